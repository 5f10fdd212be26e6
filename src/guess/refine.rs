//! Builds a relation atom by atom, each time from the states that break the one so far.

use std::rc::Rc;

use super::atoms::{Atom, Claim, Sign};
use super::features::{Guard, Role};
use super::samples::Samples;
use crate::lang::{Map, Set};

const MAX_ROUNDS: u32 = 24;
const MAX_ATOMS: usize = 24;
/// How many states that break a candidate are enough to refine it.
const BATCH: usize = 12;

pub struct Refiner<'a> {
    pub samples: Samples<'a>,

    /// The states that a relation must hold: the reached ones, and the ones that no atom can keep out.
    members: Vec<usize>,
    fits: Map<(usize, Guard), Rc<[Atom]>>,
    /// The features that may not be used, with their markers.
    pub banned: Vec<(usize, usize)>,
    /// How many new states a candidate must survive.
    trials: usize,
    /// The work that is left, in atoms tried and cases fitted.
    budget: usize,
    max_steps: u64,
}

impl<'a> Refiner<'a> {
    pub fn new(samples: Samples<'a>, effort: u32) -> Self {
        let scale = 1 + effort as usize;
        let (members, fits, banned) = Default::default();
        let (trials, budget, max_steps) = (32 * scale, 300_000 * scale, 2_000_000 * scale as u64);
        Refiner { samples, members, fits, banned, trials, budget, max_steps }
    }

    /// Forgets what was assumed for want of words.
    pub fn restart(&mut self) {
        self.members = (0..self.samples.reached).collect();
        self.fits.clear();
    }

    fn is_spent(&self) -> bool {
        self.budget == 0
            || self.samples.game.inputs.evaluator.steps() > self.max_steps
            || (self.samples.question.should_stop)()
    }

    fn fit(&mut self, marker: usize, guard: Guard) -> Rc<[Atom]> {
        let fit = self.fits.entry((marker, guard)).or_insert_with_key(|(_, guard)| {
            self.budget = self.budget.saturating_sub(self.samples.vocabularies[marker].width * self.members.len() / 8);
            let mut atoms = self.samples.fit(marker, guard, &self.members);
            atoms.retain(|atom| atom.claim.features().all(|feature| !self.banned.contains(&(marker, feature))));
            atoms.sort_by_key(|atom| atom.cost);
            atoms.into()
        });
        fit.clone()
    }

    /// Extends `atoms` until each operation preserves them, and the two sides look alike wherever they hold.
    pub fn complete(&mut self, mut atoms: Vec<Atom>) -> Option<Vec<Atom>> {
        for _ in 0..MAX_ROUNDS {
            let breakers = self.breakers(&atoms);
            if breakers.is_empty() {
                return Some(atoms);
            }
            let options = self.options(&breakers);
            let excluded = options.iter().fold(0, |all, (_, mask)| all | mask);
            let stuck: Vec<usize> =
                (0..breakers.len()).filter(|index| excluded >> index & 1 == 0).map(|index| breakers[index]).collect();
            if stuck.is_empty() {
                cover(options, &mut atoms);
            } else {
                self.admit(&stuck, &mut atoms)?;
            }
            if atoms.len() > MAX_ATOMS || self.is_spent() {
                break;
            }
        }
        None
    }

    /// Takes states that cannot be kept out for reachable ones, and drops the atoms that their successors break.
    fn admit(&mut self, stuck: &[usize], atoms: &mut Vec<Atom>) -> Option<()> {
        let before = self.members.len();
        for &sample in stuck {
            self.members.push(sample);
            self.members.extend(self.samples.future(sample).successors);
        }
        (!self.members[before..].iter().any(|&member| self.samples.future(member).is_bad)).then_some(())?;
        atoms.retain(|atom| self.members[before..].iter().all(|&member| self.samples.holds(atom, member)));
        self.fits.clear();
        Some(())
    }

    fn breaks(&mut self, atoms: &[Atom], sample: usize) -> bool {
        let future = self.samples.future(sample);
        future.is_bad || !future.successors.iter().all(|&successor| self.samples.satisfies(atoms, successor))
    }

    /// Some states that satisfy the atoms, where an operation shows a difference or leads out of them.
    fn breakers(&mut self, atoms: &[Atom]) -> Vec<usize> {
        let mut breakers = Vec::new();
        // The shallow states make the best bases: their variations are cheap, and often satisfy the atoms by chance.
        let mut bases: Vec<usize> = self.members.clone();
        bases.extend(0..self.samples.reached.min(12));
        for index in (0..self.samples.examined.len()).rev() {
            let sample = self.samples.examined[index];
            if breakers.len() < BATCH && self.samples.satisfies(atoms, sample) {
                if self.breaks(atoms, sample) { breakers.push(sample) } else { bases.push(sample) }
            }
        }
        // The more a candidate says, the more ways it has to be true by chance.
        let (mut fresh, trials) = (0, self.trials * (cost(atoms) as usize).clamp(12, 48) / 12);
        for attempt in 0..3 * trials {
            if breakers.len() >= BATCH || fresh >= trials || !breakers.is_empty() && attempt >= BATCH || self.is_spent()
            {
                break;
            }
            let Some(sample) = self.samples.invent(atoms, &bases).filter(|&sample| !self.samples.is_examined(sample))
            else {
                continue;
            };
            fresh += 1;
            if self.breaks(atoms, sample) {
                breakers.push(sample);
            } else if sample >= self.samples.reached {
                bases.push(sample);
                bases.extend(self.samples.future(sample).successors);
            }
        }
        breakers
    }

    /// The atoms that keep out some of the breakers, each with a bit for each of those.
    fn options(&mut self, breakers: &[usize]) -> Vec<(Atom, u32)> {
        let (mut options, mut seen) = (Vec::new(), Set::default());
        for &breaker in breakers {
            let marker = self.samples.marker(breaker);
            for guard in self.samples.guards(breaker).into_iter().filter(|guard| seen.insert((marker, guard.clone()))) {
                if self.is_spent() {
                    return options;
                }
                for atom in self.fit(marker, guard).iter() {
                    self.budget = self.budget.saturating_sub(1);
                    let excludes = |(index, &sample)| u32::from(!self.samples.holds(atom, sample)) << index;
                    let mask: u32 = breakers.iter().enumerate().map(excludes).sum();
                    options.extend((mask != 0).then(|| (atom.clone(), mask)));
                }
            }
        }
        options
    }

    /// Drops the atoms that some known state leads out of, until none is left to drop. Says whether the rest keep out
    /// each known bad state.
    fn keep_preserved(&mut self, atoms: &mut Vec<Atom>) -> bool {
        loop {
            let before = atoms.len();
            for index in 0..self.samples.examined.len() {
                let sample = self.samples.examined[index];
                if self.samples.satisfies(atoms, sample) {
                    let future = self.samples.future(sample);
                    if future.is_bad {
                        return false;
                    }
                    atoms.retain(|atom| future.successors.iter().all(|&successor| self.samples.holds(atom, successor)));
                }
            }
            if atoms.len() == before {
                return true;
            }
        }
    }

    /// The largest part of `atoms` that survives the tests, if that is a relation that will do.
    fn preserved(&mut self, mut atoms: Vec<Atom>) -> Option<Vec<Atom>> {
        while self.keep_preserved(&mut atoms) && !self.is_spent() {
            if self.breakers(&atoms).is_empty() {
                return Some(atoms);
            }
        }
        None
    }

    /// Drops each atom that is not needed, the costliest first, but for those to `keep`.
    pub fn prune(&mut self, mut atoms: Vec<Atom>, keep: &[Atom]) -> Vec<Atom> {
        atoms.sort_by_key(|atom| atom.cost);
        for atom in atoms.clone().iter().rev().filter(|atom| !keep.contains(atom)) {
            let rest: Vec<Atom> = atoms.iter().filter(|other| *other != atom).cloned().collect();
            if rest.len() < atoms.len()
                && let Some(rest) = self.preserved(rest)
                && keep.iter().all(|kept| rest.contains(kept) || !atoms.contains(kept))
            {
                atoms = rest;
            }
        }
        atoms
    }

    /// The list of all states, if that is shorter than `atoms`, and will do.
    pub fn cheaper_table(&mut self, atoms: &[Atom]) -> Option<Vec<Atom>> {
        let table =
            |marker| self.fit(marker, Guard::new()).iter().find(|atom| matches!(atom.claim, Claim::Table(_))).cloned();
        let tables: Vec<Atom> = (0..=atoms.iter().map(|atom| atom.marker).max()?).map(table).collect::<Option<_>>()?;

        (cost(&tables) < cost(atoms)).then(|| self.preserved(tables)).flatten()
    }

    /// Adds what else is preserved and says something new. A proof may need it where the tests do not.
    pub fn strengthen(&mut self, atoms: &[Atom]) -> Option<Vec<Atom>> {
        let mut stronger = atoms.to_vec();
        let mut bases: Vec<usize> = self.members.clone();
        (0..self.trials).for_each(|_| bases.extend(self.samples.invent(atoms, &self.members)));
        bases.retain(|&sample| sample >= self.samples.reached);
        for atom in self.general_atoms(atoms.is_empty()) {
            let count = bases.len();
            bases.retain(|&sample| self.samples.holds(&atom, sample));
            if (bases.len() < count || self.is_sign(&atom)) && !stronger.contains(&atom) && stronger.len() < MAX_ATOMS {
                stronger.push(atom);
            }
        }
        if stronger.len() == atoms.len() { None } else { self.preserved(stronger) }
    }

    /// The atoms without a guard, equations first; with `by_case`, also those under one test.
    fn general_atoms(&mut self, by_case: bool) -> Vec<Atom> {
        let mut atoms = Vec::new();
        for marker in 0..self.samples.vocabularies.len() {
            let mut guards = vec![Guard::new()];
            for (test, feature) in self.samples.vocabularies[marker].features.iter().enumerate() {
                let cases =
                    [true, false].map(|outcome| feature.needs.iter().copied().chain([(test, outcome)]).collect());
                guards.extend(cases.into_iter().filter(|_| by_case && feature.role == Role::Switch));
            }
            guards.into_iter().for_each(|guard| atoms.extend(self.fit(marker, guard).iter().cloned()));
        }
        let rank = |atom: &Atom| match &atom.claim {
            Claim::Linear { sign: Sign::MultipleOf(_), .. } => Some(1),
            Claim::Linear { sign: Sign::NonNegative, terms, constant } => {
                ((terms.len() == 1 || by_case) && constant.abs() <= 1).then_some(1 + terms.len())
            }
            Claim::Linear { sign: Sign::NonZero, .. } => None,
            _ => Some(0),
        };
        atoms.retain(|atom| rank(atom).is_some());
        atoms.sort_by_key(|atom| (rank(atom), atom.cost));
        atoms
    }

    /// Whether it says that a part of a state, or each result of a function, is not negative, or at least 1.
    fn is_sign(&self, atom: &Atom) -> bool {
        let Claim::Linear { terms, constant: -1 | 0, sign: Sign::NonNegative } = &atom.claim else { return false };
        let features = &self.samples.vocabularies[atom.marker].features;
        atom.guard.is_empty()
            && matches!(terms[..], [(part, 1)] if features[part].place.is_some() || features[part].rows > 1)
    }

    /// The empty relation, for each abstract type of which the context gets no value.
    pub fn empty_types(&mut self) -> Vec<Atom> {
        let is_empty = |&marker: &usize| self.members.iter().all(|&member| self.samples.marker(member) != marker);
        let never = |marker| Atom { marker, guard: Guard::new(), claim: Claim::Never, cost: 1 };
        (0..self.samples.vocabularies.len()).filter(is_empty).map(never).collect()
    }

    /// The atoms which say that an operation of the interface gives one result on both sides.
    pub fn agreements(&mut self) -> Vec<Atom> {
        let mut atoms = Vec::new();
        for marker in 0..self.samples.vocabularies.len() {
            let fit = self.fit(marker, Guard::new());
            let features = &self.samples.vocabularies[marker].features;
            let is_agreement = |atom: &&Atom| {
                let is_equation =
                    matches!(atom.claim, Claim::Alike(..) | Claim::Is(..) | Claim::Linear { sign: Sign::Zero, .. });
                is_equation && atom.claim.features().any(|feature| features[feature].role == Role::Observer)
            };
            let mut covered = Vec::new();
            for atom in fit.iter().filter(is_agreement) {
                let observers = atom.claim.features().filter(|&feature| features[feature].role == Role::Observer);
                let new: Vec<usize> = observers.filter(|observer| !covered.contains(observer)).collect();
                atoms.extend((!new.is_empty()).then(|| atom.clone()));
                covered.extend(new);
            }
        }
        atoms
    }
}

pub fn cost(atoms: &[Atom]) -> u32 {
    atoms.iter().map(|atom| atom.cost).sum()
}

/// Picks the options that keep out the most for their cost, until each breaker is out.
fn cover(mut options: Vec<(Atom, u32)>, atoms: &mut Vec<Atom>) {
    let worth = |(atom, mask): &(Atom, u32)| (mask.count_ones() * 10_000 / atom.cost, std::cmp::Reverse(atom.cost));
    while let Some((best, excluded)) = options.iter().rev().max_by_key(|option| worth(option)).cloned() {
        atoms.push(best);
        options.iter_mut().for_each(|(_, mask)| *mask &= !excluded);
        options.retain(|&(_, mask)| mask != 0);
    }
}
