//! What is refused, where, and in which words.

use super::assert_refused;
use crate::syntax::{Error, Program};

#[test]
fn an_error_shows_its_line_and_marks_its_place() {
    let text =
        "data list a = Nil | Cons a (list a)\ntype age = int\n\ndef f (l : list age) : bool =\n\ttrue && Cons 1 l";
    let expected = "\
a.fmu:5:10: expected type `bool`, found `list int`
 5 |  true && Cons 1 l
   |          ^^^^^^^^";
    assert_eq!(Program::from_text("a.fmu", text).err().unwrap().to_string(), expected);
}

#[test]
fn a_long_line_is_clipped_and_any_range_is_safe() {
    let text = format!("{}é{}", "a".repeat(5000), "b".repeat(5000));
    let shown = Error::at("f", &text, 5001..usize::MAX, "no").to_string();
    assert!(shown.starts_with("f:1:5001: no\n 1 | …aaa") && shown.len() < 500, "{shown}");
}

#[test]
fn bad_words_are_refused() {
    assert_refused(&[
        ("def x = 1 §(* (* *)", "never closed"),
        ("import §\"a.fmu", "not closed"),
        ("def x = §12ab", "no name starts with one"),
        ("def x = 1 §$ 2", "unexpected character `$`"),
        ("import §“a.fmu”", "straight"),
        ("def §X = 1", "found the constructor `X`"),
        ("def §total = 1", "found the keyword `total`"),
        ("def §λx = 1", "expected a name"),
        ("data t = §a", "expected a constructor"),
        ("def x = §_", "expected a term"),
    ]);
}

#[test]
fn bad_grammar_is_refused() {
    assert_refused(&[
        ("def x = 1 < 2 §< 3", "do not chain"),
        ("def x = 1 = 2 §<> true", "do not chain"),
        ("def x = (1, 2 §def y = 1", "expected `)` to close the bracket of line 11"),
        ("def x = if true then 1§", "expected `else`, found the end of the input"),
        ("def x = id §fun y -> y", "needs brackets"),
        ("def x = not §not true", "needs brackets"),
        ("def x = fun §-> 1", "expected a parameter"),
        ("def x = 1 §)", "expected the next declaration"),
        ("theorem t §: 1 ~ 1", "expected the next declaration"),
        ("goal g : 1 = 1§", "expected `~` or `<~`"),
        ("goal g §x : x ~ x", "expected a binder"),
        ("goal g : 1 ~ 1 expect §unknown", "`proved` or `refuted`"),
        ("goal g : 1 ~ 1 with §magic", "expected a hint"),
        ("def rec §f [a] : int = 1", "needs a term parameter"),
        ("def rec §f (x : int) = 1", "needs a result type"),
        ("def rec f (x : int) [§a] : int = 1", "come first"),
    ]);
}

#[test]
fn bad_names_are_refused() {
    assert_refused(&[
        ("def x = §lenght Nil", "unknown name `lenght`; did you mean `length`?"),
        ("def f (x : int) = §f x", "unknown name `f`"),
        ("def x = §Nill", "unknown constructor `Nill`; did you mean `Nil`?"),
        ("def f (x : §a) = x", "unknown type `a`"),
        ("type t = int -> §t", "unknown type `t`"),
        ("type t = §list", "takes 1 argument, but is given 0"),
        ("type t a = §a int", "takes no arguments"),
        ("type t a §a = a", "declared twice"),
        ("data t = A | §A", "declared twice"),
        ("data t a = A (§t int)", "only at its own parameters"),
        ("data t a b = A (§t b a)", "only at its own parameters"),
        ("data t a = A (forall a. §t a)", "only at its own parameters"),
        ("def f (x, §x) = 1", "bound twice"),
        ("def f (l : list int) = match l with §Cons x -> 1", "has 2 fields, but this pattern has 1"),
        ("def rec f [a] (x : a) : a = x and §g (x : int) : int = x", "same type parameters"),
        ("def rec f (x : int) : int = x and §f (x : int) : int = x", "declared twice"),
        ("goal g : 1 ~ 1 lemma §g : 1 ~ 1", "already a goal named `g`, on line 11"),
        ("goal g (x : int) : x ~ x def y = §x", "unknown name `x`"),
    ]);
}

#[test]
fn type_errors_use_the_names_that_the_user_gave() {
    assert_refused(&[
        ("type age = int def f (x : age) : stream age = §x", "expected type `stream age`, found `age`"),
        ("goal g [elem] (l : list elem) : l ~ §Some 1", "expected type `list elem`, found `option int`"),
        ("def f (h : forall r. r -> r) : forall s. s = §h", "expected type `forall s. s`, found `forall r. r -> r`"),
        ("def x : int = §(1, true)", "expected type `int`, found `int * bool`"),
        ("def x : int = §fun (b : bool) -> b", "expected type `int`, found `bool -> bool`"),
        ("def x : int -> int = fun (b : §bool) -> 1", "expected type `int`, found `bool`"),
        ("def x = Cons 1 (Cons §true Nil)", "expected type `int`, found `bool`"),
        ("def x = if true then 1 else §()", "expected type `int`, found `unit`"),
        ("def x = §id 1 2", "expected a function, found one of type `int`"),
        ("def x = fst §1", "expected a pair"),
        ("def x = §1 [int]", "`forall` type"),
        ("def x : list int = §inl ()", "needs a `roll`"),
        ("def x = unroll §(Some 1)", "a `mu` type, found one of type `option int`"),
        ("def x = pack int, 1 as §int", "expected an `exists` type"),
        ("def x = §() = ()", "compare an `int` or a `bool`"),
        ("def f x = §x = x && fst x", "compare an `int` or a `bool`"),
        ("def x = §true < false", "expected type `int`, found `bool`"),
        ("def f (n : int) = match n with §(a, b) -> 1", "expected type `int`, found `_ * _`"),
        ("def f x = x §x", "contain itself"),
        ("def f (c : counter) = unpack c as a, (x, _) in §x", "`a` would escape"),
        ("def f y = fun [a] (x : a) -> if true then x else §y", "`a` would escape"),
        ("def f [a] (x : a) [a] : a = §x", "another type of the same name"),
        ("def x = let f = fun y -> y in (f 1, f §true)", "expected type `int`, found `bool`"),
        ("def rec f [a] (x : a) : a = §f [a] x", "`forall` type"),
        ("def x : forall a. list a = §Nil", "found `list _`"),
        ("goal g (n : int) assume §n : n ~ n", "expected type `bool`"),
        ("goal g (n : int) assume total §n : n ~ n", "expected a function"),
    ]);
}

#[test]
fn a_type_that_matters_is_never_defaulted() {
    assert_refused(&[
        ("def f §x = x", "cannot infer the whole of the type `_ -> _`"),
        ("def x = §Nil", "`list _`"),
        ("goal g : (fun §x y -> x) ~ (fun x y -> y)", "add a type annotation here"),
        ("goal g assume (fun §x y -> x) ~ (fun x y -> y) : 0 ~ 1", "add a type annotation here"),
        ("goal g (h : forall a. a -> a) assume total §h : 0 ~ 1", "add a type annotation here"),
        ("def x = (fun y -> §y = y); 1", "an `int` or a `bool`; annotate"),
        ("def x = §roll (inl ())", "annotate"),
        ("def f x = unroll §x", "not known yet; annotate"),
        ("def f x = unpack §x as a, y in 1", "not known yet; annotate"),
    ]);
}
