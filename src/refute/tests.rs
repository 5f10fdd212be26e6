use std::path::Path;

use super::Refuter;
use crate::api::on_large_stack;
use crate::heuristics::Heuristics;
use crate::kernel::{self, Certificate, Claim, Policy, format};
use crate::lang::{Machine, Node, Order, Side, Store};
use crate::outcome::{Budget, GaveUp};
use crate::pool::Pool;
use crate::problem::Problem;
use crate::prover::Settings;
use crate::report::refutation::Refutation;
use crate::syntax::{Goal, Printer, Program, STACK_SIZE};

const WORK: u64 = 100_000;

fn with_settings<T>(run: impl FnOnce(&Settings) -> T) -> T {
    let (heuristics, pool) = (Heuristics::builtin(), &Pool::new(1, STACK_SIZE));
    run(&Settings { heuristics, budget: Budget::default(), core_only: false, pool, interrupted: &|| false })
}

fn refute(store: &Store, problem: &Problem, work: u64) -> Result<Certificate, GaveUp> {
    let mut refuter = Refuter::new(store, "goal", problem);
    let found = with_settings(|settings| refuter.advance(work, settings));
    found.ok_or(if refuter.is_exhausted { GaveUp::Exhausted } else { GaveUp::Nodes })
}

/// Calls `visit` on each goal of a benchmark file, or of a text that may import those.
fn each_goal(file: &str, text: Option<&str>, visit: impl Fn(&Program, &Store, &Goal) + Sync) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("benchmarks").join(file);
    let run = || {
        let loaded =
            text.map_or_else(|| Program::load(&path), |text| Program::from_text(&path.to_string_lossy(), text));
        let program = loaded.unwrap_or_else(|error| panic!("{error}"));
        assert!(!program.goals.is_empty());
        program.goals.iter().for_each(|goal| visit(&program, &program.store.scratch(), goal));
        Ok(())
    };
    on_large_stack(run).unwrap();
}

/// The goal is refuted, and its counterexample, printed and read again, behaves as claimed under the rules of Fig. 2.
fn assert_refuted(program: &Program, store: &Store, goal: &Goal) {
    let (statement, name) = (&goal.problem.statement, &goal.name);
    let certificate = refute(store, &goal.problem, WORK).unwrap_or_else(|why| panic!("{name}: {why:?}"));
    assert!(kernel::check(store, &certificate, Policy::default()).is_ok_and(|verdict| !verdict.is_proved()), "{name}");
    let (Claim::Fails(found), Some(sides)) = (&certificate.claim, statement.comparison(store)) else {
        panic!("{name}")
    };
    for side in Side::BOTH {
        let term = store.substitute(side.pick(sides.left, sides.right), &statement.variables(), &found.instance);
        let text = Printer::new(store, &program.names).show(store.add(Node::App(found.observer, term)));
        let (term, _) = program.term(store, &text).unwrap_or_else(|error| panic!("{name}: {error}"));
        let mut machine = Machine::new(store, Order::LeftToRight, term);
        let limit = if side == found.terminates { 1 << 22 } else { 3000 };
        assert_eq!((0..limit).any(|_| !machine.step()), side == found.terminates, "{name}: {text}");
    }
}

#[test]
fn each_false_benchmark_is_refuted() {
    each_goal("false.fmu", None, assert_refuted);
}

#[test]
fn false_goals_of_each_kind_are_refuted() {
    each_goal("test.fmu", Some(include_str!("false.fmu")), assert_refuted);
}

#[test]
fn no_true_law_is_refuted() {
    each_goal("laws.fmu", None, |_, store, goal| assert!(refute(store, &goal.problem, 2000).is_err(), "{}", goal.name));
}

#[test]
fn a_finite_goal_is_exhausted_though_state_would_tell_its_sides_apart() {
    let text = "goal twice (f : unit -> bool) : (f (), f ()) ~ (let b = f () in (b, b))
        goal order (f g : unit -> unit) : (f (); g ()) ~ (g (); f ())
        goal no_values (x : mu a. a) : 0 ~ 1";
    each_goal("test.fmu", Some(text), |_, store, goal| {
        assert_eq!(refute(store, &goal.problem, WORK), Err(GaveUp::Exhausted), "{}", goal.name);
    });
}

#[test]
fn a_long_run_is_not_taken_for_divergence() {
    let text = "def rec down (n : int) : int = if n = 0 then 0 else down (n - 1)
        goal slow : down 30000 ~ 0";
    each_goal("test.fmu", Some(text), |_, store, goal| assert!(refute(store, &goal.problem, 20_000).is_err()));
}

#[test]
fn the_result_does_not_depend_on_how_the_work_is_sliced() {
    let text = "import \"prelude.fmu\" goal short (l : list int) : length l < 7 || sum l <> 100 ~ true";
    each_goal("test.fmu", Some(text), |program, store, goal| {
        let (other, whole) = (program.store.scratch(), refute(store, &goal.problem, WORK).unwrap());
        let mut refuter = Refuter::new(&other, "goal", &goal.problem);
        let sliced = with_settings(|settings| (0..WORK).find_map(|_| refuter.advance(3, settings))).unwrap();
        assert_eq!(format::write(store, &whole), format::write(&other, &sliced));
    });
}

#[test]
fn a_counterexample_is_shrunk_and_shown_with_what_each_side_does() {
    let text = "import \"prelude.fmu\" goal long (l : list int) : (if length l < 12 then 3 else 4) ~ 3";
    each_goal("test.fmu", Some(text), |program, store, goal| {
        let certificate = refute(store, &goal.problem, WORK).unwrap();
        let shown = Refutation::of(store, &program.names, &certificate).to_text(None);
        assert_eq!(shown.lines().next().map(|line| line.matches("Cons 0").count()), Some(12), "{shown}");
        assert!(shown.contains("left gives 4") && shown.contains("right gives 3"), "{shown}");
    });
}
