//! The compilation of patterns.

use std::fmt::Write;

use fastrand::Rng;

use super::{Fixture, assert_refused, run};
use crate::syntax::elaborate::Sizes;

#[test]
fn arms_are_tried_in_order() {
    let fixture = Fixture::new(
        "def f (p : list int * bool) : int = match p with
           | (Cons 0 _, true) -> 1 | (Cons (-1) Nil, _) -> 2 | (Cons x (Cons y _), false) -> x + y
           | (Nil, _) -> 3 | (l, true) -> 10 * length l | (Cons x _, _) -> x | _ -> 99",
    );
    fixture.assert_values(&[
        ("f (Cons 0 Nil, true)", "1"),
        ("f (Cons (-1) Nil, true)", "2"),
        ("f (Cons 4 (Cons 5 Nil), false)", "9"),
        ("f (Nil, true)", "3"),
        ("f (Cons 4 (Cons 5 Nil), true)", "20"),
        ("f (Cons 0 Nil, false)", "0"),
        ("match Cons 1 Nil with roll (inr (x, _)) -> x | Nil -> 0", "1"),
        ("let roll f = roll [stream int] (fun () -> (5, diverge)) in 1", "1"),
        ("match (diverge : int) with _ -> 1", "diverges"),
        ("let () = diverge in 1", "diverges"),
    ]);
}

#[test]
fn a_match_is_a_decision_tree_of_core_forms() {
    Fixture::new("data rose = Rose int (list rose)").assert_same_terms(&[
        (
            "fun (l : list int) -> match l with Cons x r -> x | Nil -> 0",
            "fun (l : list int) -> case unroll l of inl _ -> 0 | inr p -> let x = fst p in let r = snd p in x",
        ),
        ("match id 1 with 0 -> 5 | _ -> 6", "if id 1 = 0 then 5 else 6"),
        ("match id 1 with 0 -> 5 | 1 -> 6 | n -> n", "let n = id 1 in if n = 0 then 5 else if n = 1 then 6 else n"),
        ("fun (Rose n l) -> n", "fun (r : rose) -> let p = unroll r in let n = fst p in let l = snd p in n"),
    ]);
}

#[test]
fn the_subject_is_evaluated_once_and_each_roll_is_opened_once() {
    let fixture = Fixture::new("def rec slow [a] (x : a) : a = x");
    let text = "match slow (Cons 1 (Cons 2 Nil)) with Cons 0 _ -> 0 | Cons _ (Cons 0 _) -> 0 | Cons x (Cons y _) -> x + y | _ -> 0";
    assert_eq!(run(&fixture.store, fixture.term(text)), Some((fixture.store.int(3), 3)));
}

#[test]
fn a_missing_case_is_named() {
    assert_refused(&[
        ("def f (l : list int) = §match l with Nil -> 0", "`Cons _ _`"),
        ("def f (l : list int) = §match l with Cons _ _ -> 0", "`Nil`"),
        ("def f (c : colour) = §match c with Red -> 0 | Blue -> 1", "`Green`"),
        ("def f (c : colour) = §match c with Red -> 0 | Green -> 1", "`Blue`"),
        ("def f (l : list int) = §match l with Nil -> 0 | Cons _ Nil -> 1", "`Cons _ (Cons _ _)`"),
        ("def f (l : list (option int)) = §match l with Nil -> 0 | Cons (Some _) _ -> 1", "`Cons None _`"),
        ("def f (n : int) = §match n with 0 -> 0 | 1 -> 1 | 3 -> 3", "`2`"),
        ("def f (a b c : bool) = §match (a, b, c) with (true, _, _) -> 0 | (_, _, false) -> 1", "`(false, _, true)`"),
        ("def f (s : int + bool) = §case s of inl _ -> 0 | inr true -> 1", "`inr false`"),
        ("def f (l : list int) = §match l with roll (inl _) -> 0", "`roll (inr _)`"),
        ("def f (o : option int) = let §Some x = o in x", "`None`"),
        ("def f = fun §true -> 1", "`false`"),
        ("def f §0 = 1", "`1`"),
        ("data w = W bool int  def f (x : w) = §match x with W true _ -> 1", "`W false _`"),
    ]);
}

/// A match on `2 * pairs` booleans whose decision tree has `2 ^ pairs` leaves.
fn wide_match(pairs: usize, last_arm: &str) -> String {
    let mut text = format!("fun (p : {}) -> match p with", vec!["bool"; 2 * pairs].join(" * "));
    for arm in 0..pairs {
        let tests: Vec<_> = (0..2 * pairs).map(|place| if place / 2 == arm { "true" } else { "_" }).collect();
        write!(text, " | ({}) -> {arm}", tests.join(", ")).unwrap();
    }
    text + last_arm
}

#[test]
fn a_match_with_an_exponential_tree_stays_small() {
    let fixture = Fixture::new("");
    let function = wide_match(30, " | _ -> -1");
    assert!(Sizes::default().of(&fixture.store, fixture.term(&function)) < 5000);
    let mut rng = Rng::with_seed(1);
    for _ in 0..30 {
        let bits: Vec<_> = (0..60).map(|_| rng.u8(..5) == 0).collect();
        let first = bits.chunks(2).position(|pair| pair == [true, true]).map_or(-1, |arm| arm as i32);
        let tuple: Vec<_> = bits.iter().map(bool::to_string).collect();
        assert_eq!(fixture.eval(&format!("({function}) ({})", tuple.join(", "))), first.to_string());
    }
    let missing = fixture.program.term(&fixture.store, &wide_match(14, "")).unwrap_err();
    assert!(missing.message().starts_with("no pattern matches the case"), "{missing}");
}

#[test]
fn an_arm_that_is_reached_in_many_ways_is_not_copied() {
    let fixture = Fixture::new("");
    let nest =
        |inner: String, _| format!("(match (c, n) with (Red, 0) -> 0 | (Green, 1) -> 1 | (d, m) -> m + {inner})");
    let function = format!("fun (c : colour) (n : int) -> {}", (0..40).fold("n".to_owned(), nest));
    assert!(Sizes::default().of(&fixture.store, fixture.term(&function)) < 10_000);
    fixture.assert_values(&[(&format!("({function}) Red 2"), "82"), (&format!("({function}) Green 1"), "1")]);
}

/// A random pattern for a `(colour * bool) * list bool`, and a term that says whether `v` matches it.
fn random_pattern(rng: &mut Rng) -> (String, String) {
    let mut pick = |choices: &[(&'static str, &'static str)]| choices[rng.usize(..choices.len())];
    let colour = pick(&[("_", "true"), ("Red", "rank c = 0"), ("Green", "rank c = 1"), ("inr _", "rank c > 0")]);
    let flag = pick(&[("_", "true"), ("true", "b"), ("false", "not b")]);
    let list = pick(&[
        ("_", "true"),
        ("Nil", "length l = 0"),
        ("Cons _ _", "length l > 0"),
        ("Cons _ Nil", "length l = 1"),
        ("Cons true _", "starts l"),
    ]);
    (format!("(({}, {}), {})", colour.0, flag.0, list.0), format!("{} && {} && {}", colour.1, flag.1, list.1))
}

#[test]
fn random_matches_agree_with_a_chain_of_tests() {
    let fixture = Fixture::new(
        "def rank (c : colour) = match c with Red -> 0 | Green -> 1 | Blue -> 2
         def starts (l : list bool) = match l with Nil -> false | Cons b _ -> b",
    );
    let mut rng = Rng::with_seed(2);
    let lists =
        ["Nil", "(Cons true Nil)", "(Cons false Nil)", "(Cons true (Cons true Nil))", "(Cons false (Cons true Nil))"];
    let inputs = ["Red", "Green", "Blue"].map(|c| ["true", "false"].map(|b| lists.map(|l| format!("{c} {b} {l}"))));
    let (mut accepted, mut refused) = (0, 0);
    for _ in 0..60 {
        let (mut arms, mut chain) = (String::new(), String::new());
        for arm in 0..rng.usize(1..16) {
            let (pattern, test) = random_pattern(&mut rng);
            write!(arms, " | {pattern} -> {arm}").unwrap();
            write!(chain, "if {test} then {arm} else ").unwrap();
        }
        let heading = "fun (c : colour) (b : bool) (l : list bool) ->";
        let results = |body: &str| -> Vec<_> {
            inputs
                .as_flattened()
                .as_flattened()
                .iter()
                .map(|it| fixture.eval(&format!("({heading} {body}) {it}")))
                .collect()
        };
        let (matching, expected) = (format!("match ((c, b), l) with {arms}"), results(&format!("{chain} -1")));
        if fixture.program.term(&fixture.store, &format!("{heading} {matching}")).is_ok() {
            assert_eq!(results(&matching), expected, "{arms}");
            accepted += 1;
        } else {
            assert!(expected.contains(&"-1".to_owned()), "{arms}");
            refused += 1;
        }
    }
    assert!(accepted > 5 && refused > 5, "{accepted} accepted, {refused} refused");
}
