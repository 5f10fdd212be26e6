//! Makes a winning play smaller, by editing its tape.

use dashu_base::UnsignedAbs;

use super::choices::{Chooser, Tape};
use super::play::{Ending, Game};
use crate::lang::Integer;

/// Shrinking may take as long as so many plays like the first, and never longer than so many steps.
const PLAYS: u64 = 150;
const MAX_STEPS: u64 = 1 << 20;

/// A play that tells the sides apart.
#[derive(Clone)]
pub struct Win {
    pub tape: Tape,
    pub moves: u32,
    pub ending: Ending,
}

impl Win {
    /// The play that has just ended, if it is a win.
    pub fn of(game: &Game, ending: Ending) -> Option<Win> {
        let is_win = !matches!(ending, Ending::Alike | Ending::OutOfFuel);
        is_win.then(|| Win { tape: game.context.tape(), moves: game.record.moves, ending })
    }

    /// Plays a tape with plain integers.
    pub fn replay(game: &mut Game, tape: Tape, moves: u32, fuel: u64) -> Option<Win> {
        game.context.chooser = Chooser::Replay { tape, moves };
        let ending = game.play(fuel);
        Win::of(game, ending)
    }

    fn is_better_than(&self, other: &Win) -> bool {
        let weight = |win: &Win| (!win.ending.is_sure(), win.tape.len() + win.moves as usize);
        let sizes = |entry: &Integer| (entry.unsigned_abs(), *entry < Integer::ZERO);
        weight(self)
            .cmp(&weight(other))
            .then_with(|| self.tape.iter().map(sizes).cmp(other.tape.iter().map(sizes)))
            .is_lt()
    }
}

struct Shrinker<'a, 's> {
    game: &'a mut Game<'s>,
    best: Win,
    fuel: u64,
    limit: u64,
}

/// `steps` is what the play took.
pub fn shrink(game: &mut Game, win: Win, fuel: u64, steps: u64) -> Win {
    let limit = game.machine.steps + (steps * PLAYS).min(MAX_STEPS);

    let mut shrinker = Shrinker { game, best: win, fuel, limit };
    while shrinker.delete() | shrinker.lower() {}
    shrinker.best
}

impl Shrinker<'_, '_> {
    fn try_edit(&mut self, edit: impl FnOnce(&mut Tape)) -> bool {
        if self.game.machine.steps > self.limit {
            return false;
        }
        let mut tape = self.best.tape.clone();
        edit(&mut tape);
        let win = Win::replay(self.game, tape, self.best.moves, self.fuel);
        win.filter(|win| win.is_better_than(&self.best)).map(|win| self.best = win).is_some()
    }

    fn delete(&mut self) -> bool {
        let mut has_shrunk = false;
        let halves = std::iter::successors(Some(self.best.tape.len() / 2), |length| Some(length / 2));
        for length in halves.take_while(|&length| length > 4).chain([4, 3, 2, 1]) {
            let mut start = 0;
            while start + length <= self.best.tape.len() {
                match self.try_edit(|tape| drop(tape.drain(start..start + length))) {
                    true => has_shrunk = true,
                    false => start += if length > 4 { length } else { 1 },
                }
            }
        }
        has_shrunk
    }

    fn lower(&mut self) -> bool {
        let (mut has_shrunk, mut position) = (false, 0);
        while let Some(entry) = self.best.tape.get(position).cloned() {
            let mut smaller = vec![Integer::ZERO, Integer::ONE, &entry / 2, &entry - entry.signum()];
            smaller.retain(|value| value.unsigned_abs() < (&entry).unsigned_abs() || *value > entry);
            smaller.dedup();
            match !entry.is_zero() && smaller.into_iter().any(|value| self.try_edit(|tape| tape[position] = value)) {
                true => has_shrunk = true,
                false => position += 1,
            }
        }
        has_shrunk
    }
}
