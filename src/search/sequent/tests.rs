use fastrand::Rng;

use crate::heuristics::Heuristics;
use crate::kernel::{Claim, Countermodel};
use crate::outcome::{Budget, Decision};
use crate::pool::Pool;
use crate::prover::{Settings, decide};
use crate::syntax::{Program, STACK_SIZE};

/// What the kernel says of each goal of a file, within so many nodes.
fn claims(text: &str, core_only: bool, nodes: u64) -> Vec<(String, Option<Claim>)> {
    let run = || {
        let program = Program::from_text("test", text).unwrap_or_else(|error| panic!("{error}"));
        let (pool, budget) = (Pool::new(1, STACK_SIZE), Budget { max_nodes: Some(nodes), ..Budget::default() });
        let settings =
            Settings { heuristics: Heuristics::builtin(), budget, core_only, pool: &pool, interrupted: &|| false };
        let decided = program.goals.iter().map(|goal| {
            let lemmas: Vec<_> = program.lemmas[goal.lemmas.clone()].iter().map(|lemma| &lemma.problem).collect();
            match decide(&program.store.scratch(), &goal.name, &goal.problem, &lemmas, &settings).decision {
                Decision::Decided { certificate, .. } => (goal.name.clone(), Some(certificate.claim)),
                Decision::Unknown { .. } => (goal.name.clone(), None),
            }
        });
        decided.collect()
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, run).unwrap().join().unwrap()
    })
}

fn unproved(text: &str, core_only: bool, nodes: u64) -> Vec<(String, Option<Claim>)> {
    claims(text, core_only, nodes).into_iter().filter(|(_, claim)| *claim != Some(Claim::Holds)).collect()
}

#[test]
fn the_laws_of_later_are_proved_and_the_false_ones_fail_in_a_least_world() {
    let fails = |name: &str, world, valuation: &[u32]| {
        (name.to_string(), Some(Claim::FailsAt(Countermodel { world, valuation: valuation.to_vec() })))
    };
    let refuted = [fails("later_is_now", 1, &[0]), fails("no_last_world", 1, &[]), fails("excluded_middle", 2, &[1])];
    assert_eq!(unproved(include_str!("../../../benchmarks/logic.fmu"), true, 50), refuted);
}

#[test]
fn the_derivable_rules_follow_from_the_core_rules() {
    assert_eq!(unproved(include_str!("../../../benchmarks/logic_derivable.fmu"), true, 300), []);
}

#[test]
fn an_instance_of_each_unsound_rule_is_absurd() {
    assert_eq!(unproved(include_str!("../../../benchmarks/logic_unsound.fmu"), true, 50), []);
}

#[test]
fn the_unsound_rules_are_not_proved() {
    for core_only in [true, false] {
        assert_eq!(unproved(include_str!("../../../benchmarks/logic_unsound_rules.fmu"), core_only, 40).len(), 3);
    }
}

#[test]
fn sequents_of_many_kinds_are_proved() {
    assert_eq!(unproved(include_str!("sequents.fmu"), true, 100), []);
}

#[test]
fn derived_rules_give_short_proofs() {
    assert_eq!(unproved(include_str!("shortcuts.fmu"), false, 30), []);
}

#[test]
fn a_wrong_hint_costs_the_proof() {
    let claims = claims("goal g x y : x == y |- y == x with step x == (x, x)", true, 20);
    assert_eq!(claims, [("g".into(), None)]);
}

fn random_proposition(rng: &mut Rng, depth: u32) -> String {
    let kind = if depth == 0 { 0 } else { rng.u32(0..12) };
    let mut part = || random_proposition(rng, depth - 1);
    match kind {
        0 | 1 => ["p", "q", "s", "p", "q", "false", "true"][rng.usize(0..7)].into(),
        2 => format!("({} /\\ {})", part(), part()),
        3 | 4 => format!("({} \\/ {})", part(), part()),
        5..=8 => format!("({} => {})", part(), part()),
        9 => format!("(mu (m : Prop). (|> m => {}) /\\ {})", part(), part()),
        _ => format!("(|> {})", part()),
    }
}

/// The kernel checks both kinds of answer, so this shows that the tableau and the search for models leave no gap.
#[test]
fn each_propositional_sequent_is_decided() {
    let rng = &mut Rng::with_seed(4);
    let goal = |number| {
        let [premise, first, second] = [3, 4, 3].map(|depth| random_proposition(rng, depth));
        format!("goal g{number} (p q s : Prop) : {premise} |- {first} \\/ {second}\n")
    };
    let claims = claims(&(0..400).map(goal).collect::<String>(), true, 1);
    assert_eq!(claims.iter().find(|(_, claim)| claim.is_none()), None);
    let proved = claims.iter().filter(|(_, claim)| *claim == Some(Claim::Holds)).count();
    assert!((40..360).contains(&proved), "{proved} of 400 are valid");
}
