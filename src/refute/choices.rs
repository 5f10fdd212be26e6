//! Who makes the choices of a play: a search by rising cost, chance, or a tape.

use fastrand::Rng;
use smallvec::SmallVec;

use crate::lang::Integer;

/// The choices of a play, in order: the position of each option taken, and the value of each integer.
pub type Tape = Vec<Integer>;

/// What a choice is about. A random play has its own taste for each.
#[derive(Clone, Copy)]
pub enum Topic {
    Constructor,
    Reuse,
    Divergence,
    Action,
    Split,
    Move,
}

const TOPICS: usize = 6;

/// The costs of the options. The first is the cheapest, and leads to the smallest context.
pub type Costs = SmallVec<[u8; 12]>;

pub enum Chooser {
    Systematic(Systematic),
    Random(Random),
    /// Takes the first option, and 0, once the tape ends.
    Replay {
        tape: Tape,
        moves: u32,
    },
}

impl Default for Chooser {
    /// Always makes the smallest choice.
    fn default() -> Self {
        Chooser::Replay { tape: Tape::new(), moves: 0 }
    }
}

impl Chooser {
    /// `position` counts the choices that are on the tape so far.
    pub fn pick(&mut self, topic: Topic, costs: &[u8], position: usize) -> Option<usize> {
        let read = |entry: &Integer| usize::try_from(entry).ok().filter(|&option| option < costs.len()).unwrap_or(0);
        match self {
            Chooser::Systematic(search) => search.pick(costs, false).map(|fork| fork.taken),
            Chooser::Random(random) => Some(random.next().as_ref().map_or_else(|| random.pick(topic, costs), read)),
            Chooser::Replay { tape, .. } => Some(tape.get(position).map_or(0, read)),
        }
    }

    /// The first value of the play's integer number `index`.
    pub fn integer(&mut self, index: usize, position: usize, numerals: &[i64]) -> Integer {
        match self {
            // Distinct values show most differences without any solving.
            Chooser::Systematic(search) => search.model().get(index).cloned().unwrap_or_else(|| (index % 8).into()),
            Chooser::Random(random) => random.next().unwrap_or_else(|| random.integer(index, numerals).into()),
            Chooser::Replay { tape, .. } => tape.get(position).cloned().unwrap_or_default(),
        }
    }

    /// The outcome that an open comparison should have.
    pub fn branch(&mut self, actual: bool) -> bool {
        match self {
            Chooser::Systematic(search) => {
                search.pick(&[0, 1], actual).map_or(actual, |it| it.actual != (it.taken == 1))
            }
            Chooser::Random(random) => actual != (random.rng.u8(..) < random.flips),
            Chooser::Replay { .. } => actual,
        }
    }

    /// Whether the observer may go on after so many moves, if the last one taught it something or not.
    pub fn allows_move(&mut self, made: u32, was_fruitful: bool) -> bool {
        match self {
            Chooser::Systematic(search) => {
                search.is_cut |= was_fruitful && made >= search.max_moves();
                was_fruitful && made < search.max_moves()
            }
            Chooser::Random(Random { moves, .. }) | Chooser::Replay { moves, .. } => made < *moves,
        }
    }

    pub fn is_systematic(&self) -> bool {
        matches!(self, Chooser::Systematic(_))
    }

    pub fn is_symbolic(&self) -> bool {
        match self {
            Chooser::Systematic(_) => true,
            Chooser::Random(random) => random.flips > 0,
            Chooser::Replay { .. } => false,
        }
    }
}

/// A choice on the present path of the systematic search.
struct Fork {
    costs: Costs,
    taken: usize,
    /// The cost of the choices before it.
    spent: u32,
    /// For a comparison: the outcome that came without solving.
    actual: bool,
    /// The integers that were found for the other outcome.
    model: Option<Vec<Integer>>,
}

/// Goes depth first through all plays up to a cost, and then raises the cost. Each play starts afresh.
#[derive(Default)]
pub struct Systematic {
    path: Vec<Fork>,
    position: usize,
    /// The last fork with a model.
    solved: Option<usize>,
    bound: u32,
    /// The plays of this round and of the one before.
    plays: (u64, u64),
    stride: u32,
    /// Whether this round has left anything out.
    pub is_cut: bool,
}

impl Systematic {
    fn pick(&mut self, costs: &[u8], actual: bool) -> Option<&Fork> {
        // The solver may find other values on another run, and then the path differs.
        if self.path.get(self.position).is_some_and(|fork| fork.costs.len() != costs.len()) {
            self.path.truncate(self.position);
        }
        if self.position == self.path.len() {
            let spent = self.path.last().map_or(0, |fork| fork.spent + u32::from(fork.costs[fork.taken]));
            if spent + u32::from(costs[0]) > self.bound {
                self.is_cut = true;
                return None;
            }
            self.path.push(Fork { costs: Costs::from_slice(costs), taken: 0, spent, actual, model: None });
        }
        self.position += 1;
        self.path.get(self.position - 1)
    }

    fn model(&self) -> &[Integer] {
        self.solved.and_then(|fork| self.path.get(fork)?.model.as_deref()).unwrap_or_default()
    }

    /// Keeps the integers that turned the last comparison, for the plays that share it.
    pub fn keep_model(&mut self, model: impl Iterator<Item = Integer>) {
        if let Some(fork) = self.position.checked_sub(1).and_then(|last| self.path.get_mut(last)) {
            fork.model = Some(model.collect());
        }
    }

    fn max_moves(&self) -> u32 {
        16 + 8 * self.bound
    }

    /// Gets ready to make the same choices again.
    pub fn rewind(&mut self) {
        self.position = 0;
        self.solved = self.path.iter().rposition(|fork| fork.model.is_some());
    }

    /// Moves on to the next play, unless there is none at any cost.
    pub fn advance(&mut self) -> bool {
        self.path.truncate(self.position);
        self.plays.0 += 1;
        while let Some(fork) = self.path.last_mut() {
            let is_affordable = |&option: &usize| fork.spent + u32::from(fork.costs[option]) <= self.bound;
            let next = (fork.taken + 1..fork.costs.len()).find(is_affordable);
            self.is_cut |= next.unwrap_or(fork.costs.len()) > fork.taken + 1;
            if let Some(next) = next {
                fork.taken = next;
                self.rewind();
                return true;
            }
            self.path.pop();
        }
        // A round repeats the one before it, so it should be at least twice as long.
        self.stride = if self.plays.0 * 2 < self.plays.1 * 3 && self.bound > 3 { self.stride + 1 } else { 1 };
        self.bound = (self.bound + self.stride.min(8)).min(1 << 10);
        self.plays = (0, self.plays.0);
        self.rewind();
        std::mem::take(&mut self.is_cut)
    }
}

/// How a random play draws its integers.
#[derive(Clone, Copy)]
enum Spread {
    Between(i64, i64),
    /// All distinct, going this way from 0.
    Run(i64),
    /// Often next to a numeral of the programs.
    Numerals,
}

/// One random play. Its tastes are drawn first, since a mix of extreme plays finds more than many average ones.
#[derive(Clone)]
pub struct Random {
    rng: Rng,
    /// For each topic, how much likelier an option is for each unit that it costs.
    tastes: [f32; TOPICS],
    /// What it may still spend on constructors and actions.
    allowance: u32,
    spread: Spread,
    /// In how many of 256 cases a comparison is turned.
    flips: u8,
    moves: u32,
    /// Choices that are given, last first; `None` is left to chance.
    script: Vec<Option<Integer>>,
}

impl Random {
    /// `scale` is the logarithm of the longest play that may be drawn.
    pub fn new(seed: u64, scale: u32) -> Random {
        let mut rng = Rng::with_seed(seed);
        let mut among = |options: &[f32]| options[rng.usize(..options.len())];
        let tastes = [
            among(&[0.5, 1.0, 1.0, 2.0, 4.0, 100.0]),
            among(&[0.0, 0.05, 0.3, 1.0]),
            among(&[0.0, 0.0, 0.05, 0.3]),
            among(&[0.1, 0.5, 1.0]),
            among(&[0.1, 0.5, 1.0, 4.0]),
            among(&[0.3, 1.0]),
        ];
        let mut length = || {
            let limit = 2 << rng.u32(1..=scale).min(rng.u32(2..=scale + 2));
            rng.u32(limit / 2..=limit)
        };
        let (allowance, moves) = (length(), length());
        let spread = match rng.u8(..10) {
            0 => Spread::Between(0, 1),
            1 | 2 => Spread::Between(0, 3),
            3 | 4 => Spread::Between(-3, 3),
            5 => Spread::Between(-4, 20),
            6 => Spread::Between(-200, 200),
            7 => Spread::Run(if rng.bool() { 1 } else { -1 }),
            _ => Spread::Numerals,
        };
        let flips = [0, 0, 0, 0, 0, 8, 40, 128][rng.usize(..8)];
        Random { rng, tastes, allowance, spread, flips, moves, script: Vec::new() }
    }

    /// A play that follows a script, and adds little to it.
    pub fn following(mut self, mut script: Vec<Option<Integer>>, moves: u32) -> Random {
        script.reverse();
        let (allowance, flips) = (self.rng.u32(1..6), self.flips / 8);
        Random { script, allowance, flips, moves: moves + self.rng.u32(..4), ..self }
    }

    pub fn is_thorough(&self) -> bool {
        self.flips == 8
    }

    fn next(&mut self) -> Option<Integer> {
        self.script.pop().flatten()
    }

    fn pick(&mut self, topic: Topic, costs: &[u8]) -> usize {
        let grows = matches!(topic, Topic::Constructor | Topic::Action);
        let taste = if grows && self.allowance == 0 { 0.05 } else { self.tastes[topic as usize] };
        let weight = |cost: u8| (costs[0]..cost).fold(1.0, |weight, _| weight * taste);
        let mut rest = self.rng.f32() * costs.iter().map(|&cost| weight(cost)).sum::<f32>();
        let option = costs.iter().position(|&cost| {
            rest -= weight(cost);
            rest < 0.0
        });
        let option = option.unwrap_or(0);
        self.allowance = self.allowance.saturating_sub(u32::from(grows && option > 0));
        option
    }

    fn integer(&mut self, index: usize, numerals: &[i64]) -> i64 {
        match self.spread {
            Spread::Between(low, high) => self.rng.i64(low..=high),
            Spread::Run(direction) => direction * index as i64,
            Spread::Numerals if numerals.is_empty() || self.rng.bool() => self.rng.i64(-1..=4),
            Spread::Numerals => numerals[self.rng.usize(..numerals.len())].saturating_add(self.rng.i64(-2..=2)),
        }
    }
}
