//! Seeded properties of the semantics and of the printer.

use fastrand::Rng;

use super::generator::Generator;
use super::{Fixture, PRELUDE, on_large_stack};
use crate::lang::{Expr, Machine, Node, Order, Store};
use crate::logic::{Sort, sort_of};
use crate::syntax::lexer::tokenize;
use crate::syntax::{Printer, Program};

const CASES: u64 = 500;

/// Runs `check` with a generator for each seed.
fn for_each_seed(check: fn(&Fixture, &mut Generator)) {
    on_large_stack(move || {
        let fixture = Fixture::new("data shape = Dot | Box int bool int | Many (list shape)");
        let types = ["list int", "option bool", "colour", "shape", "stream int", "counter"].map(|it| fixture.ty(it));
        let terms = ["id", "map", "length", "length [int]"].map(|it| fixture.term(it));
        for seed in 0..CASES {
            check(&fixture, &mut Generator::new(&fixture.store, seed, &types, &terms));
        }
    });
}

#[test]
fn typed_terms_keep_their_type_and_never_stick() {
    for_each_seed(|fixture, generator| {
        let (store, ty) = (&fixture.store, generator.ty(2));
        let mut machine = Machine::new(store, Order::LeftToRight, generator.term(ty, 4));
        for _ in 0..40 {
            assert_eq!(store.type_of(machine.term()), Ok(ty), "preservation: {}", fixture.show(machine.term()));
            if !machine.step() {
                return assert!(store.is_value(machine.term()), "progress: {}", fixture.show(machine.term()));
            }
        }
    });
}

#[test]
fn printed_types_and_terms_read_back() {
    for_each_seed(|fixture, generator| {
        let ty = generator.ty(3);
        let term = generator.term(ty, 3);
        for mut printer in [fixture.printer(), Printer::plain(&fixture.store)] {
            assert_eq!(fixture.ty(&printer.show(ty)), ty);
            let text = printer.show(term);
            assert!(fixture.term(&text) == term, "{text}");
        }
    });
}

#[test]
fn printed_formulas_read_back() {
    for_each_seed(|fixture, generator| {
        let formula = generator.relation(0, 4);
        assert_eq!(sort_of(&fixture.store, formula), Ok(Sort::FORMULA));
        let text = fixture.show(formula);
        let read = fixture.program.formula(&fixture.store, &text).unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert!(read == formula, "{text}\n{}", fixture.show(read));
    });
}

/// Replaces each `fix f(x). e` by `λy. (unroll v) v y`, where `v = roll (λz. (λf. λx. e) (λy. (unroll z) z y))`.
fn encode_fix(store: &Store, term: Expr) -> Expr {
    use Node::*;
    store.transform(term, |part, _| {
        let Fix(domain, result, body) = store.node(part) else { return None };
        let add = |node| store.add(node);
        let function = add(Arrow(domain, result));
        let knot = add(Mu(add(Arrow(add(Bound(0)), store.shift(function, 1)))));
        let call = |domain, v| {
            let v = store.shift(v, 1);
            add(Lam(domain, add(App(add(App(add(Unroll(v)), v)), add(Bound(0))))))
        };
        let step = add(Lam(function, add(Lam(store.shift(domain, 1), encode_fix(store, body)))));
        let tied = add(App(store.shift(step, 1), call(store.shift(domain, 1), add(Bound(0)))));
        Some(call(domain, add(Roll(knot, add(Lam(knot, tied))))))
    })
}

#[test]
fn fix_takes_the_unroll_steps_of_its_encoding() {
    for_each_seed(|fixture, generator| {
        let (store, int) = (&fixture.store, fixture.ty("int"));
        let (function, argument) =
            (generator.term(fixture.ty("list int -> int"), 3), generator.term(fixture.ty("list int"), 2));
        let term = store.add(Node::App(function, argument));
        let encoded = encode_fix(store, term);
        assert_eq!(store.type_of(encoded), Ok(int));
        let outcome = |term| {
            let mut machine = Machine::new(store, Order::LeftToRight, term);
            while machine.unrolls < 12 && machine.step() {}
            (machine.result().filter(|_| machine.unrolls < 12), machine.unrolls)
        };
        assert_eq!(outcome(term), outcome(encoded), "{}", fixture.show(term));
    });
}

#[test]
fn a_damaged_file_is_refused_or_well_typed() {
    on_large_stack(|| {
        let text = format!(
            "{PRELUDE} def rec f [a] (x : a) : a = g (x, 1) and g [a] ((x, n) : a * int) : a = if n = 0 then x else f x
             def r [a] (k : a) := mu s. {{ (x : a) ((y, _) : a * int) | |> s k (y, 1) /\\ x ~ y }}
             goal g [a] (c : counter) (h : a -> a) (v : a) assume total h :
               (unpack c as b, (x, get) in let rec loop n = loop n + 1 in get x) ~ fst (unroll (roll [stream int] diverge) ())
               with relation r [a] v
             lemma s e (p : Rel 2) : (e, e) in E[[a with a := (int, int, p)]] |- exists (n : int). e ~>> n with witness 1"
        );
        assert!(Program::from_text("test.fmu", &text).is_ok());
        let words: Vec<_> = tokenize(&text).unwrap().iter().map(|token| token.text).collect();
        let (mut rng, mut accepted) = (Rng::with_seed(3), 0);
        for _ in 0..CASES {
            let (mut damaged, at) = (words.clone(), rng.usize(..words.len()));
            let other = words[rng.usize(..words.len())];
            damaged.splice(at..at + rng.usize(..2), rng.bool().then_some(other));
            let Ok(program) = Program::from_text("test.fmu", &damaged.join(" ")) else { continue };
            let store = program.store.scratch();
            assert!(
                program.names.definitions().all(|(_, term, ty)| store.type_of(term) == Ok(ty)),
                "{}",
                damaged.join(" ")
            );
            accepted += 1;
        }
        assert!(accepted > 0);
    });
}
