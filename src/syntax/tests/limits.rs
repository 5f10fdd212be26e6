//! Large input works, or is refused with the limit that it passes.

use std::fmt::Write;

use super::{Fixture, PRELUDE, on_large_stack};
use crate::syntax::{MAX_NESTING, Program};

/// Ways to nest: what comes first, what opens a level, the innermost part, and what closes a level.
const NESTS: [[&str; 4]; 21] = [
    ["def x = ", "(", "1", ")"],
    ["def x = let y = 0 in ", "let y = y + 1 in ", "y", ""],
    ["def x = let y = 0 in ", "let (y, z) = (y, 1) in ", "1", ""],
    ["def x = ", "let y = ", "1", " in y"],
    ["def x = ", "", "1", " + 1"],
    ["def x = ", "1; ", "1", ""],
    ["def x = ", "- ", "id 1", ""],
    ["def x = ", "true && ", "true", ""],
    ["def x = ", "true = (", "true", ")"],
    ["def x = ", "Cons 1 (", "Nil", ")"],
    ["def x = ", "id (", "1", ")"],
    ["def x = ", "(1, ", "1", ")"],
    ["def x = ", "fun (y : int) -> ", "y", ""],
    ["def x = ", "if true then 1 else ", "1", ""],
    ["def f (o : option int) = ", "match o with None -> 0 | Some y -> ", "y", ""],
    ["def f (p : int) = let ", "(", "y", ")"],
    ["type t = ", "list (", "int", ")"],
    ["type t = ", "forall a. a -> ", "a", ""],
    ["goal g : |- ", "|> (", "true", ")"],
    ["goal g : |- ", "forall x. Val x => ", "true", ""],
    ["goal g : |- ", "{ x | ", "true", " } 1"],
];

fn nested([start, open, inside, close]: [&str; 4], depth: usize) -> String {
    let end = if start.ends_with("let ") { " = p in y" } else { "" };
    format!("{PRELUDE}{start}{}{inside}{}{end}", open.repeat(depth), close.repeat(depth))
}

#[test]
fn ten_thousand_levels_work_and_print() {
    on_large_stack(|| {
        for (position, nest) in NESTS.into_iter().enumerate() {
            // Brackets and `let`s come first. The others run shallower, to keep the test quick.
            let program = Program::from_text("deep.fmu", &nested(nest, if position < 2 { 10_000 } else { 500 }));
            let fixture = Fixture::of(program.unwrap_or_else(|error| panic!("{nest:?}: {error}")));
            let (_, term, ty) = fixture.program.names.definitions().last().unwrap();
            assert_eq!(fixture.store.type_of(term), Ok(ty), "{nest:?}");
        }
        let fixture = Fixture::new("");
        let term = fixture.term(&format!("{}1{}", "let y = 1 in y + (".repeat(5000), ")".repeat(5000)));
        assert_eq!(fixture.term(&fixture.show(term)), term);
    });
}

#[test]
fn the_deepest_input_fits_the_stack_and_deeper_is_refused() {
    on_large_stack(|| {
        for nest in NESTS {
            let error = Program::from_text("deep.fmu", &nested(nest, MAX_NESTING as usize + 1)).err().unwrap();
            assert!(error.message().contains("limit of 50000 levels"), "{nest:?}: {error}");
        }
        for nest in &NESTS[..2] {
            assert!(Program::from_text("deep.fmu", &nested(*nest, MAX_NESTING as usize - 10)).is_ok());
        }
    });
}

/// `first`, and then `step` for each of 1 to 64, with `@` for the number and `$` for the one before.
fn doubling(first: &str, step: &str, last: &str) -> String {
    let steps = (1..=64).map(|n| step.replace('@', &n.to_string()).replace('$', &(n - 1).to_string()));
    format!("{first} {} {last}", steps.collect::<Vec<_>>().join(" "))
}

#[test]
fn what_doubles_is_refused() {
    on_large_stack(|| {
        for (text, words) in [
            (doubling("type t0 = int", "type t@ = t$ * t$", ""), "limit of 1000000 nodes"),
            (doubling("type t0 a = a * a", "type t@ a = t$ (t$ a)", ""), "limit of 1000000 nodes"),
            (doubling("type t0 a = a -> int", "type t@ a = t$ (t$ a)", ""), "limit of 100000 levels"),
            (doubling("def x0 = 1", "def x@ = x$ + x$", ""), "limit of 100000000 nodes"),
            (doubling("def x0 = 1", "def x@ = (x$, x$)", ""), "limit of 1000000 nodes"),
            (doubling("def x = let y0 = 1 in", "let y@ = (y$, y$) in", "1"), "limit of 1000000 nodes"),
            (doubling("def f0 [a] (x : a) = (x, x)", "def f@ [a] (x : a) = f$ (f$ x)", ""), "too large"),
            (doubling("def p0 := true", "def p@ := p$ /\\ p$", ""), "limit of 100000000 nodes"),
            (doubling("def x = let def y0 = 1 in", "let def y@ = y$ + y$ in", "y64"), "limit of 100000000 nodes"),
            (doubling("type t = let type t0 = int in", "let type t@ = t$ * t$ in", "t64"), "limit of 1000000 nodes"),
        ] {
            let error = Program::from_text("big.fmu", &text).err().unwrap();
            assert!(error.message().contains(words), "{}: {error}", &text[..60]);
        }
    });
}

#[test]
fn ten_thousand_goals_and_lemmas_load() {
    let mut text = PRELUDE.to_owned();
    for n in 0..10_000 {
        writeln!(text, "lemma g{n} (l : list int) : length l + {n} ~ {n} + length l").unwrap();
    }
    let program = Program::from_text("many.fmu", &text).unwrap();
    assert_eq!((program.goals[9999].place.line, program.goals[9999].lemmas.end), (10_010, 9999));
}
