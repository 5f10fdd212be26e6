//! Whole certificates: lemmas, counterexamples, and the text format.

use super::table::{self, expr, statement};
use super::{TABLES, proof};
use crate::kernel::format::{read, write};
use crate::kernel::{Arg, Certificate, Claim, Counterexample, Countermodel, Lemma, Policy, check};
use crate::lang::{Node, Side, Store};
use crate::logic::IllFormed;

/// [`sample`] in version 1. It must open for ever, so never edit it.
pub const VERSION_1: &str = include_str!("version-1.cert");

fn verdict(store: &Store, certificate: &Certificate) -> Result<bool, String> {
    check(store, certificate, Policy::default()).map(|verdict| verdict.is_proved()).map_err(|error| error.to_string())
}

fn verdict_of_text(text: &str) -> Result<bool, String> {
    let store = &Store::default();
    verdict(store, &read(store, text.as_bytes()).map_err(|error| error.to_string())?)
}

#[track_caller]
fn assert_rejected(outcome: Result<bool, String>, reason: &str) {
    assert!(outcome.as_ref().is_err_and(|error| error.contains(reason)), "expected `{reason}`, found {outcome:?}");
}

fn lemma(store: &Store, formula: &str, steps: &str) -> Lemma {
    let certificate = proof(store, &format!(": |- {formula}"), steps);
    Lemma { formula: certificate.statement.conclusion, steps: certificate.steps }
}

/// A proof with a lemma, arithmetic, a large numeral and the symmetric rules.
fn sample(store: &Store) -> Certificate {
    let halves = "forall (n : int). `(n + n) / 2` == n";
    let lemma = lemma(
        store,
        halves,
        "intro 1 ;; new (n : int) ;; negate ;; divide {`n + n`} {2} ;; compare h0 \
        ;; combine h2 {`0 - 1`} h4 {1} h5 {2} ;; combine h2 {1} h3 {1} h5 {2}",
    );
    let given = "[a] (x : a) (m : int) : 100000000000000000000 < m |- (x, (m + m) / 2) ~ (x, m)";
    let steps = format!(
        "lemma {{{halves}}} ;; apply h1 1 {{m}} ;; sym-adequacy ;; sym-exp 2 0 ;; rewrite goal h2 ;; fundamental"
    );
    Certificate { name: "halve'".into(), lemmas: vec![lemma], ..proof(store, given, &steps) }
}

#[test]
fn a_lemma_must_be_proved_before_its_use() {
    let store = &Store::default();
    let with =
        |lemmas| verdict(store, &Certificate { lemmas, ..proof(store, ": |- 1 == 1", "lemma {1 == 1} ;; assumption") });
    let (direct, from_other) =
        (lemma(store, "2 == 2", "assumption"), lemma(store, "1 == 1", "lemma {2 == 2} ;; assumption"));
    assert_eq!(with(vec![direct.clone(), from_other.clone()]), Ok(true));
    assert_rejected(with(vec![from_other, direct.clone()]), "step 1 (`lemma`) of lemma 1");
    assert_rejected(with(vec![lemma(store, "1 == 1", "lemma {1 == 1} ;; assumption")]), "step 1 (`lemma`) of lemma 1");
    assert_rejected(with(vec![lemma(store, "1 == 1", "ex-falso")]), "lemma 1 ends after step 1");
    assert_rejected(
        with(vec![Lemma { formula: expr(store, "(x : int)", "x == x").unwrap(), ..direct }]),
        "not in scope",
    );
}

/// `μr. (x, y). (x, y) ∈ V⟦α⟧(α ↦ r) ⇒ ⊥` would hold of a pair exactly if it does not.
#[test]
fn recursion_through_rho_must_be_contractive() {
    let store = &Store::default();
    let member = |relation: &str| {
        let body = expr(store, "(r : Rel 2)", relation).unwrap();
        let recursive = Node::Recursive(2, store.abstract_over(body, &store.free_variables(body)));
        store.member(store.add(recursive), store.int(0), store.int(0))
    };
    // `0 == 0` stands for the membership.
    let steps = "cut {!0 == 0} ;; intro 1 ;; cut {0 == 0} ;; assumption ;; unfold h1 ;; unfold h1 ;; apply h1 1 \
        ;; unfold goal ;; assumption ;; assumption \
        ;; apply h0 1 ;; unfold goal ;; unfold goal ;; intro 1 ;; unfold h1 ;; apply h0 1 ;; assumption ;; assumption";
    let paradox = |relation| {
        let (mut certificate, mark) = (proof(store, ": |- false", steps), expr(store, "", "0 == 0").unwrap());
        for arg in certificate.steps.iter_mut().flat_map(|step| &mut step.args) {
            if let Arg::Expr(formula) = arg {
                *formula = store.replace(*formula, mark, member(relation));
            }
        }
        verdict(store, &certificate)
    };
    let not_contractive = format!("step 1 (`cut`) of the main proof: {}", IllFormed::NotContractive);
    assert_rejected(paradox("{ x y | !(x, y) in V[[a with a := (int, int, r)]] }"), &not_contractive);
    assert_rejected(paradox("{ x y | !|>(x, y) in V[[a with a := (int, int, r)]] }"), "step 8 (`unfold`)");
}

#[test]
fn a_statement_must_be_well_formed() {
    let store = &Store::default();
    let mut certificate = proof(store, "(x y : int) : |- y == y", "assumption");
    certificate.statement.binders.swap(0, 1);
    assert_rejected(verdict(store, &certificate), "numbered in order");
    certificate.statement.binders.remove(0);
    assert_rejected(verdict(store, &certificate), "not in scope");
    certificate.statement.conclusion = store.int(0);
    assert_rejected(verdict(store, &certificate), "expected a formula");
}

/// Refutes `given` with an observer that returns at once, where `f` loops.
fn refutation(store: &Store, given: &str, instance: &[&str], observer: &str, terminates: Side) -> Certificate {
    let closed = |text: &&str| expr(store, "", text).unwrap();
    let (instance, observer) = (instance.iter().map(closed).collect(), closed(&observer));
    let steps = "and-intro ;; evaluate goal 0 1 ;; return goal ;; intro 1 ;; evaluate h0 0 1 ;; loops h0 1";
    Certificate { claim: Claim::Fails(Counterexample { instance, observer, terminates }), ..proof(store, given, steps) }
}

#[test]
fn a_counterexample_is_checked_in_each_part() {
    let store = &Store::default();
    let (given, observer) = ("[a] (f : a -> a) (x : a) : x ~ f x", "(fun (n : int) -> ())");
    let good = ["[int]", "(fun (n : int) -> (diverge : int))", "0"];
    let attempt =
        |given, instance: &[&str], observer, side| verdict(store, &refutation(store, given, instance, observer, side));
    assert_eq!(attempt(given, &good, observer, Side::Left), Ok(false));
    assert_eq!(attempt("[a] (f : a -> a) (x : a) : f x ~ x", &good, observer, Side::Right), Ok(false));
    assert_rejected(attempt("[a] (f : a -> a) (x : a) : f x <~ x", &good, observer, Side::Right), "the left side");
    assert_rejected(attempt(given, &good, observer, Side::Right), "step 3 (`return`)");
    assert_rejected(attempt(given, &good[..2], observer, Side::Left), "for each binder");
    assert_rejected(attempt(given, &[good[0], good[1], "()"], observer, Side::Left), "the variable's type");
    assert_rejected(attempt(given, &[good[0], good[1], "0 + 0"], observer, Side::Left), "a value");
    assert_rejected(attempt(given, &[good[0], "(fun (n : int) -> n)", "0"], observer, Side::Left), "step 6 (`loops`)");
    assert_rejected(attempt(given, &good, "(fun (b : bool) -> ())", Side::Left), "the wrong type");
    assert_rejected(
        attempt("[a] (f : a -> a) (x : a) assume total f : x ~ f x", &good, observer, Side::Left),
        "step 2",
    );
    assert_rejected(attempt("[a] (f : a -> a) (x : a) : |- x == f x", &good, observer, Side::Left), "two programs");
}

#[test]
fn reading_gives_back_what_was_written() {
    let store = &Store::default();
    let cases = TABLES.iter().flat_map(|table| table::cases(table)).map(|case| case.certificate(store).unwrap());
    let model = Claim::FailsAt(Countermodel { world: 2, valuation: vec![1, u32::MAX] });
    let others = [
        sample(store),
        refutation(store, "(x : int) : x ~ 1", &["0"], "(fun (n : int) -> ())", Side::Right),
        Certificate { claim: model, ..proof(store, "(p q : Prop) : |- p", "assumption") },
    ];
    for certificate in cases.chain(others) {
        assert_eq!(read(store, write(store, &certificate).as_bytes()), Ok(certificate));
    }
}

#[test]
fn the_text_does_not_depend_on_the_numbering_of_nodes() {
    let (fresh, used) = (&Store::default(), &Store::default());
    statement(used, "(b : bool) (m n : int) : |- `2 + 200000000000000000000 * n / m` == 100000000000000000000")
        .unwrap();
    assert_eq!(write(fresh, &sample(fresh)), write(used, &sample(used)));
}

#[test]
fn version_1_opens() {
    let store = &Store::default();
    assert_eq!(write(store, &read(store, VERSION_1.as_bytes()).unwrap()), VERSION_1);
    assert_eq!(verdict_of_text(VERSION_1), Ok(true));
    assert_eq!(verdict_of_text(&VERSION_1.replace('\n', "\r\n")), Ok(true));
}

/// The order of a polynomial's terms follows their fingerprints, and is part of the format.
#[test]
fn fingerprints_stay_as_they_are() {
    let store = &Store::default();
    let sum = expr(store, "(x y : int) (l : nat)", "`x / 100000000000000000000 + y % 3 * #l`").unwrap();
    assert_eq!(store.fingerprint(sum), 17_023_890_191_364_026_056);
}

#[test]
fn the_example_in_the_docs_is_valid() {
    let example = include_str!("../../../docs/certificates.md").split("```").nth(1).unwrap();
    assert_eq!(verdict_of_text(example.trim_start()), Ok(true));
}

#[test]
fn a_file_cut_off_anywhere_is_refused() {
    let header = VERSION_1.find('\n').unwrap();
    for length in 0..VERSION_1.len() {
        assert_rejected(
            verdict_of_text(&VERSION_1[..length]),
            if length < header { "not a certificate" } else { "cut off" },
        );
    }
}

#[test]
fn no_line_can_be_left_out() {
    let lines: Vec<&str> = VERSION_1.split_inclusive('\n').collect();
    for dropped in 0..lines.len() {
        let text = [&lines[..dropped], &lines[dropped + 1..]].concat().concat();
        assert!(verdict_of_text(&text).is_err(), "without {}", lines[dropped]);
    }
}

#[test]
fn edits_are_rejected_with_their_place() {
    let edits = [
        ("lslr-certificate 1", "lslr-certificate 2", "line 1: the certificate has version `2`"),
        ("name halve'", "name x:int", "line 2: expected a name"),
        ("#0 any-type", "#0 any-kind", "line 3: `any-kind` is no kind of node"),
        ("#0 any-type", "#0 any-type 1", "line 3: expected the end of the line"),
        ("#1 free 0 #0", "#1 free 0 #1", "line 4: node #1 is not defined yet"),
        ("#1 free 0 #0", "#1 free 4294967296 #0", "line 4: expected a number"),
        ("#1 free 0 #0", "#2 free 0 #0", "line 4: expected node #1"),
        ("holds", "trust-me", "`trust-me` is no claim"),
        ("- fundamental", "- admit", "`admit` is no rule"),
        ("- fundamental", "- assumption", "step 6 (`assumption`) of the main proof"),
        ("- fundamental\n", "", "the main proof ends after step 5, with 1 of its goals open"),
        ("- fundamental\n", "end\n", "expected nothing after `end`"),
        ("- sym-exp 2 0", "- sym-exp 3 0", "step 4 (`sym-exp`)"),
        ("- compare h0", "- compare h9", "step 4 (`compare`) of lemma 1"),
        ("prim +", "prim -", "step 6 (`fundamental`)"),
        ("calc *", "calc -", "not in normal form"),
    ];
    for (old, new, reason) in edits {
        assert_rejected(verdict_of_text(&VERSION_1.replacen(old, new, 1)), reason);
    }
}
