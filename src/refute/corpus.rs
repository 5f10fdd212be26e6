//! Keeps the plays that took a branch more often, or less often, than any before, and makes variants of them.

use fastrand::Rng;

use super::choices::{Random, Tape};
use crate::lang::Integer;

const MAX_TAPES: usize = 4096;
const MAX_TAPE_LENGTH: usize = 512;

/// How often the present play has taken each branch.
#[derive(Default)]
pub struct Coverage {
    counts: Vec<u32>,
    taken: Vec<u32>,
}

impl Coverage {
    #[inline(always)]
    pub fn count(&mut self, branch: usize) {
        match self.counts.get_mut(branch) {
            Some(count) if *count > 0 => *count = count.saturating_add(1),
            _ => self.count_first(branch),
        }
    }

    fn count_first(&mut self, branch: usize) {
        self.counts.resize(self.counts.len().max(branch + 1), 0);
        self.counts[branch] = 1;
        self.taken.push(branch as u32);
    }

    pub fn reset(&mut self) {
        self.taken.drain(..).for_each(|branch| self.counts[branch as usize] = 0);
    }
}

/// The number of classes that counts fall into.
const CLASSES: usize = 32;

/// Small counts have a class each; larger ones share one with those of their order of magnitude.
fn class(count: u32) -> usize {
    if count < 24 { count as usize } else { (20 + count.ilog2() as usize).min(CLASSES - 1) }
}

#[derive(Default)]
pub struct Corpus {
    /// Each with the observer's number of moves.
    tapes: Vec<(Tape, u32)>,
    /// For each branch and class of counts, the steps of the quickest play that had it; 0 if none has.
    quickest: Vec<u32>,
}

impl Corpus {
    /// Whether the play did something new, or did it in far fewer steps.
    pub fn is_novel(&mut self, coverage: &Coverage, steps: u64) -> bool {
        let (steps, mut is_novel) = (steps.clamp(1, u32::MAX.into()) as u32, false);
        self.quickest.resize(coverage.counts.len() * CLASSES, 0);
        for &branch in &coverage.taken {
            let quickest = &mut self.quickest[branch as usize * CLASSES + class(coverage.counts[branch as usize])];
            if *quickest == 0 || steps < *quickest / 3 * 2 {
                (*quickest, is_novel) = (steps, true);
            }
        }
        is_novel
    }

    pub fn keep(&mut self, tape: Tape, moves: u32) {
        if self.tapes.len() == MAX_TAPES {
            self.tapes.drain(..MAX_TAPES / 2);
        }
        if tape.len() <= MAX_TAPE_LENGTH {
            self.tapes.push((tape, moves));
        }
    }

    /// Makes `random` follow a changed copy of a tape, most likely a recent one.
    pub fn vary(&self, rng: &mut Rng, random: Random) -> Random {
        let draw = |rng: &mut Rng| {
            let recent = (self.tapes.len() >> rng.u32(..6)).max(1);
            self.tapes.iter().rev().nth(rng.usize(..recent))
        };
        let Some((tape, moves)) = draw(rng) else { return random };
        let mut script: Vec<Option<Integer>> = tape.iter().cloned().map(Some).collect();
        for _ in 0..1 + rng.u32(..3) * rng.u32(..2) {
            let start = rng.usize(..=script.len());
            let end = (start + rng.usize(1..=4)).min(script.len());
            match rng.u8(..8) {
                0 => script.truncate(start),
                1 => drop(script.drain(start..end)),
                2 => drop(script.splice(start..start, vec![None; rng.usize(1..=3)])),
                3 | 4 => {
                    let other = draw(rng).map_or(tape, |other| &other.0);
                    let piece = other.iter().skip(rng.usize(..=other.len())).take(rng.usize(1..=8));
                    script.splice(start..if rng.bool() { start } else { end }, piece.cloned().map(Some));
                }
                5 => script.iter_mut().skip(start).take(1).flatten().for_each(|entry| *entry += rng.i64(-3..=3)),
                _ => script.iter_mut().skip(start).take(1).for_each(|entry| *entry = None),
            }
        }
        random.following(script, *moves)
    }
}
