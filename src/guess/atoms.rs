//! The conjuncts of a relation, and the ones that fit a set of states.

use smallvec::SmallVec;

use super::features::{Feature, Guard, LEFT, RIGHT, Role};
use super::linear::{Equations, gcd};
use super::samples::Samples;
use crate::lang::{Expr, Map, Node, Side, Store};
use crate::logic::may_drive;

const MAX_TABLE: usize = 12;
const MAX_COLUMNS: usize = 40;
/// How many integers take part in congruences, and in bounds on two.
const MAX_PAIRED_COLUMNS: usize = 7;
/// To how many simpler features one is equated.
const MAX_PARTNERS: usize = 3;
const MAX_SUMMANDS: usize = 6;

/// What is said of a linear sum.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sign {
    Zero,
    NonZero,
    NonNegative,
    MultipleOf(i64),
}

/// How the results of two features compare.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Equal,
    Opposite,
    /// Equal, or both diverge.
    Equivalent,
    /// Equal, or the first diverges.
    Below,
}

/// Features are given by their indices.
#[derive(Clone, PartialEq, Eq)]
pub enum Claim {
    Never,
    Is(usize, bool),
    Linear {
        terms: Vec<(usize, i64)>,
        constant: i64,
        sign: Sign,
    },
    Alike(usize, usize, Likeness),
    /// The two values are those of one of these samples.
    Table(Vec<usize>),
}

/// `guard ⇒ claim`, for each value of the probes.
#[derive(Clone, PartialEq, Eq)]
pub struct Atom {
    pub marker: usize,
    pub guard: Guard,
    pub claim: Claim,
    pub cost: u32,
}

impl Claim {
    pub fn features(&self) -> impl Iterator<Item = usize> {
        let (few, terms): ([Option<usize>; 2], &[(usize, i64)]) = match self {
            Claim::Never | Claim::Table(_) => ([None, None], &[]),
            Claim::Is(feature, _) => ([Some(*feature), None], &[]),
            Claim::Alike(first, second, _) => ([Some(*first), Some(*second)], &[]),
            Claim::Linear { terms, .. } => ([None, None], terms),
        };
        few.into_iter().flatten().chain(terms.iter().map(|&(feature, _)| feature))
    }

    fn cost(&self, store: &Store, features: &[Feature]) -> u32 {
        let own = match self {
            Claim::Never | Claim::Is(..) => 2,
            // A call is easier to follow on its own side than through values that are only related.
            Claim::Alike(a, b, _)
                if features[*a].sides | features[*b].sides == LEFT | RIGHT && !store.is_ground(features[*a].ty) =>
            {
                2
            }
            Claim::Alike(_, _, Likeness::Equal | Likeness::Opposite) => 1,
            Claim::Alike(..) => 2,
            Claim::Table(entries) => 2 + 2 * entries.len() as u32,
            Claim::Linear { terms, constant, sign } => match sign {
                Sign::Zero => {
                    1 + u32::from(*constant != 0)
                        + terms.iter().filter(|(_, factor)| factor.abs() > 1).count() as u32 / 2
                }
                Sign::NonNegative => 2 + terms.len() as u32 + u32::from(*constant != 0),
                Sign::MultipleOf(_) => 4,
                Sign::NonZero => 6,
            },
        };
        own + self.features().map(|feature| features[feature].cost).sum::<u32>()
    }
}

impl Samples<'_> {
    pub fn passes(&mut self, sample: usize, guard: &[(usize, bool)]) -> bool {
        guard.iter().all(|&(test, outcome)| self.datum(sample, test, 0) == Some(outcome.into()))
    }

    pub fn holds(&mut self, atom: &Atom, sample: usize) -> bool {
        self.marker(sample) != atom.marker || !self.passes(sample, &atom.guard) || self.confirms(&atom.claim, sample)
    }

    pub fn satisfies(&mut self, atoms: &[Atom], sample: usize) -> bool {
        atoms.iter().all(|atom| self.holds(atom, sample))
    }

    pub fn sum(&mut self, terms: &[(usize, i64)], constant: i64, sample: usize, row: usize) -> Option<i128> {
        let add = |sum, &(feature, factor): &(usize, i64)| {
            Some(sum + i128::from(factor) * i128::from(self.datum(sample, feature, row)?))
        };
        terms.iter().try_fold(i128::from(constant), add)
    }

    fn confirms(&mut self, claim: &Claim, sample: usize) -> bool {
        let features = &self.vocabularies[self.marker(sample)].features;
        let rows = claim.features().map(|feature| features[feature].rows).max().unwrap_or(1);
        (0..rows).all(|row| match claim {
            Claim::Never => false,
            Claim::Is(feature, truth) => self.datum(sample, *feature, row) == Some((*truth).into()),
            Claim::Linear { terms, constant, sign } => {
                self.sum(terms, *constant, sample, row).is_some_and(|sum| match sign {
                    Sign::Zero => sum == 0,
                    Sign::NonZero => sum != 0,
                    Sign::NonNegative => sum >= 0,
                    Sign::MultipleOf(modulus) => sum % i128::from(*modulus) == 0,
                })
            }
            Claim::Alike(first, second, likeness) => {
                let (a, b) = (self.datum(sample, *first, row), self.datum(sample, *second, row));
                match likeness {
                    Likeness::Equal => a.is_some() && a == b,
                    Likeness::Opposite => a.is_some() && b.is_some() && a != b,
                    Likeness::Equivalent => a == b,
                    Likeness::Below => a.is_none() || a == b,
                }
            }
            Claim::Table(entries) => entries.iter().any(|&entry| self.digests(entry) == self.digests(sample)),
        })
    }

    /// The atoms under `guard` that hold of all the `members`.
    pub fn fit(&mut self, marker: usize, guard: &Guard, members: &[usize]) -> Vec<Atom> {
        let members: Vec<usize> = members
            .iter()
            .copied()
            .filter(|&member| self.marker(member) == marker && self.passes(member, guard))
            .collect();
        let features = &self.vocabularies[marker].features;
        let is_usable = |feature: &Feature| {
            feature.role != Role::Comparison && feature.needs.iter().all(|need| guard.contains(need))
        };
        let mut usable: Vec<usize> = (0..features.len()).filter(|&index| is_usable(&features[index])).collect();
        usable.retain(|&index| guard.iter().all(|&(test, _)| test != index));
        usable.sort_by_key(|&index| features[index].cost);
        let mut fit = Fit { samples: self, marker, members: &members, usable, claims: Vec::new() };
        if members.is_empty() {
            fit.claims.push(Claim::Never);
        } else {
            fit.likenesses();
            fit.arithmetic();
            if guard.is_empty() {
                fit.table();
            }
        }
        let (claims, features) = (fit.claims, &self.vocabularies[marker].features);
        let guard_cost: u32 = guard.iter().map(|&(test, _)| features[test].cost + 1).sum();
        let atom = |claim: Claim| Atom {
            marker,
            guard: guard.clone(),
            cost: guard_cost + claim.cost(self.store(), features),
            claim,
        };
        claims.into_iter().map(atom).collect()
    }
}

struct Fit<'a, 's> {
    samples: &'a mut Samples<'s>,
    marker: usize,
    members: &'a [usize],
    /// Cheapest first.
    usable: Vec<usize>,
    claims: Vec<Claim>,
}

/// A feature's values in a few members.
type Signature = [Option<i64>; 4];

/// An integer feature, with its value in each row of each member.
struct Column {
    feature: usize,
    values: Vec<i64>,
}

impl Fit<'_, '_> {
    fn feature(&self, index: usize) -> &Feature {
        &self.samples.vocabularies[self.marker].features[index]
    }

    /// Keeps the claim if it is true.
    fn offer(&mut self, claim: Claim) -> bool {
        // The later members are the larger ones, which break a false claim sooner.
        let is_true = self.members.iter().rev().all(|&member| self.samples.confirms(&claim, member));
        self.claims.extend(is_true.then_some(claim));
        is_true
    }

    fn table(&mut self) {
        let (store, (left, right)) = (self.samples.store(), self.samples.question.hidden[self.marker]);
        let mut entries: Vec<usize> = Vec::new();
        for &member in self.members {
            if entries.len() <= MAX_TABLE
                && entries.iter().all(|&entry| self.samples.digests(entry) != self.samples.digests(member))
            {
                entries.push(member);
            }
        }
        if entries.len() <= MAX_TABLE && store.is_ground(left) && store.is_ground(right) {
            self.claims.push(Claim::Table(entries));
        }
    }

    fn likenesses(&mut self) {
        let store = self.samples.store();
        let usable: Vec<usize> =
            self.usable.iter().copied().filter(|&index| self.feature(index).role != Role::Argument).collect();
        let mut classes: Map<(Expr, Signature), SmallVec<[usize; 4]>> = Map::default();
        let mut observers: Vec<usize> = Vec::new();
        for second in usable {
            let Feature { ty, sides, role, .. } = *self.feature(second);
            if store.node(ty) == Node::BoolType && sides != 0 {
                let _ = self.offer(Claim::Is(second, true)) || self.offer(Claim::Is(second, false));
            }
            let class = classes.entry((ty, self.signature(second))).or_default();
            // Observers may be alike without being equal.
            let twins = observers
                .iter()
                .filter(|&&first| role == Role::Observer && self.feature(first).ty == ty && !class.contains(&first));
            let partners: SmallVec<[usize; 8]> = class.iter().chain(twins).copied().collect();
            let mut matches = 0;
            for first in partners {
                matches += usize::from(matches < MAX_PARTNERS && self.compare(first, second));
            }
            class.extend((class.len() < 4 * MAX_PARTNERS).then_some(second));
            observers.extend((role == Role::Observer).then_some(second));
        }
    }

    /// Opposite booleans have one signature.
    fn signature(&mut self, feature: usize) -> Signature {
        let last = self.members.len() - 1;
        let values = [0, 1, 2, 3].map(|step| self.samples.datum(self.members[last - step * last / 4], feature, 0));
        let is_boolean = self.samples.store().node(self.feature(feature).ty) == Node::BoolType;
        if is_boolean { values.map(|value| Some(i64::from(value == values[0]))) } else { values }
    }

    fn compare(&mut self, first: usize, second: usize) -> bool {
        let (store, direction) = (self.samples.store(), self.samples.question.direction);
        let (first, second) = if self.feature(first).sides == RIGHT { (second, first) } else { (first, second) };
        let (a, b) = (self.feature(first), self.feature(second));
        let (ty, is_across) = (a.ty, (a.sides, b.sides) == (LEFT, RIGHT));
        let are_observers = is_across && a.role == Role::Observer && b.role == Role::Observer;
        let are_parts = a.role == Role::Part && b.role == Role::Part;
        if a.sides | b.sides == 0 || !is_across && !are_parts && !self.samples.game.inputs.is_data(ty) {
            return false;
        }
        let is_left_to_arithmetic = matches!(store.node(ty), Node::IntType | Node::UnitType) && !are_observers;
        let weaker = match (may_drive(store, direction, Side::Left), may_drive(store, direction, Side::Right)) {
            (true, false) => Claim::Alike(first, second, Likeness::Below),
            (false, true) => Claim::Alike(second, first, Likeness::Below),
            _ => Claim::Alike(first, second, Likeness::Equivalent),
        };
        !is_left_to_arithmetic && self.offer(Claim::Alike(first, second, Likeness::Equal))
            || store.node(ty) == Node::BoolType && self.offer(Claim::Alike(first, second, Likeness::Opposite))
            || are_observers && self.offer(weaker)
    }

    fn columns(&mut self) -> Vec<Column> {
        let store = self.samples.store();
        let integers = self.usable.iter().copied().filter(|&index| store.node(self.feature(index).ty) == Node::IntType);
        let integers: Vec<usize> = integers.take(MAX_COLUMNS).collect();
        let real = integers.iter().filter(|&&index| self.feature(index).role != Role::Argument);
        let rows = real.map(|&index| self.feature(index).rows).max().unwrap_or(1);
        let mut column = |feature: usize| {
            let mut values = Vec::with_capacity(self.members.len() * rows);
            for &member in self.members {
                for row in 0..rows {
                    values.push(self.samples.datum(member, feature, row)?);
                }
            }
            Some(Column { feature, values })
        };
        let mut columns: Vec<Column> = integers.into_iter().filter_map(&mut column).collect();
        columns.retain(|column| rows > 1 || self.feature(column.feature).rows == 1);
        columns
    }

    fn linear(&mut self, mut terms: Vec<(usize, i64)>, constant: i64, sign: Sign) {
        terms.retain(|&(_, factor)| factor != 0);
        if terms.len() <= MAX_SUMMANDS && terms.iter().any(|&(feature, _)| self.feature(feature).sides != 0) {
            self.claims.push(Claim::Linear { terms, constant, sign });
        }
    }

    /// Finds the equations, and says which columns they give in terms of earlier ones.
    fn equations(&mut self, columns: &[&Column], modulus: i64) -> Vec<bool> {
        let mut equations = Equations::new(columns.len() + 1, modulus);
        let mut row = vec![1; columns.len() + 1];
        for index in 0..columns.first().map_or(0, |column| column.values.len()) {
            row[1..].iter_mut().zip(columns).for_each(|(entry, column)| *entry = column.values[index]);
            equations.admit(&row);
            if equations.is_empty() {
                break;
            }
        }
        let mut is_dependent = vec![false; columns.len()];
        for vector in equations.into_basis() {
            let Some(last) = vector[1..].iter().rposition(|&factor| factor != 0) else { continue };
            is_dependent[last] = true;
            let centred = |factor: i64| if modulus > 0 && 2 * factor > modulus { factor - modulus } else { factor };
            let terms = columns.iter().zip(&vector[1..]).map(|(column, &factor)| (column.feature, centred(factor)));
            self.linear(terms.collect(), vector[0], if modulus == 0 { Sign::Zero } else { Sign::MultipleOf(modulus) });
        }
        is_dependent
    }

    fn arithmetic(&mut self) {
        let columns = self.columns();
        let is_dependent = self.equations(&columns.iter().collect::<Vec<_>>(), 0);
        // A part is worth bounding even if it depends on others; what is computed from the parts is not.
        let is_plain =
            |(column, is_dependent): &(&Column, bool)| !is_dependent || self.feature(column.feature).role == Role::Part;
        let plain = columns.iter().zip(is_dependent).filter(is_plain).map(|(column, _)| column);
        let plain: Vec<&Column> = plain
            .filter(|column| !matches!(self.feature(column.feature).role, Role::Argument | Role::Product))
            .collect();
        for column in &plain {
            self.ranges(vec![(column.feature, 1)], column.values.iter().copied());
        }
        let varies = |column: &&Column| column.values.iter().any(|&value| value != column.values[0]);
        let paired: Vec<&Column> = plain.into_iter().filter(varies).take(MAX_PAIRED_COLUMNS).collect();
        for (position, a) in paired.iter().enumerate() {
            for b in &paired[position + 1..] {
                for factor in [-1, 1] {
                    let values = a.values.iter().zip(&b.values).map(|(x, y)| x + factor * y);
                    self.ranges(vec![(a.feature, 1), (b.feature, factor)], values);
                }
            }
        }
        for modulus in self.samples.text.divisors.iter().copied().filter(|&modulus| modulus <= 1 << 10) {
            self.equations(&paired, modulus);
        }
    }

    /// The residue of a sum, its bounds among the numerals of the programs, and the numerals that it misses.
    fn ranges(&mut self, terms: Vec<(usize, i64)>, values: impl Iterator<Item = i64> + Clone) {
        let Some(start) = values.clone().next() else { return };
        let (low, high) = values.clone().fold((start, start), |(low, high), value| (low.min(value), high.max(value)));
        let mut modulus = 0;
        for value in values.clone() {
            modulus = gcd(modulus, (value - start).into());
            if modulus == 1 {
                break;
            }
        }
        if modulus > 1 {
            self.linear(terms.clone(), -start.rem_euclid(modulus as i64), Sign::MultipleOf(modulus as i64));
        }
        let numerals = &self.samples.text.numerals;
        // A far limit on anything but a part of the state is true of the tests by chance, and they cannot break it.
        let is_part = matches!(terms[..], [(part, _)] if self.feature(part).place.is_some());
        let limits = numerals.iter().flat_map(|&n| [n, n - 1, n + 1, -n, 1 - n]);
        let limits = limits.filter(|&limit| is_part || limit.abs() <= 1 || limit == low || limit == high);
        if let Some(limit) = limits.clone().filter(|&limit| limit <= low).max() {
            self.linear(terms.clone(), -limit, Sign::NonNegative);
        }
        if let Some(limit) = limits.filter(|&limit| limit >= high).min() {
            self.linear(terms.iter().map(|&(feature, factor)| (feature, -factor)).collect(), limit, Sign::NonNegative);
        }
        for &numeral in numerals.iter().take(if terms.len() == 1 { usize::MAX } else { 1 }) {
            if low < numeral && numeral < high && values.clone().all(|value| value != numeral) {
                self.linear(terms.clone(), -numeral, Sign::NonZero);
            }
        }
    }
}
