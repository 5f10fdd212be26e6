//! Looks for a context that tells the two sides of a goal apart. Not trusted; `docs/refutation.md` describes it.
//!
//! A *play* runs both sides against a context that is chosen as it is needed (`play`, `context`). Three strategies share
//! the work of choosing (`choices`, `corpus`). A win is shrunk (`shrink`), written as terms (`write`) and proved (`certify`).

mod certify;
mod choices;
mod companion;
mod context;
mod corpus;
mod data;
mod integers;
mod observer;
mod play;
mod scope;
mod shrink;
#[cfg(test)]
mod tests;
mod write;

pub use companion::Companion;

use fastrand::Rng;

use crate::divergence::Patience;
use crate::kernel::Certificate;
use crate::lang::Store;
use crate::logic::Statement;
use crate::problem::Problem;
use crate::prover::Settings;
use choices::{Chooser, Random, Systematic};
use corpus::Corpus;
use play::{Ending, Game};
use shrink::{Win, shrink};

/// The steps of the machine in a unit of work, which is about a microsecond.
const STEPS_PER_UNIT: u64 = 80;
/// The steps between two looks at the clock.
const POLL_STEPS: u64 = 1 << 14;
/// The fuel of a run: at first, and at most, which bounds memory.
const MIN_FUEL: u64 = 250;
const MAX_FUEL: u64 = 1 << 22;
/// The steps that each strategy counts as having spent before it starts, so that the likeliest goes first.
const HEAD_STARTS: [u64; 3] = [0, 3_000, 30_000];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Strategy {
    Systematic,
    Random,
    Variation,
}

/// The search for a counterexample to one goal. It depends on the work that it is given, and never on time.
pub struct Refuter<'a> {
    store: &'a Store,
    name: &'a str,
    statement: &'a Statement,
    /// Made on first use.
    session: Option<Box<Session<'a>>>,
    allowed_steps: u64,
    /// Whether more work would find nothing.
    is_exhausted: bool,
}

impl<'a> Refuter<'a> {
    pub fn new(store: &'a Store, name: &'a str, problem: &'a Problem) -> Self {
        let is_exhausted = problem.statement.comparison(store).is_none();
        Refuter { store, name, statement: &problem.statement, session: None, allowed_steps: 0, is_exhausted }
    }

    fn work_allowed(&self) -> u64 {
        self.allowed_steps / STEPS_PER_UNIT
    }

    /// Works for about `work` microseconds; what it overdraws counts against the next call. It returns at once
    /// when it has tried everything. The certificate is unchecked.
    pub fn advance(&mut self, work: u64, settings: &Settings) -> Option<Certificate> {
        if self.session.is_none() && !self.is_exhausted {
            self.session = Session::new(self.store, self.statement).map(Box::new);
            self.is_exhausted = self.session.is_none();
        }
        self.allowed_steps = self.allowed_steps.saturating_add(work.saturating_mul(STEPS_PER_UNIT));
        let session = self.session.as_mut()?;
        let mut next_poll = session.steps() + POLL_STEPS;
        while !self.is_exhausted && session.steps() < self.allowed_steps {
            if session.steps() >= next_poll {
                settings.check_limits(self.store.bytes()).ok()?;
                next_poll = session.steps() + POLL_STEPS;
            }
            if let Some(certificate) = session.turn(settings) {
                return Some(Certificate { name: self.name.into(), ..certificate });
            }
            self.is_exhausted = session.systematic.is_none();
        }
        None
    }
}

struct Session<'a> {
    statement: &'a Statement,
    game: Game<'a>,
    /// `None` once it has tried everything.
    systematic: Option<Systematic>,
    corpus: Corpus,
    rng: Rng,
    /// The steps spent by each strategy.
    spent: [u64; 3],
    /// The steps spent in vain on runs that were out of fuel, and on sure wins that could not be proved.
    wasted: [u64; 2],
}

impl<'a> Session<'a> {
    fn new(store: &'a Store, statement: &'a Statement) -> Option<Self> {
        let game = Game::new(store, statement, statement.comparison(store)?)?;
        let (systematic, corpus, rng) = (Some(Systematic::default()), Corpus::default(), Rng::with_seed(0x1517));
        Some(Session { statement, game, systematic, corpus, rng, spent: HEAD_STARTS, wasted: [0; 2] })
    }

    fn steps(&self) -> u64 {
        self.game.machine.steps
    }

    /// One play, by the strategy that has spent least.
    fn turn(&mut self, settings: &Settings) -> Option<Certificate> {
        let strategies = [Strategy::Systematic, Strategy::Random, Strategy::Variation];
        let strategy = strategies.into_iter().min_by_key(|&strategy| self.spent[strategy as usize])?;
        self.game.context.chooser = self.chooser(strategy)?;
        let before = self.steps();
        let fuel = self.fuel();
        let ending = self.game.play(fuel);
        let (steps, context) = (self.steps() - before, &mut self.game.context);
        self.spent[strategy as usize] += steps;
        if let Chooser::Systematic(mut search) = std::mem::take(&mut context.chooser) {
            search.is_cut |= ending != Ending::Alike || context.integers.is_incomplete;
            self.systematic = search.advance().then_some(search);
        }
        if ending != Ending::Alike {
            return self.follow_up(ending, fuel, settings);
        }
        if before > HEAD_STARTS[Strategy::Variation as usize] && self.corpus.is_novel(&context.coverage, steps) {
            self.corpus.keep(context.tape(), self.game.record.moves);
        }
        None
    }

    /// Enough for runs like those that have ended so far. An endless run costs all of it, so it grows slowly.
    fn fuel(&self) -> u64 {
        let usual = MIN_FUEL + self.game.machine.program.len() as u64 + self.steps().isqrt();
        (usual + (3 * self.game.longest_run).min(4000 + self.steps() / 32)).min(MAX_FUEL)
    }

    fn chooser(&mut self, strategy: Strategy) -> Option<Chooser> {
        if strategy == Strategy::Systematic {
            return self.systematic.take().map(Chooser::Systematic);
        }
        // Plays may be as long as the square root of the work so far, or so.
        let random = Random::new(self.rng.u64(..), (self.steps().max(1).ilog2() / 2).saturating_sub(2).clamp(4, 11));
        Some(Chooser::Random(match strategy {
            Strategy::Variation => self.corpus.vary(&mut self.rng, random),
            _ => random,
        }))
    }

    /// Follows up a play that did not end alike, as long as that has not wasted its share of the work.
    fn follow_up(&mut self, ending: Ending, fuel: u64, settings: &Settings) -> Option<Certificate> {
        let (before, account) = (self.steps(), usize::from(ending.is_sure()));
        let (long_fuel, price) = match ending {
            Ending::OutOfFuel => ((16 * fuel).max(before / 8), 6 * self.wasted[account] + 32 * fuel),
            Ending::Suspect(_) => ((8 * fuel).max(before / 8), 4 * self.wasted[account] + 24 * fuel),
            _ => (fuel, 2 * self.wasted[account]),
        };
        if price > before {
            return None;
        }
        let (tape, moves, long_fuel) = (self.game.context.tape(), self.game.record.moves, long_fuel.min(MAX_FUEL));
        let win = Win::replay(&mut self.game, tape, moves, long_fuel);
        let steps = self.steps() - before;
        let certificate = win.and_then(|win| match win.ending.is_sure() {
            true => self.claim(win, long_fuel.min(2 * steps), steps, settings),
            false => self.claim(win, fuel, fuel / 4, settings),
        });
        self.wasted[account] += self.steps() - before;
        certificate
    }

    /// Shrinks and proves the win that was just replayed. Plays like it need `fuel`, and take about `steps`.
    fn claim(&mut self, win: Win, fuel: u64, steps: u64, settings: &Settings) -> Option<Certificate> {
        let patience = match win.ending.is_sure() {
            // The kernel's steps are smaller, and it takes longer to notice a loop.
            true => Patience { first_look: fuel, most: 32 * fuel + 2000, is_sure: true },
            false => Patience { first_look: 96, most: 1000 + self.steps() / 200, is_sure: false },
        };
        let found = write::counterexample(&mut self.game, self.statement, win.ending).ok()?;
        if !certify::is_plausible(&mut self.game.machine, self.statement, &found.instance) {
            return None;
        }
        let small = shrink(&mut self.game, win, fuel, steps);
        let replayed = Win::replay(&mut self.game, small.tape, small.moves, fuel);
        let shrunk = replayed.and_then(|win| write::counterexample(&mut self.game, self.statement, win.ending).ok());
        // Shrinking does not see the premises that a play cannot run.
        let machine = &mut self.game.machine;
        let shrunk = shrunk.filter(|it| *it != found && certify::is_plausible(machine, self.statement, &it.instance));
        let mut candidates = shrunk.into_iter().chain([found]);
        candidates.find_map(|candidate| certify::certify(machine, self.statement, candidate, patience, settings))
    }
}
