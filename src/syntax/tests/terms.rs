//! Words, types, terms and inference.

use super::Fixture;
use crate::lang::Node;

#[test]
fn comments_nest_and_layout_means_nothing() {
    Fixture::new("").assert_same_terms(&[
        ("1 (* a (* nested *) -- comment *) + -- to the end (* \n 2", "1 + 2"),
        ("1--1\n", "1"),
        ("(**)1(***)", "1"),
        ("id\n\t1", "id 1"),
        ("1<=2&&2>=1||1<>-1", "((1 <= 2) && (2 >= 1)) || (1 <> (-1))"),
    ]);
}

#[test]
fn names_have_letters_digits_underscores_and_primes() {
    for name in ["x'", "_x", "'a", "x_1'", "α", "Γ", "xλΛμ", "été", "relation", "step", "iff", "integer", "x₁"]
    {
        assert_eq!(Fixture::new("").eval(&format!("let {name} = 7 in {name}")), "7");
    }
}

#[test]
fn the_symbols_of_the_paper_are_accepted() {
    let fixture = Fixture::new("goal a : 1 ≈ 1  goal b : 1 ≼ 1  goal c : 1 ~ 1  goal d : 1 <~ 1");
    fixture.assert_same_terms(&[
        ("Λα. λx:α. ⟨x, ⟨⟩⟩", "fun [a] (x : a) -> (x, ())"),
        ("λf:int → int. λx:int. f x", "fun (f : int -> int) (x : int) -> f x"),
        ("λx:∀α. α. x", "fun (x : forall a. a) -> x"),
        ("(1 ≤ 2, 1 ≥ 2, 1 ≠ 2, 2 × 3)", "(1 <= 2, 1 >= 2, 1 <> 2, 2 * 3)"),
        ("let ⟨a, b⟩ = ⟨1, 2⟩ in a", "let (a, b) = (1, 2) in a"),
    ]);
    assert_eq!(fixture.ty("∀α. ∃β. μγ. α × β → γ"), fixture.ty("forall a. exists b. mu c. a * b -> c"));
    let claims: Vec<_> = fixture.program.goals.iter().map(|goal| goal.problem.statement.conclusion).collect();
    assert_eq!(claims[..2], claims[2..]);
}

#[test]
fn type_operators_nest_to_the_right_and_binders_reach_far() {
    let fixture = Fixture::new("");
    for (text, bracketed) in [
        ("list int * int + bool -> unit", "(((list int) * int) + bool) -> unit"),
        ("int * bool * unit", "int * (bool * unit)"),
        ("int + bool + unit", "int + (bool + unit)"),
        ("int -> bool -> unit", "int -> (bool -> unit)"),
        ("int + int * int + int", "int + ((int * int) + int)"),
        ("int * forall a b. a -> b", "int * (forall a. (forall b. (a -> b)))"),
        ("exists a b. a + mu c. b -> c", "exists a. exists b. (a + (mu c. (b -> c)))"),
        ("forall list. list -> list", "forall a. a -> a"),
        ("forall a. list (forall b. a * b)", "forall a. mu l. unit + (forall b. a * b) * l"),
    ] {
        assert_eq!(fixture.ty(text), fixture.ty(bracketed), "{text}");
    }
    assert_ne!(fixture.ty("list int"), fixture.ty("unit + int * list int"), "`mu` is iso-recursive");
}

#[test]
fn term_operators_have_their_precedence() {
    Fixture::new("def f (x : int) = x  def t = true  def p = (f, 1)").assert_same_terms(&[
        ("1; 2; 3", "1; (2; 3)"),
        ("t || t; t", "(t || t); t"),
        ("t || false || t && t && false", "t || (false || (t && (t && false)))"),
        ("1 + 2 < 3 && t = t", "((1 + 2) < 3) && (t = t)"),
        ("1 - 2 + 3 - 4", "((1 - 2) + 3) - 4"),
        ("1 + 2 * 3 / 4 % 5", "1 + (((2 * 3) / 4) % 5)"),
        ("- f 1 * 2", "(0 - (f 1)) * 2"),
        ("2 * - - f 1", "2 * (0 - (0 - f 1))"),
        ("f 1 -1", "(f 1) - 1"),
        ("fst p 1", "(fst p) 1"),
        ("not t && t", "(not t) && t"),
        ("fun (x : mu a. a -> int) -> unroll x x", "fun (x : mu a. a -> int) -> (unroll x) x"),
        ("(1, 2, 3)", "(1, (2, 3))"),
    ]);
}

#[test]
fn open_forms_stand_as_operands_and_reach_far() {
    Fixture::new("def t = true").assert_same_terms(&[
        ("1 + let x = 2 in x * 3; 4", "1 + (let x = 2 in ((x * 3); 4))"),
        ("t && if t then t else t || t", "t && (if t then t else (t || t))"),
        ("- match 1 with _ -> 2 + 3", "- (match 1 with _ -> (2 + 3))"),
        ("1; fun (x : int) -> x; 2", "1; (fun (x : int) -> (x; 2))"),
        ("if t then 1 else 2; 3", "(if t then 1 else 2); 3"),
        ("1 + if t then 1 else 2; 3", "(1 + (if t then 1 else 2)); 3"),
        ("if t then 1 else if t then 2 else 3; 4", "(if t then 1 else (if t then 2 else 3)); 4"),
        ("match t with true -> 1; 2 | false -> 3; 4", "if t then (1; 2) else (3; 4)"),
        ("match 0 with _ -> match t with true -> 1 | false -> 2", "0; if t then 1 else 2"),
        ("case t of | true -> 1 | false -> 2", "match t with true -> 1 | false -> 2"),
    ]);
}

#[test]
fn integers_are_unbounded_and_division_is_euclidean_and_total() {
    Fixture::new("").assert_values(&[
        ("9223372036854775807 + 1", "9223372036854775808"),
        ("-123456789012345678901234567890 * 10", "-1234567890123456789012345678900"),
        ("(7 / 2, -7 / 2, 7 / -2, -7 / -2)", "(3, -4, -3, 4)"),
        ("(7 % 2, -7 % 2, 7 % -2, -7 % -2)", "(1, 1, 1, 1)"),
        ("(7 / 0, -7 % 0, 007)", "(0, -7, 7)"),
    ]);
    let fixture = Fixture::new("");
    assert_eq!(fixture.store.node(fixture.term("- (5)")), Node::Int(-5));
}

#[test]
fn evaluation_is_call_by_value_with_short_circuits() {
    Fixture::new("").assert_values(&[
        ("(fun (_ : int) -> 1) diverge", "diverges"),
        ("let _ = (diverge : int) in 1", "diverges"),
        ("diverge; 1", "diverges"),
        ("fst (1, (diverge : int))", "diverges"),
        ("(true || diverge, false && diverge)", "(true, false)"),
        ("false || diverge", "diverges"),
        ("(fun [a] -> (diverge : a)); 1", "1"),
        ("(true = true, true = false, false = true, false = false)", "(true, false, false, true)"),
        ("(true <> true, true <> false, false <> true, false <> false)", "(false, true, true, false)"),
        ("false = diverge", "diverges"),
        ("diverge <> true", "diverges"),
    ]);
}

#[test]
fn a_comparison_of_booleans_evaluates_each_operand_once() {
    let fixture = Fixture::new("def rec slow (b : bool) : bool = b");
    let term = fixture.term("(slow true = slow false) <> slow true");
    assert_eq!(super::run(&fixture.store, term), Some((fixture.store.boolean(true), 3)));
}

#[test]
fn the_forms_of_let_and_fix_are_sugar() {
    Fixture::new("").assert_same_terms(&[
        ("let x = 1 in x", "(fun (x : int) -> x) 1"),
        ("let x : list int = Nil in x", "let x = Nil [int] in x"),
        ("let f [a] (x y : a) : a = x in 1", "let f = fun [a] -> fun (x : a) -> fun (y : a) -> x in 1"),
        ("let f x = x + 1 in f", "let f = fun (x : int) -> x + 1 in f"),
        ("let f () (a, b) = a + b in f", "let f = fun (_ : unit) ((a, b) : int * int) -> a + b in f"),
        (
            "let rec f [a] (x : a) (n : int) : a = f x n in f",
            "let f = fun [a] -> (fix f (x : a) -> fun (n : int) -> f x n : a -> int -> a) in f",
        ),
        (
            "let rec f n = if n = 0 then 0 else f (n - 1) in f",
            "let f = fix f (n : int) -> if n = 0 then 0 else f (n - 1) in f",
        ),
    ]);
}

#[test]
fn a_constructor_is_a_curried_function() {
    let fixture = Fixture::new("data pair a b = Pair a b");
    fixture.assert_same_terms(&[
        ("Cons 1 Nil", "roll [list int] (inr (1, roll (inl ())))"),
        ("Cons [int]", "fun (x : int) (l : list int) -> Cons x l"),
        ("(Red, Green, Blue)", "(inl [colour] (), inr [colour] (inl ()), inr [colour] (inr ()))"),
        ("Pair [int] 1 true", "(1, true)"),
        ("Pair [int]", "fun [b] (x : int) (y : b) -> (x, y)"),
        ("(Pair [int] : int -> bool -> int * bool)", "Pair [int] [bool]"),
    ]);
    fixture.assert_values(&[
        ("map (Cons 1) (Cons Nil Nil)", "Cons (Cons 1 Nil) Nil"),
        ("map Some (Cons 1 Nil)", "Cons (Some 1) Nil"),
        ("(Cons 1) Nil", "Cons 1 Nil"),
        ("Cons (diverge : int); 1", "diverges"),
    ]);
}

#[test]
fn annotations_follow_from_the_expected_type() {
    Fixture::new("def apply [a] [b] (f : a -> b) (x : a) = f x").assert_types(&[
        ("(fun x -> x : int -> int)", "int -> int"),
        ("fun (x, y) -> x = y && y", "bool * bool -> bool"),
        ("fun f -> f 1 + 1", "(int -> int) -> int"),
        ("fun p -> fst p + snd p", "int * int -> int"),
        ("(inr (inl 1) : unit + int + bool)", "unit + int + bool"),
        ("if true then inl 1 else inr ()", "int + unit"),
        ("(Some (roll (inl ())) : option (list int))", "option (list int)"),
        ("(id (roll (inl ())) : list int)", "list int"),
        ("(fst (roll (inl ()), 1) : list int)", "list int"),
        ("apply (fun x -> x) true", "bool"),
        ("(fix f x -> f x : int -> bool)", "int -> bool"),
        ("(fun [b] x -> x : forall a. a -> a)", "forall a. a -> a"),
        ("pack int, (1, fun x -> x) as counter", "counter"),
        ("fun (c : counter) -> unpack c as a, (x, f) in f (x : a)", "counter -> int"),
        ("(diverge 1 2 : bool)", "bool"),
    ]);
}

#[test]
fn a_forall_is_instantiated_when_applied_or_expected_not_to_be_one() {
    let fixture = Fixture::new(
        "def ids = Cons id Nil
         def head [a] (l : list a) : a = match l with Cons x _ -> x | Nil -> diverge
         def late (n : int) [a] (x : a) = x",
    );
    fixture.assert_same_terms(&[
        ("id 1", "id [int] 1"),
        ("(id : int -> int)", "id [int]"),
        ("map id (Cons 1 Nil)", "map [int] [int] (id [int]) (Cons [int] 1 (Nil [int]))"),
        ("map [int] id Nil", "map [int] [int] (id [int]) Nil"),
        ("late 1 true", "late 1 [bool] true"),
        ("(late 1 : bool -> bool)", "late 1 [bool]"),
        ("id id 1", "id [forall a. a -> a] id [int] 1"),
        ("(head ids : int -> int)", "head [forall a. a -> a] ids [int]"),
        ("((fun [a] (x : a) -> x) : int -> int)", "id [int]"),
    ]);
    fixture.assert_types(&[
        ("id", "forall a. a -> a"),
        ("let f = id in (f 1, f true)", "int * bool"),
        ("(id, 1)", "(forall a. a -> a) * int"),
        ("ids", "list (forall a. a -> a)"),
        ("fun (h : forall a. a) -> h + fst h", "(forall a. a) -> int"),
    ]);
}

#[test]
fn a_type_that_nothing_depends_on_is_unit() {
    Fixture::new("goal empty assume forall [b] (x : b). inl x ~ inl x : Nil ~ Nil").assert_same_terms(&[
        ("diverge; 1", "(diverge : unit); 1"),
        ("length Nil", "length [unit] Nil"),
        ("inl 1", "inl [int + unit] 1"),
    ]);
}

#[test]
fn local_abbreviations_are_expanded() {
    Fixture::new("").assert_same_terms(&[
        ("let def x = 1 + 1 in (x, x)", "(1 + 1, 1 + 1)"),
        ("fun (y : int) -> let def x = y in fun (y : bool) -> x", "fun (a : int) (b : bool) -> a"),
        ("let type t = int * int in fun (x : t) -> x", "fun (x : int * int) -> x"),
        ("(diverge : forall a. let type t = a * a in forall b. t)", "(diverge : forall a b. a * a)"),
    ]);
}
