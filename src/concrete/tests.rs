use fastrand::Rng;

use super::terms::Terms;
use super::*;
use crate::lang::{Expr, Machine, Node, Op, Order, Store};

fn list_of(store: &Store, element: Expr) -> Expr {
    let cons = store.add(Node::Product(element, store.add(Node::Bound(0))));
    store.add(Node::Mu(store.add(Node::Sum(store.add(Node::UnitType), cons))))
}

fn sample_types(store: &Store) -> Vec<Expr> {
    use Node::*;
    let [int, unit, own] = [IntType, UnitType, Bound(0)].map(|node| store.add(node));
    let arrow = |a, b| store.add(Arrow(a, b));
    let counter = store.add(Product(own, store.add(Product(arrow(own, own), arrow(own, int)))));
    vec![
        int,
        list_of(store, int),
        arrow(list_of(store, store.add(BoolType)), int),
        arrow(arrow(int, int), list_of(store, int)),
        store.add(ForallType(arrow(own, arrow(own, own)))),
        store.add(ExistsType(counter)),
        store.add(Mu(store.add(Sum(unit, arrow(own, own))))),
        store.add(Mu(arrow(unit, store.add(Product(int, own))))),
    ]
}

/// The value by the rules of Fig. 2, or `None` after many steps.
fn reduce(store: &Store, term: Expr) -> Option<Expr> {
    let mut machine = Machine::new(store, Order::LeftToRight, term);
    (0..3000).take_while(|_| machine.step()).count();
    machine.result()
}

#[test]
fn the_machine_agrees_with_reduction_on_random_programs() {
    let (store, mut rng) = (Store::default(), Rng::with_seed(1));
    let (types, mut values) = (sample_types(&store), 0);
    for _ in 0..1500 {
        let [argument, result] = [(); 2].map(|()| types[rng.usize(..types.len())]);
        let mut make = |ty| Terms::new(&store, &mut rng, Functions::Partial).value(ty, 6).unwrap();
        let term = store.add(Node::App(make(store.add(Node::Arrow(argument, result))), make(argument)));
        assert_eq!(store.type_of(term), Ok(result));
        let mut evaluator = Evaluator::new(&store);
        let found = evaluator.eval(term, 100_000).ok().map(|value| evaluator.read_back(value));
        assert_eq!(found, reduce(&store, term));
        values += u32::from(found.is_some());
    }
    assert!(values > 500, "only {values} programs had a value");
}

#[test]
fn made_values_read_back_at_their_type() {
    let (store, mut rng) = (Store::default(), Rng::with_seed(2));
    let mut evaluator = Evaluator::new(&store);
    for ty in sample_types(&store) {
        for size in 0..20 {
            let value = evaluator.generate(ty, &mut rng, size, Functions::Partial).unwrap();
            assert_eq!(store.type_of(evaluator.read_back(value)), Ok(ty));
        }
    }
    let empty = store.add(Node::Mu(store.add(Node::Bound(0))));
    assert_eq!(evaluator.generate(empty, &mut rng, 3, Functions::Partial), None);
}

#[test]
fn a_table_reads_back_with_the_answers_that_it_gave() {
    let (store, mut rng) = (Store::default(), Rng::with_seed(3));
    let (mut evaluator, list) = (Evaluator::new(&store), list_of(&store, store.add(Node::IntType)));
    let arguments =
        [0, 1, 1, 2, 2, 3, 5].map(|size| evaluator.generate(list, &mut rng, size, Functions::Total).unwrap());
    for _ in 0..20 {
        let table = evaluator.generate(store.add(Node::Arrow(list, list)), &mut rng, 3, Functions::Partial).unwrap();
        let results: Vec<_> = arguments.iter().map(|&argument| evaluator.apply(table, argument, 100).ok()).collect();
        for (&argument, result) in arguments.iter().zip(results) {
            let call = store.add(Node::App(evaluator.read_back(table), evaluator.read_back(argument)));
            assert_eq!(reduce(&store, call), result.map(|value| evaluator.read_back(value)));
        }
    }
}

/// `fix f(n). if n ≤ 0 then 0 else 1 + f (n - step)`.
fn count_down(store: &Store, step: i64) -> Expr {
    use Node::*;
    let [int, n, f] = [IntType, Bound(0), Bound(1)].map(|node| store.add(node));
    let call = store.add(App(f, store.add(Prim(Op::Sub, n, store.int(step)))));
    let (done, more) = (store.add(Prim(Op::Le, n, store.int(0))), store.add(Prim(Op::Add, store.int(1), call)));
    store.add(Fix(int, int, store.add(If(done, store.int(0), more))))
}

#[test]
fn deep_calls_loops_and_long_runs_are_told_apart() {
    let store = Store::default();
    let run = |step, fuel| {
        Evaluator::new(&store).eval(store.add(Node::App(count_down(&store, step), store.int(300_000))), fuel)
    };
    assert_eq!(run(1, u64::MAX), Ok(Value::Int(300_000)));
    assert_eq!(run(0, 10_000), Err(Stop::Diverges));
    assert_eq!(run(-1, 10_000), Err(Stop::OutOfFuel));
}

#[test]
fn integers_outgrow_the_machine_word() {
    let store = Store::default();
    let mut evaluator = Evaluator::new(&store);
    for (op, a, b) in [(Op::Mul, i64::MAX, 4), (Op::Div, i64::MIN, -1), (Op::Mod, -7, 0), (Op::Div, -7, 2)] {
        let (a, b) = (store.int(a), store.int(b));
        let value = evaluator.eval(store.add(Node::Prim(op, a, b)), 100).unwrap();
        assert_eq!(evaluator.read_back(value), store.calc(op, a, b));
    }
}

fn passes_well(tested: Tested) -> bool {
    matches!(tested, Tested::Passed { hits } if hits >= 10)
}

#[test]
fn facts_are_scheduled_and_bounds_are_solved() {
    let store = Store::default();
    let [x, y, z] = [0, 1, 2].map(|name| store.value_variable(name, store.add(Node::IntType)));
    let call = |argument| store.add(Node::App(count_down(&store, 1), argument));
    let holds = |op, a, b| store.holds(store.calc(op, a, b), true);
    let successor = store.calc(Op::Add, y, store.int(1));
    let hyps = [store.evals(call(y), z), store.evals(call(x), successor), holds(Op::Le, store.int(40), x)];
    let tested = |hyps: &[Expr], goal| test(&store, hyps, goal, DEFAULT_EFFORT);
    assert!(passes_well(tested(&hyps, holds(Op::Lt, z, x))));
    assert_eq!(tested(&hyps[..2], holds(Op::Le, store.int(9), x)), Tested::Falsified);
    assert_eq!(tested(&hyps, holds(Op::Eq, z, x)), Tested::Falsified);
    assert_eq!(tested(&[hyps[2], holds(Op::Lt, x, store.int(40))], store.add(Node::False)), Tested::Passed { hits: 0 });
    let climb = store.add(Node::App(count_down(&store, -1), x));
    assert_eq!(tested(&[], store.add(Node::Halts(climb))), Tested::Falsified);
}

#[test]
fn a_function_may_diverge_unless_it_is_assumed_total() {
    let store = Store::default();
    let int = store.add(Node::IntType);
    let (f, x) = (store.value_variable(0, store.add(Node::Arrow(int, int))), store.value_variable(1, int));
    let halts = store.add(Node::Halts(store.add(Node::App(f, x))));
    let total = store.forall(&[x], halts);
    assert!(is_testable(&store, total));
    assert_eq!(test(&store, &[], halts, DEFAULT_EFFORT), Tested::Falsified);
    assert!(passes_well(test(&store, &[total], halts, DEFAULT_EFFORT)));
}
