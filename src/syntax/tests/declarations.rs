//! What each kind of declaration means.

use super::Fixture;
use crate::lang::Node;
use crate::syntax::{Expected, Program};

#[test]
fn data_is_a_sum_of_products_under_mu_only_if_recursive() {
    let fixture = Fixture::new(
        "data one = One   data wrap a = | Wrap a   data triple = Triple int bool unit
         data shape = Dot | Line int | Box int int bool   data rose a = Rose a (list (rose a))
         data tag a = Tag int   data loop a = Loop (loop a)   type same a = a   type first a b = a
         data list = Shadow int",
    );
    for (name, meaning) in [
        ("one", "unit"),
        ("wrap int", "int"),
        ("triple", "int * bool * unit"),
        ("shape", "unit + int + int * int * bool"),
        ("rose int", "mu r. int * mu l. unit + r * l"),
        ("tag bool", "int"),
        ("loop int", "mu l. l"),
        ("list", "int"),
    ] {
        assert_eq!(fixture.ty(name), fixture.ty(meaning), "{name}");
    }
    fixture.assert_types(&[
        ("(Wrap 1 + Tag 2, One)", "int * unit"),
        ("fun (x : first int bool) -> (x : first int unit)", "int -> int"),
        ("fun (x : tag bool) -> (x : same (tag int))", "int -> int"),
        ("fun x -> if true then x else Wrap x + 1", "int -> int"),
        ("fun x -> (if true then x else Wrap x) + 1", "int -> int"),
        ("(inr (inl 1) : shape)", "shape"),
    ]);
}

#[test]
fn a_definition_is_its_closed_term() {
    let fixture =
        Fixture::new("def two = 1 + 1   def rec f [a] (x : a) (n : int) : a = f x n   def loop : int = diverge");
    fixture.assert_same_terms(&[
        ("two * two", "(1 + 1) * (1 + 1)"),
        ("f", "fun [a] -> (fix f (x : a) -> fun (n : int) -> f x n : a -> int -> a)"),
        ("fun () -> loop", "fun () -> (diverge : int)"),
    ]);
}

#[test]
fn a_group_is_one_fix_over_a_tuple() {
    let fixture = Fixture::new(
        "def rec evens [a] (l : list a) : list a = match l with Nil -> Nil | Cons x r -> Cons x (odds r)
         and odds [b] (l : list b) : list b = match l with Nil -> Nil | Cons _ r -> evens r
         def rec a (n : int) : int = b n 1   and b (n m : int) : int = c (n + m)   and c (n : int) : int = n",
    );
    fixture.assert_values(&[
        ("evens (Cons 1 (Cons 2 (Cons 3 Nil)))", "Cons 1 (Cons 3 Nil)"),
        ("(a 1, b 2 3, c 4)", "(2, 5, 4)"),
    ]);
    let group = "(fix f () -> (fun (n : int) -> fst (snd (f ())) n 1, fun (n m : int) -> snd (snd (f ())) (n + m), fun (n : int) -> n)
        : unit -> (int -> int) * (int -> int -> int) * (int -> int))";
    fixture.assert_same_terms(&[("b", &format!("fun (x : int) -> fst (snd ({group} ())) x"))]);
}

#[test]
fn types_terms_and_goals_have_separate_names_and_later_ones_hide() {
    let fixture = Fixture::new(
        "type x = int   def x : x = 1   goal x [y] (y : y) : x ~ x
         def old = x   def x = x + 1   type x = x * x   data other = Red int",
    );
    fixture.assert_values(&[("(old, x, Red 3)", "(1, 2, 3)")]);
    assert_eq!(fixture.ty("x"), fixture.ty("int * int"));
    let visible: Vec<_> = fixture.program.names.definitions().map(|(name, ..)| name).collect();
    assert_eq!(visible, ["id", "map", "length", "old", "x"]);
}

#[test]
fn binders_are_numbered_and_premises_are_formulas() {
    let fixture = Fixture::new(
        "goal g [a] (f : a -> a) (x y : a) (n : int)
           assume total f   assume n > 0   assume terminates (f x)   assume f x ~ y   assume f y <~ x
           assume forall [b] (z : a) (w : b). f z ~ z   assume forall (m : int). m < n   assume true
           : f x <~ x",
    );
    let (store, statement) = (&fixture.store, &fixture.program.goals[0].problem.statement);
    let a = store.type_variable(0);
    let f = store.value_variable(1, store.add(Node::Arrow(a, a)));
    let (x, y) = (store.value_variable(2, a), store.value_variable(3, a));
    assert_eq!(
        statement.binders[..4],
        [("a", a), ("f", f), ("x", x), ("y", y)].map(|(name, it)| (name.to_owned(), it))
    );
    assert_eq!(statement.conclusion, store.add(Node::Ciu(store.add(Node::App(f, x)), x)));
    let spelled_out = "forall [a] (f : a -> a) (x y : a) (n : int).
        (forall (v : a). terminates (f v)) => n > 0 ~>> true => terminates (f x) => (f x <~ y /\\ y <~ f x) => f y <~ x
        => (forall [b] (z : a) (w : b). f z ~ z) => (forall (m : int). m < n ~>> true) => true ~>> true => f x <~ x";
    assert_eq!(statement.formula(store), fixture.formula(spelled_out));
}

#[test]
fn a_goal_knows_its_verdict_its_place_and_the_lemmas_before_it() {
    let text = "goal a : 1 ~ 1\nlemma b : 1 ~ 1 expect proved\n(* é *) goal c : 1 ~ 2 expect refuted lemma d : 2 ~ 2";
    let program = Program::from_text("f.fmu", text).unwrap();
    let summary =
        program.goals.iter().map(|it| (&*it.name, it.is_lemma, it.expected, it.place.to_string(), it.lemmas.end));
    assert_eq!(
        summary.collect::<Vec<_>>(),
        [
            ("a", false, Expected::Proved, "f.fmu:1:6".to_owned(), 0),
            ("b", true, Expected::Proved, "f.fmu:2:7".to_owned(), 0),
            ("c", false, Expected::Refuted, "f.fmu:3:14".to_owned(), 1),
            ("d", true, Expected::Proved, "f.fmu:3:45".to_owned(), 1),
        ]
    );
    assert_eq!(program.lemmas.iter().map(|lemma| &*lemma.name).collect::<Vec<_>>(), ["b", "d"]);
}

#[test]
fn a_problem_lists_the_definitions_that_it_reaches() {
    let fixture = Fixture::new(
        "def size (l : list int) = length l   def unused (n : int) = n + 1   def positive (n : int) = n > 0
         goal g (l : list int) : size l ~ size l with relation { (b : bool) (n : int) | positive n }",
    );
    assert_eq!(fixture.program.goals[0].problem.definitions, ["length", "size", "positive"].map(|it| fixture.term(it)));
}

#[test]
fn renaming_changes_nothing_in_the_core() {
    let fingerprint = |text: &str| {
        let fixture = Fixture::of(Program::from_text("test.fmu", text).unwrap());
        fixture.store.fingerprint(fixture.program.goals[0].problem.statement.formula(&fixture.store))
    };
    assert_eq!(
        fingerprint(
            "data n = Z | S n  def rec f (x : n) : n = match x with Z -> x | S y -> f y  goal g (v : n) : f v ~ Z"
        ),
        fingerprint(
            "data t = A | B t  def rec h (p : t) : t = match p with B q -> h q | A -> p  goal k (w : t) : h w ~ A"
        ),
    );
}

#[test]
fn the_words_of_hints_and_sequents_are_not_reserved() {
    let fixture = Fixture::new(
        "data word = Val int | V | E | Rel | Prop | VRel
         type relation = int
         def relation (step witness : relation) = step + witness
         def generalize = 1   def loeb = 2   def sequent = 3
         goal relation (hint by using : int) assume (match Val by with Val _ -> true | _ -> false) :
           relation generalize loeb ~ relation sequent using
         goal step : V ~ E",
    );
    assert_eq!(fixture.program.goals.len(), 2);
    assert_eq!(fixture.eval("relation loeb sequent"), "5");
}
