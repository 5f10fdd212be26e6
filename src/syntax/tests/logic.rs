//! Formulas, sequents, named relations and hints.

use super::{Fixture, assert_refused};
use crate::lang::{Node, Side, Unrolls};
use crate::problem::direction;

#[track_caller]
fn assert_same_formulas(fixture: &Fixture, binders: &str, table: &[(&str, &str)]) {
    for (a, b) in table {
        let [first, second] = [a, b].map(|text| fixture.formula(&format!("forall {binders}. {text}")));
        assert_eq!(first, second, "{a}  and  {b}");
    }
}

#[test]
fn each_atom_is_its_node() {
    use Node::*;
    let fixture = Fixture::new(
        "goal g e f (d : bool) (n : int) (r : Rel 2) :
           e == f, Val e, e : int, e ~>* f, e ~>0 f, e ~>1 f, e <~ f, e ~>> f, e ~>>{n + 1} f, terminates e,
           e <~{1} f, e <~{2}@d f, (e, f) in V[[int]], (e, f) in E[[int]]@false, (x. x) : int ~> int, r e f,
           |>true, true \\/ false, true /\\ false, true => false |- #n == n",
    );
    let (store, statement) = (&fixture.store, &fixture.program.goals[0].problem.statement);
    let [e, f, d, n, r] = statement.variables()[..] else { panic!("five binders") };
    let [int, unit, yes, no, top, bottom, hole] =
        [IntType, Unit, Bool(true), Bool(false), True, False, Bound(0)].map(|node| store.add(node));
    let expected = [
        Equal(e, f),
        IsValue(e),
        HasType(e, int),
        Reduces(Unrolls::Any, e, f),
        Reduces(Unrolls::Zero, e, f),
        Reduces(Unrolls::One, e, f),
        Ciu(e, f),
        Evals(e, f, unit),
        Evals(e, f, store.calc(crate::lang::Op::Add, n, store.int(1))),
        Halts(e),
        Yields(Side::Left, yes, f, e),
        Yields(Side::Right, d, f, e),
        V(yes, int, e, f),
        E(no, int, e, f),
        ContextType(int, hole, int),
        Member(store.add(Member(r, e)), f),
        Later(top),
        Or(top, bottom),
        And(top, bottom),
        Implies(top, bottom),
    ];
    assert_eq!(statement.premises, expected.map(|node| store.add(node)));
    assert_eq!(statement.conclusion, store.add(Equal(store.size(n), n)));
}

#[test]
fn each_binder_has_its_domain() {
    use Node::*;
    let fixture = Fixture::new("goal g [a], x, (y :: a) (v : a) (w ↓ a); (p : Prop) (r : Rel 3) : |- true");
    let (store, statement) = (&fixture.store, &fixture.program.goals[0].problem.statement);
    let a = store.type_variable(0);
    let domains: Vec<_> = statement.variables().iter().map(|&it| store.node(store.domain_of(it).unwrap())).collect();
    assert_eq!(domains, [AnyType, AnyTerm, TermOf(a), ValueOf(a), ValueOf(a), Relation(0), Relation(3)]);
}

#[test]
fn connectives_have_their_precedence_and_their_symbols() {
    assert_same_formulas(
        &Fixture::new(""),
        "(p q s : Prop) (r : Rel 2) (u : Rel 1) x y (d : bool)",
        &[
            ("|>p /\\ q \\/ !s => p => q", "(((|>p) /\\ q) \\/ (s => false)) => (p => q)"),
            ("p <=> q => s", "(p => q => s) /\\ ((q => s) => p)"),
            ("p /\\ forall z. u z \\/ q", "p /\\ (forall z. ((u z) \\/ q))"),
            ("|> x == y /\\ p", "(|>(x == y)) /\\ p"),
            ("▷p ∧ ¬q ∨ ⊤ ⇒ ⊥ ⇔ ∃z. ∀[a]. z : a", "|>p /\\ !q \\/ true => false <=> exists z. forall [a]. z : a"),
            ("x ↝* y ∧ x ↝0 y ∧ x ↝¹ y ∧ x ⇓ y ∧ x ≼ y", "x ~>* y /\\ x ~>0 y /\\ x ~>1 y /\\ x ~>> y /\\ x <~ y"),
            ("x ≈ y ∧ x ≼₁ y ∧ x ≼₂@d y ∧ x = y", "(x <~ y /\\ y <~ x) /\\ x <~{1} y /\\ x <~{2}@d y /\\ x == y"),
            ("(x, y) ∈ r ∧ (x, y) ∈ u ∧ () ∈ p", "r x y /\\ u (x, y) /\\ p"),
            ("(x, (y, x)) in r", "r x (y, x)"),
            ("(x, y) ∈ μt. (a, b). ▷(b, a) ∈ t", "(mu (t : Rel 2). { a b | |> t b a }) x y"),
            ("x in { z | y in r z }", "{ z | r z y } x"),
            ("r : TRel int bool", "forall a b. r a b => a : int /\\ b : bool"),
            ("∀a b : int. ∃c ↓ int. u a", "forall (a b :: int). exists (c : int). u a"),
            ("((a : int, b ↓ int, c). p) x y x", "{ (a :: int) (b : int) c | p } x y x"),
            ("{ (a, b) | p } x y", "(a. b. p) x y"),
            ("x ↓ int", "x : int /\\ Val x"),
            ("r : VRel int bool", "forall a b. r a b => a ↓ int /\\ b ↓ bool"),
            ("(x, y) ∈ V⟦α → α with α ↦ (int, bool, r)⟧", "V[[a -> a with a := (int, bool, r)]]@true x y"),
            ("r x y => (x, y) in (E[[int]])", "r x y => E[[int]] x y"),
            ("d && d", "d && d ~>> true"),
            ("1 = 2 /\\ Nil = Cons 1 Nil /\\ x = 2", "(1 = 2) ~>> true /\\ Nil [int] == Cons 1 Nil /\\ x == 2"),
        ],
    );
}

#[test]
fn rho_is_written_into_the_type() {
    use Node::*;
    let fixture = Fixture::new("goal g [a] (r : Rel 2) : |- (Nil, Nil) in V[[list a with a := (a, int, r)]]");
    let (store, statement) = (&fixture.store, &fixture.program.goals[0].problem.statement);
    let ForallType(list) = store.node(fixture.ty("forall a. list a")) else { panic!("a forall") };
    let [a, r] = statement.variables()[..] else { panic!("two binders") };
    let V(_, ty, _, right) = store.node(statement.conclusion) else { panic!("a V") };
    assert_eq!(ty, store.instantiate(list, &[store.add(Related(a, store.add(IntType), r))]));
    assert_eq!(right, fixture.term("Nil [int]"));
}

#[test]
fn terms_need_no_type_in_the_logic() {
    let fixture = Fixture::new("");
    for text in [
        "forall f e. f e (f 1) ~>0 unroll (f [int]) e",
        "forall e. (case e of inl x -> x 1 | inr y -> fst y) <~ (unpack e as a, z in z [a])",
        "forall e. (let x : int = e in x + e) ~ (if e = 1 then e else e)",
        "forall e. Val (roll [list int] e, inl [option int] e, Cons [int] e e)",
        "!(1 : bool) /\\ (1, true) in V[[int]] /\\ 1 == true",
        "(fst 1 2 : ?) ~>* ((fun (x : int) -> x) true : ?) /\\ 1 ~ (true : ?)",
        "Val (roll [int] (inl [bool] (pack int, 1 as int)) : ?)",
    ] {
        let formula = fixture.formula(text);
        assert_eq!(fixture.formula(&fixture.show(formula)), formula, "{text}");
    }
}

#[test]
fn a_named_relation_is_expanded_at_its_parameters() {
    let fixture = Fixture::new(
        "def same [a] := { (x y : a) | x ~ y }
         def shifted (k : int) := { (m n : int) | m + k = n }
         def guard (p : Prop) := |>p
         def lifted [a] (r : Rel 2) := V[[list b with b := (a, a, r)]]
         def always := mu r. guard r
         def closed e := forall x. x == e",
    );
    assert_same_formulas(
        &fixture,
        "[t] (v : t) x",
        &[
            ("(v, v) in same [t]", "{ (x y : t) | x ~ y } v v"),
            ("same [list t] Nil Nil", "{ (x y : list t) | x ~ y } (Nil [t]) (Nil [t])"),
            ("shifted 2 1 3", "{ (m n : int) | m + 2 = n } 1 3"),
            ("always", "mu r. |>r"),
            ("closed x", "forall y. y == x"),
            ("lifted [t] (same [t]) x x", "{ y z | (y, z) in V[[list b with b := (t, t, same [t])]]@true } x x"),
        ],
    );
}

#[test]
fn hints_fill_their_lists_and_may_mention_binders() {
    let fixture = Fixture::new(
        "goal g [a] (k : int) : 1 ~ 1
           with generalize forall (l : list a). length l > k => length l ~ k
           with loeb (k, k) in E[[int]]
           expect refuted
           with step k > 0   with witness k + 1   with witness [list a]   with witness { x | Val x }
         lemma s (k : int) : |- true with loeb (k, k) in E[[int]]",
    );
    let [goal, sequent] = [0, 1].map(|index| &fixture.program.goals[index].problem);
    let mut printer = fixture.printer();
    printer.name_binders(&goal.statement);
    let mut show = |exprs: &[_]| exprs.iter().map(|&it| printer.show(it)).collect::<Vec<_>>();
    assert_eq!(
        show(&goal.hints.generalizations),
        ["forall (l : list a). length l > k => length l ~ k", "(k, k) in E[[int]]@d"]
    );
    assert_eq!(show(&goal.hints.steps), ["k > 0"]);
    assert_eq!(show(&goal.hints.witnesses), ["k + 1", "list a", "{ e | Val e }"]);
    let directions = [goal.hints.generalizations[1], sequent.hints.generalizations[0]]
        .map(|it| fixture.store.node(it).children()[0].0);
    assert_eq!(directions, [direction(&fixture.store), fixture.store.boolean(true)]);
}

#[test]
fn a_relation_hint_is_between_the_values_of_two_types() {
    for (hint, printed) in [
        ("{ (b : bool) (n : int) | b = (n % 2 = 0) }", "{ (b : bool) (n : int) | b = (n % 2 = 0) }"),
        ("{ (x : a) (y : int) | f x ~>> y }", "{ (x : a) (n : int) | f x ~>> n }"),
        (
            "{ (x y : a) | (x, y) in V[[a]] /\\ E[[a]]@true x y }",
            "{ (x y : a) | (x, y) in V[[a]] /\\ (x, y) in E[[a]]@true }",
        ),
        (
            "{ (n : int) ((i, o) : int * int) | n = i - o }",
            "{ (n : int) (p : int * int) | (let (m, k) = p in n = m - k) }",
        ),
        (
            "{ (Some n : option int) (m : int) | n = m }",
            "{ (o : option int) (n : int) | (match o with None -> false | Some m -> m = n) }",
        ),
        (
            "{ (Cons x _ : list a) (y : a) | x ~ y }",
            "{ (l : list a) (x : a) | exists (y : a) (l1 : list a). l == Cons y l1 /\\ y ~ x }",
        ),
        ("positive", "{ (b : bool) (n : int) | positive b n }"),
        ("parity", "{ (b : bool) (n : int) | b = (n % 2 = 0) }"),
        ("[int] [bool] { x y | Val x }", "{ (n : int) (b : bool) | (n, b) in { e e1 | Val e } }"),
        ("mu r. { (x y : a) | |> r y x }", "{ (x y : a) | (x, y) in (mu r. { (z x1 : a) | |>((x1, z) in r) }) }"),
    ] {
        let text = |hint: &str| {
            format!(
                "def positive (b : bool) (n : int) = b = (n > 0)
                 def parity := {{ (b : bool) (n : int) | b = (n % 2 = 0) }}
                 goal g [a] (f : a -> int) : 1 ~ 1 {hint}"
            )
        };
        let read = |hint: &str| {
            let fixture = Fixture::new(&text(hint));
            let (store, problem) = (&fixture.store, &fixture.program.goals[0].problem);
            let hint = problem.hints.relations[0];
            let Node::Abstract(left, inner) = store.node(hint.relation) else { panic!("an abstraction") };
            assert_eq!(store.node(left), Node::ValueOf(hint.left_type));
            assert_eq!(store.node(store.node(inner).children()[0].0), Node::ValueOf(hint.right_type));
            let mut printer = fixture.printer();
            printer.name_binders(&problem.statement);
            (printer.relation_hint(&hint), store.fingerprint(hint.relation))
        };
        let (shown, fingerprint) = read(&format!("with relation {hint}"));
        assert_eq!(shown, format!("with relation {printed}"));
        assert_eq!(read(&shown).1, fingerprint, "{shown}");
    }
}

#[test]
fn ill_formed_logic_is_refused_with_its_reason() {
    assert_refused(&[
        ("goal g (r : Rel 2) x : |- §r x", "expected a formula, found a relation of arity 1"),
        ("goal g (r : Rel 2) x : |- §r x x x", "a relation of arity 2 is given 3 terms"),
        ("goal g (r : Rel 2) x : |- §(x, x, x) in r", "a relation of arity 2 is given 3 terms"),
        ("goal g (r : Rel 3) x : |- §(x, x) in r", "a relation of arity 3 is given 2 terms"),
        ("goal g x : |- (x, x) in §x", "expected a relation of arity 2, found a term"),
        ("goal g (r : Rel 1) x : |- (x, x) in V[[a with a := (int, int, §r)]]", "expected a relation of arity 2"),
        ("goal g : |- mu p. §p => false", "not contractive"),
        ("goal g : |- |> mu p. |>p /\\ §p", "not contractive"),
        ("def bad := mu r. (x, y). (x, y) in V[[a with a := (int, int, §r)]] => false", "not contractive"),
        ("def plain (p : Prop) := p  goal g : |- §mu p. plain p", "under ▷ only"),
        ("goal g : |- mu (r : Rel 1). §true", "expected a relation of arity 1, found a term"),
        ("goal g (p : Prop) : |- Val §p", "`p` is a relation"),
        ("goal g : |- §1 + 1", "expected type `bool`, found `int`"),
        ("goal g : |- 1 ~ §true", "expected type `int`, found `bool`"),
        ("goal g : |- Val (1, §true => true)", "expected a term, found a formula"),
        ("goal g e : |- Val (let x = §e in x)", "annotate"),
        ("goal g e : |- (1, 1) in E[[int]]@§e", "value variables"),
        ("goal g : |- #§1 == 0", "measures a variable"),
        ("def r := { [§a] | true }", "hold terms"),
        ("def r [a] := true  goal g : |- §r", "has 1 parameter, but is given 0"),
        ("goal g (n : int) §assume n > 0 : |- true", "between `:` and `|-`"),
        ("goal g : 1 ~ 1 with relation §{ x y | x == y }", "cannot infer the two types"),
        ("goal g : 1 ~ 1 with relation §{ (x : int) | x > 0 }", "expected a relation of arity 2"),
        ("goal g : 1 ~ 1 with relation [int] [int] §{ (x y : bool) | x }", "expected type `int`, found `bool`"),
    ]);
}
