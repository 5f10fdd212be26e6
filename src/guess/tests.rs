use super::*;
use crate::lang::{Machine, Order};
use crate::logic::{Sort, sort_of};
use crate::syntax::{Goal, Printer, Program};

/// The question that a goal asks: two packages, perhaps under `λ`s, or the arguments of one client.
fn question<'a>(store: &Store, problem: &'a crate::problem::Problem) -> Option<Question<'a>> {
    let comparison = problem.statement.comparison(store)?;
    let direction = if comparison.both_ways { crate::problem::direction(store) } else { store.boolean(true) };
    let (hidden, markers, interface) = Default::default();
    let hyps = problem.statement.premises.clone();
    let mut question = Question {
        hidden,
        markers,
        interface,
        hyps,
        direction,
        definitions: &problem.definitions,
        should_stop: &|| false,
    };
    let (mut ty, mut terms) = (store.type_of(comparison.left).ok()?, [comparison.left, comparison.right]);
    for name in 1000.. {
        terms = terms.map(|term| {
            let mut machine = Machine::new(store, Order::ArgumentFirst, term);
            while machine.step() {}
            machine.term()
        });
        match (store.node(ty), terms.map(|term| store.node(term))) {
            (Node::ExistsType(body), [Node::Pack(left, a, _), Node::Pack(right, b, _)]) => {
                question.hidden.push((left, right));
                question.markers.push(store.type_variable(name));
                (ty, terms) = (store.instantiate(body, &[store.type_variable(name)]), [a, b]);
            }
            _ if !question.hidden.is_empty() => break,
            (Node::Mu(_), [Node::Roll(_, a), Node::Roll(_, b)]) => (ty, terms) = (store.unfold_mu(ty)?, [a, b]),
            (Node::Arrow(domain, range), _) => {
                (ty, terms) = (range, terms.map(|term| store.add(Node::App(term, store.value_variable(name, domain)))));
            }
            _ => return None,
        }
    }
    question.interface.push((ty, terms[0], terms[1]));
    Some(question)
}

/// The candidates for each goal of a file in the folder of the benchmarks, as text.
fn guesses(text: &str, effort: u32) -> Vec<(String, Vec<String>)> {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/benchmarks/test.fmu");
    let program = Program::from_text(file, text).unwrap_or_else(|error| panic!("{error}"));
    let guess = |goal: &Goal| {
        let store = program.store.scratch();
        let show = |relation: Expr| {
            assert_eq!(sort_of(&store, relation), Ok(Sort::Relation(2)));
            let mut printer = Printer::new(&store, &program.names);
            printer.name_binders(&goal.problem.statement);
            printer.show(relation).split_whitespace().collect::<Vec<_>>().join(" ")
        };
        let candidates = relations(&store, &question(&store, &goal.problem)?, effort);
        let candidates = candidates.into_iter().map(|candidate| candidate.into_iter().map(show).collect());
        Some((goal.name.clone(), candidates.collect()))
    };
    program.goals.iter().filter_map(guess).collect()
}

const REPRESENTATIONS: &str = include_str!("../../benchmarks/representations.fmu");

#[test]
fn each_pair_of_implementations_gets_its_simplest_relation() {
    let found = guesses(REPRESENTATIONS, 0);
    assert!(found.len() > 40);
    for (name, candidates) in &found {
        assert!(!candidates.is_empty(), "{name}");
    }

    for (name, relation) in [
        ("minutes_and_seconds", "n = 60 * fst p + snd p"),
        ("always_even", "n % 2 = 0"),
        ("offset", "n + k = m"),
        ("far_offset", "n = m - 1000000000"),
        ("reversed_log", "reverse l1 ~>> l"),
        ("adder", "forall (m : int). n + m = f m"),
        ("without_duplicates", "forall (n : int). member n l ~ member n l1"),
        ("no_constructor", "false"),
    ] {
        let best = &found.iter().find(|(other, _)| other == name).unwrap().1[0];
        assert!(best.ends_with(&format!("| {relation} }}")), "{name}: {best}");
    }
}

#[test]
fn more_effort_gives_alternatives_and_always_the_same() {
    let text = "type set = exists s. s * (int * s -> s) * (int * s -> bool)
        goal counts :
          (pack int -> int,
             (fun _ -> 0, fun (x, f) -> fun y -> if x = y then f y + 1 else f y, fun (x, f) -> f x > 0) as set)
          ~ (pack int -> bool, (fun _ -> false, fun (x, p) -> fun y -> y = x || p y, fun (x, p) -> p x) as set)";
    let found = guesses(text, 1);
    assert!(found[0].1.len() > 1);
    assert!(found[0].1.iter().any(|candidate| candidate.contains("f n >= 0")), "{found:?}");
    assert_eq!(found, guesses(text, 1));
}

#[test]
fn implementations_that_differ_get_no_relation() {
    let text = "type tally = exists a. a * (a -> a) * (a -> int)
        def plain : tally = pack int, (0, fun n -> n + 1, fun n -> n) as tally
        goal soon : plain ~ (pack int, (0, fun n -> n + 2, fun n -> n / 3) as tally)
        goal late : plain ~ (pack int, (0, fun n -> if n = 5000 then 0 else n + 1, fun n -> n) as tally)
        goal partial : plain ~ (pack int, (0, fun n -> n + 1, fun n -> if n = 7 then diverge else n) as tally)";
    for (name, candidates) in guesses(text, 0) {
        assert!(candidates.is_empty(), "{name}: {candidates:?}");
    }
}

#[test]
fn the_smaller_side_of_an_approximation_may_diverge() {
    let text = "type tally = exists a. a * (a -> a) * (a -> int)
        def plain : tally = pack int, (0, fun n -> n + 1, fun n -> n) as tally
        def partial : tally = pack int, (0, fun n -> n + 1, fun n -> if n = 7 then diverge else n) as tally
        goal below : partial <~ plain
        goal above : plain <~ partial";
    let counts: Vec<usize> = guesses(text, 0).iter().map(|(_, candidates)| candidates.len()).collect();
    assert_eq!(counts, [1, 0]);
}
