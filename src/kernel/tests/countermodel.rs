//! What the kernel asks of a countermodel.

use super::table::statement;
use crate::kernel::{Certificate, Claim, Countermodel, Policy, Rule, Step, check, format};
use crate::lang::Store;

/// Why the claim is rejected, after a trip through the certificate format.
fn objection(sequent: &str, world: u32, valuation: &[u32]) -> Option<String> {
    let store = &Store::default();
    let certificate = Certificate {
        name: "case".into(),
        statement: statement(store, sequent).unwrap(),
        claim: Claim::FailsAt(Countermodel { world, valuation: valuation.to_vec() }),
        lemmas: Vec::new(),
        steps: vec![Step { rule: Rule::Assumption, args: Default::default() }],
    };
    let certificate = format::read(store, format::write(store, &certificate).as_bytes()).unwrap();
    let verdict = check(store, &certificate, Policy::default());
    verdict.map(|verdict| assert!(!verdict.is_proved())).err().map(|rejection| rejection.to_string())
}

#[test]
fn a_world_where_the_sequent_fails_refutes_it() {
    let cases: [(&str, u32, &[u32]); 6] = [
        ("(p : Prop) : |> p |- p", 1, &[0]),
        ("(p : Prop) : |> p |- p", 8, &[7]),
        ("(p : Prop) : |- p \\/ !p", 2, &[1]),
        (": |- forall (p : Prop). p \\/ !p", 2, &[]),
        ("x (r : Rel 2) (n : int) : |> r x n |- exists y. r y y", 1, &[0]),
        ("(q : Prop) : |- mu (p : Prop). |> p => q", 1, &[0]),
    ];
    for (sequent, world, valuation) in cases {
        assert_eq!(objection(sequent, world, valuation), None, "{sequent}");
    }
}

#[test]
fn near_misses_are_rejected() {
    let cases: [(&str, u32, &[u32], &str); 10] = [
        ("(p : Prop) : |> p |- p", 0, &[0], "the conclusion fails"),
        ("(p : Prop) : |> p |- p", 2, &[0], "each premise holds"),
        ("(p : Prop) : |> p |- p", 1, &[9], "the conclusion fails"),
        ("(p : Prop) : |- p \\/ !p", 1, &[0], "the conclusion fails"),
        ("(p : Prop) : |- p", 1, &[], "one world for each"),
        ("(x : void) : |- false", 1, &[], "cannot be empty"),
        (": |- forall (x : void). false", 1, &[], "propositional"),
        (": |- 1 == 1", 1, &[], "propositional"),
        // True, but false of relations that hold of all terms alike.
        (": |- exists (r : Rel 1). r 1 /\\ !r 2", 1, &[], "propositional"),
        (": |- forall (p : Prop). p", u32::MAX, &[], "limit"),
    ];
    for (sequent, world, valuation, reason) in cases {
        let objection = objection(sequent, world, valuation).unwrap_or_default();
        assert!(objection.contains(reason), "{sequent}: {objection}");
    }
}
