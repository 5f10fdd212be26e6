//! One goal and its variants: each is decided both ways, and then attacked with the certificates of the others.

use std::time::{Duration, Instant};

use fastrand::Rng;

use super::forge::Forger;
use super::mutate::{Variant, mutate};
use super::{Campaign, FAMILY_SIZE, Tally, random};
use crate::concrete::{self, Tested};
use crate::heuristics::Heuristics;
use crate::kernel::{self, Certificate, Claim, Policy, format};
use crate::lang::Store;
use crate::logic::Statement;
use crate::outcome::Budget;
use crate::problem::Problem;
use crate::prover::Settings;
use crate::refute::Refuter;
use crate::search;
use crate::syntax::{Names, Printer};

/// The budget of a variant; the goal that they come from gets more, as its certificate serves them all.
const NODES: u64 = 24;
const ORIGINAL_NODES: u64 = 100;
const REFUTER_WORK: u64 = 600;
const TEST_EFFORT: u32 = 30;
/// Ends a search that unfolds an endless run into ever larger terms.
const CASE_BYTES: usize = 1 << 20;
/// Only a case that hangs gets near this, and it counts as a fault.
const TIME_LIMIT: Duration = Duration::from_secs(120);
/// How often each moved certificate is changed, and how many are made up for each decided goal.
const CHANGES: u32 = 2;
const FORGERIES: u32 = 6;

struct Member {
    variant: Variant,
    /// The kernel has accepted it.
    certificate: Option<Certificate>,
}

struct Family<'a> {
    campaign: &'a Campaign,
    store: &'a Store,
    names: &'a Names,
    rng: Rng,
    tally: Tally,
}

/// Even seeds go through the given goals in turn; odd seeds make a random pair, which may use their definitions.
pub fn run(campaign: &Campaign, seed: u64) -> Tally {
    let (file, goal) = campaign.goals[(seed / 2 % campaign.goals.len() as u64) as usize];
    let (program, mut rng) = (&campaign.programs[file], Rng::with_seed(concrete::mix(1, seed)));
    let (store, given) = (&program.store.scratch(), &program.goals[goal].problem);
    let original = if seed.is_multiple_of(2) { given.clone() } else { random::problem(store, &mut rng, given) };
    let mut family = Family { campaign, store, names: &program.names, rng, tally: Tally::default() };
    let certificate = family.decide(&original, ORIGINAL_NODES, &campaign.heuristics[0]);
    let mut members = vec![Member { variant: Variant::unchanged(&original.statement), certificate }];
    for number in 0..FAMILY_SIZE {
        let parent = if family.rng.u8(..4) == 0 { family.rng.usize(..members.len()) } else { 0 };
        let variant = mutate(store, &mut family.rng, &members[parent].variant.statement);
        let problem = Problem { statement: variant.statement.clone(), ..original.clone() };

        let certificate = family.decide(&problem, NODES, &campaign.heuristics[number as usize % 2]);
        *match &certificate {
            Some(Certificate { claim: Claim::Holds, .. }) => &mut family.tally.proved,
            Some(_) => &mut family.tally.refuted,
            None => &mut family.tally.unknown,
        } += 1;
        members.push(Member { variant, certificate });
    }
    members.iter().for_each(|target| family.attack(target, &members));
    family.tally
}

impl Family<'_> {
    fn report(&mut self, what: &str, statement: &Statement) {
        let goal = Printer::new(self.store, self.names).statement("goal", "case", statement);
        self.tally.faults.push(format!("{what}\n{goal}"));
    }

    /// Runs the proof search and the refuter, neither knowing of the other.
    fn decide(&mut self, problem: &Problem, nodes: u64, heuristics: &Heuristics) -> Option<Certificate> {
        let (store, statement) = (self.store, &problem.statement);
        let budget = Budget {
            max_nodes: Some(nodes),
            deadline: Some(Instant::now() + TIME_LIMIT),
            max_bytes: Some(store.bytes() + CASE_BYTES),
        };
        let settings =
            Settings { heuristics, budget, core_only: false, pool: &self.campaign.pool, interrupted: &|| false };
        let root = Claim::Holds.obligation(store, statement).expect("each case is well formed");
        let proof = search::prove(store, root, Some(problem), &[], &settings).ok().map(|proof| Certificate {
            name: "case".into(),
            statement: statement.clone(),
            claim: Claim::Holds,
            lemmas: proof.lemmas,
            steps: proof.steps,
        });
        let settings = Settings { budget: Budget { max_bytes: None, ..budget }, ..settings };
        let refutation = Refuter::new(store, "case", problem).advance(REFUTER_WORK, &settings);
        if settings.check_limits(0).is_err() {
            self.report("a small budget takes minutes", statement);
        }
        let [proof, refutation] = [proof, refutation].map(|found| found.filter(|found| self.is_accepted(found)));
        let is_falsified = || {
            // The tester ignores a binder that nothing mentions, and a premise that it cannot run.
            let is_inhabited = |variable| store.type_of(variable).ok().is_none_or(|ty| search::is_inhabited(store, ty));
            statement.variables().into_iter().all(is_inhabited)
                && statement.premises.iter().all(|&premise| concrete::is_testable(store, premise))
                && concrete::test(store, &statement.premises, statement.conclusion, TEST_EFFORT) == Tested::Falsified
        };
        match (&proof, &refutation) {
            (Some(_), Some(_)) => self.report("the kernel accepts both a proof and a refutation", statement),
            (Some(_), None) if is_falsified() => self.report("a test falsifies a proved goal", statement),
            _ => {}
        }
        refutation.or(proof)
    }

    fn is_accepted(&mut self, certificate: &Certificate) -> bool {
        let checked = kernel::check(self.store, certificate, Policy::default());
        checked
            .map_err(|why| self.report(&format!("the kernel rejects what was found: {why}"), &certificate.statement))
            .is_ok()
    }

    /// Tries to get the opposite verdict for a decided goal.
    fn attack(&mut self, target: &Member, members: &[Member]) {
        let (store, Some(truth)) = (self.store, &target.certificate) else { return };
        let is_opposite = |other: &&Certificate| (other.claim == Claim::Holds) != (truth.claim == Claim::Holds);
        let mut donors: Vec<_> =
            members.iter().filter_map(|member| member.certificate.as_ref()).filter(is_opposite).collect();
        self.rng.shuffle(&mut donors);
        let (mut forger, mut fakes) = (Forger { store, rng: &mut self.rng, steps: 0 }, Vec::new());
        for donor in donors.iter().take(2) {
            for moved in target.variant.adopt(store, donor) {
                fakes.extend((0..CHANGES).filter_map(|_| forger.change(&moved)));
                fakes.push(moved);
                (self.tally.moved, self.tally.changed) =
                    (self.tally.moved + 1, self.tally.changed + u64::from(CHANGES));
            }
        }
        // To deny a proved goal, it takes a counterexample to start from.
        let claim = if truth.claim == Claim::Holds {
            donors.first().map(|donor| donor.claim.clone())
        } else {
            Some(Claim::Holds)
        };
        if let Some(claim) = claim {
            let blank = Certificate { claim, lemmas: Vec::new(), steps: Vec::new(), ..truth.clone() };
            fakes.extend((0..FORGERIES).filter_map(|_| forger.forge(&blank)));
            self.tally.forged += u64::from(FORGERIES);
        }
        self.tally.steps += forger.steps;
        if let Some(fake) = fakes.iter().find(|fake| kernel::check(store, fake, Policy::default()).is_ok()) {
            let what = format!("the kernel accepts both verdicts; this is the second\n{}", format::write(store, fake));
            self.report(&what, &fake.statement);
        }
    }
}
