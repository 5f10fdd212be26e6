//! The states that candidates are tested on: reached, or made up to satisfy a candidate.

use smallvec::SmallVec;

use super::atoms::{Atom, Claim, Likeness, Sign};
use super::features::{Guard, Place, Role, Step, Vocabulary};
use super::library::Text;
use super::linear::gcd;
use super::play::{Game, State};
use super::{FUEL, Question};
use crate::concrete::{Functions, Value, View};
use crate::lang::{Map, Node, Store};

/// Stand in for a feature's value, which is smaller than `MAX_DATUM`.
const NOT_COMPUTED: i64 = i64::MIN;
const UNDEFINED: i64 = i64::MIN + 1;
const MAX_DATUM: u64 = 1 << 60;
/// How many broken atoms are mended in one made-up state.
const REPAIRS: usize = 6;

/// What the operations do with a state.
#[derive(Clone)]
pub struct Future {
    /// Whether the context can tell the two sides apart at once.
    pub is_bad: bool,
    pub successors: SmallVec<[usize; 8]>,
}

struct Sample {
    state: State,
    digests: [u64; 2],
    data: Vec<i64>,
    future: Option<Future>,
}

/// The states met so far, by index, with what has been computed of each.
pub struct Samples<'a> {
    pub question: &'a Question<'a>,
    pub text: &'a Text,
    pub vocabularies: Vec<Vocabulary<'a>>,
    pub game: Game<'a>,
    samples: Vec<Sample>,
    indices: Map<(usize, usize, [u64; 2]), usize>,
    /// The states that the context has reached are the first samples.
    pub reached: usize,
    /// The samples whose future is known.
    pub examined: Vec<usize>,
}

impl<'a> Samples<'a> {
    pub fn new(question: &'a Question, text: &'a Text, vocabularies: Vec<Vocabulary<'a>>, game: Game<'a>) -> Self {
        Samples {
            question,
            text,
            vocabularies,
            game,
            samples: Vec::new(),
            indices: Map::default(),
            reached: 0,
            examined: Vec::new(),
        }
    }

    pub fn store(&self) -> &'a Store {
        self.game.inputs.store
    }

    pub fn add_reached(&mut self, states: Vec<State>) {
        for state in states {
            self.intern(state);
        }
        self.reached = self.samples.len();
    }

    pub fn state(&self, sample: usize) -> State {
        self.samples[sample].state
    }

    pub fn marker(&self, sample: usize) -> usize {
        self.samples[sample].state.marker
    }

    pub fn digests(&self, sample: usize) -> [u64; 2] {
        self.samples[sample].digests
    }

    fn intern(&mut self, state: State) -> usize {
        let key = self.game.key(state);
        *self.indices.entry(key).or_insert_with(|| {
            self.samples.push(Sample { state, digests: key.2, data: Vec::new(), future: None });
            self.samples.len() - 1
        })
    }

    pub fn is_examined(&self, sample: usize) -> bool {
        self.samples[sample].future.is_some()
    }

    pub fn future(&mut self, sample: usize) -> Future {
        if let Some(future) = &self.samples[sample].future {
            return future.clone();
        }
        let mut sighting = self.game.step(self.state(sample));
        sighting.states.retain(|&state| self.game.is_small(state));
        let successors = sighting.states.into_iter().map(|state| self.intern(state)).collect();
        self.examined.push(sample);
        // On a state that was reached, a side that runs out of fuel is taken to be slow.
        let is_bad = sighting.differs || sighting.stalls && sample >= self.reached;
        self.samples[sample].future.insert(Future { is_bad, successors }).clone()
    }

    /// A feature's integer, its truth as 0 or 1, or else its digest; `None` if it has no result.
    #[inline]
    pub fn datum(&mut self, sample: usize, feature: usize, row: usize) -> Option<i64> {
        let own = &self.vocabularies[self.marker(sample)].features[feature];
        let slot = own.offset + row.min(own.rows - 1);
        let datum = match self.samples[sample].data.get(slot) {
            Some(&datum) if datum != NOT_COMPUTED => datum,
            _ => self.compute(sample, feature, row, slot),
        };
        (datum != UNDEFINED).then_some(datum)
    }

    fn compute(&mut self, sample: usize, feature: usize, row: usize, slot: usize) -> i64 {
        let state = self.state(sample);
        let vocabulary = &self.vocabularies[state.marker];
        let (ty, width) = (vocabulary.features[feature].ty, vocabulary.width);
        let datum = match self.value(state, feature, row) {
            Some(Value::Int(integer)) if integer.unsigned_abs() < MAX_DATUM => integer,
            Some(Value::Bool(truth)) => truth.into(),
            None | Some(Value::Int(_) | Value::Big(_)) => UNDEFINED,
            Some(value) => (self.game.inputs.digest(ty, value) % MAX_DATUM) as i64,
        };
        let data = &mut self.samples[sample].data;
        data.resize(width, NOT_COMPUTED);
        data[slot] = datum;
        datum
    }

    fn value(&mut self, state: State, feature: usize, row: usize) -> Option<Value> {
        (!(self.question.should_stop)()).then_some(())?;
        self.game.enter(state.world);
        let (vocabulary, inputs) = (&self.vocabularies[state.marker], &mut self.game.inputs);
        let feature = &vocabulary.features[feature];
        (0..2).for_each(|side| inputs.evaluator.assign(vocabulary.states[side], state.values[side]));
        for (position, &probe) in vocabulary.probes.iter().enumerate().filter(|_| feature.rows > 1) {
            let pool = inputs.pool(inputs.store.type_of(probe).ok()?);
            // Each probe goes through its values in an order of its own.
            let index = (row * [1, 3, 7, 9][position % 4] + position).checked_rem(pool.len())?;
            inputs.evaluator.assign(probe, pool[index]);
        }
        inputs.evaluator.eval(feature.runnable, FUEL).ok()
    }

    /// A state that satisfies the atoms, made by changing one of `bases`.
    pub fn invent(&mut self, atoms: &[Atom], bases: &[usize]) -> Option<usize> {
        (!(self.question.should_stop)()).then_some(())?;
        let rng = &mut self.game.inputs.rng;
        let (base, other) = (*rng.choice(bases)?, *rng.choice(bases)?);
        let pushed = rng.choice(atoms).filter(|_| rng.bool());
        let state = pushed.and_then(|atom| self.at_bound(atom, base, other));
        let state = state.or_else(|| self.vary(self.state(base), self.state(other)))?;
        let mut sample = self.intern(state);
        for _ in 0..REPAIRS {
            let Some(broken) = atoms.iter().find(|atom| !self.holds(atom, sample)) else { return Some(sample) };
            let state = self.mend(broken, sample).filter(|&state| self.game.is_small(state))?;
            sample = self.intern(state);
        }
        None
    }

    /// Follows the line through two states as far as a bound allows. The equations of both hold all along it.
    fn at_bound(&mut self, atom: &Atom, base: usize, other: usize) -> Option<State> {
        let Claim::Linear { terms, constant, sign: Sign::NonNegative } = &atom.claim else { return None };
        (self.marker(base) == atom.marker && self.marker(other) == atom.marker).then_some(())?;
        let features = &self.vocabularies[atom.marker].features;
        let is_integer =
            |&index: &usize| features[index].place.is_some() && self.store().node(features[index].ty) == Node::IntType;
        let parts: SmallVec<[usize; 8]> = (0..features.len()).filter(is_integer).collect();
        let line = |part| Some((part, i128::from(self.datum(base, part, 0)?), i128::from(self.datum(other, part, 0)?)));
        let lines: SmallVec<[_; 8]> = parts.into_iter().filter_map(line).collect();
        let stride = lines.iter().fold(0, |stride, &(_, from, to)| gcd(to - from, stride));
        let slack = self.sum(terms, *constant, base, 0)?;
        let steps = slack.checked_div((slack - self.sum(terms, *constant, other, 0)?).checked_div(stride)?)?;
        let state = lines.into_iter().try_fold(self.state(base), |state, (part, from, to)| {
            let integer = ((to - from) / stride).checked_mul(steps)?.checked_add(from)?;
            self.with(state, part, Value::Int(integer.try_into().ok()?))
        });
        state.filter(|&state| self.game.is_small(state))
    }

    fn vary(&mut self, mut state: State, other: State) -> Option<State> {
        let rng = &mut self.game.inputs.rng;
        let (side, style) = (rng.usize(..2), rng.u8(..8));
        if style < 2 && (other.world, other.marker) == (state.world, state.marker) {
            state.values[side] = other.values[side];
            return Some(state);
        }
        let features = &self.vocabularies[state.marker].features;
        let is_leaf = |ty| !matches!(self.game.inputs.store.node(ty), Node::Product(..) | Node::UnitType);
        let leaves: SmallVec<[usize; 16]> = (0..features.len())
            .filter(|&index| features[index].place.is_some() && is_leaf(features[index].ty))
            .collect();
        let chosen = *self.game.inputs.rng.choice(&leaves)?;
        for leaf in leaves {
            if leaf == chosen || self.game.inputs.rng.u8(..8) + 4 < style + 1 {
                let changed = self.other_value(state, leaf).and_then(|value| self.with(state, leaf, value));
                state = changed.unwrap_or(state);
            }
        }
        Some(state)
    }

    fn other_value(&mut self, state: State, feature: usize) -> Option<Value> {
        let (old, ty) = (self.value(state, feature, 0)?, self.vocabularies[state.marker].features[feature].ty);
        let inputs = &mut self.game.inputs;
        match (old, inputs.rng.u8(..4)) {
            (Value::Bool(truth), _) => Some(Value::Bool(!truth)),
            (Value::Int(integer), 0) => Some(Value::Int(integer + [-2, -1, 1, 2][inputs.rng.usize(..4)])),
            (Value::Int(_), 1) => Some(Value::Int(inputs.rng.choice(&self.text.numerals)? + inputs.rng.i64(-1..=1))),
            (Value::Int(_), _) => inputs.draw(ty),
            (Value::Roll(_) | Value::Closure(..), 0 | 1) => inputs.tweak(ty, old),
            _ => {
                let size = inputs.rng.u32(1..=4);
                inputs.evaluator.generate(ty, &mut inputs.rng, size, Functions::Total)
            }
        }
    }

    /// Changes one part of the state, so that the atom holds.
    fn mend(&mut self, atom: &Atom, sample: usize) -> Option<State> {
        let state = self.state(sample);
        if let Claim::Table(entries) = &atom.claim {
            let entry = *self.game.inputs.rng.choice(entries)?;
            return Some(State { values: self.state(entry).values, ..state });
        }
        let features = &self.vocabularies[atom.marker].features;
        let parts: SmallVec<[usize; 4]> =
            atom.claim.features().filter(|&index| features[index].place.is_some()).collect();
        let part = *self.game.inputs.rng.choice(&parts)?;
        let value = match atom.claim {
            Claim::Is(_, truth) => Value::Bool(truth),
            Claim::Alike(first, second, likeness) => match self.value(state, first + second - part, 0)? {
                Value::Bool(truth) if likeness == Likeness::Opposite => Value::Bool(!truth),
                value => value,
            },
            Claim::Linear { ref terms, constant, sign } => {
                let excess = i64::try_from(self.sum(terms, constant, sample, 0)?).ok()?;
                let excess = if let Sign::MultipleOf(modulus) = sign { excess % modulus } else { excess };
                let factor = terms.iter().find(|&&(feature, _)| feature == part)?.1;
                Value::Int(self.datum(sample, part, 0)?.checked_sub(excess.checked_div(factor)?)?)
            }
            Claim::Never | Claim::Table(_) => return None,
        };
        self.with(state, part, value)
    }

    fn with(&mut self, mut state: State, feature: usize, value: Value) -> Option<State> {
        let Place { side, path } = self.vocabularies[state.marker].features[feature].place.clone()?;
        state.values[side] = self.replace(state.values[side], &path, value)?;
        Some(state)
    }

    /// The path must lead through the injections that `whole` has.
    fn replace(&mut self, whole: Value, path: &[Step], new: Value) -> Option<Value> {
        let Some((&step, rest)) = path.split_first() else { return Some(new) };
        let view = self.game.inputs.evaluator.view(whole);
        let inner = match (step, &view) {
            (Step::First, View::Pair(inner, _)) | (Step::Second, View::Pair(_, inner)) => *inner,
            (Step::Content(_), View::Inl(inner) | View::Inr(inner) | View::Roll(inner)) => *inner,
            _ => return None,
        };
        let (inner, evaluator) = (self.replace(inner, rest, new)?, &mut self.game.inputs.evaluator);
        Some(match (step, view) {
            (Step::First, View::Pair(_, second)) => evaluator.pair(inner, second),
            (Step::Second, View::Pair(first, _)) => evaluator.pair(first, inner),
            (Step::Content(ty), View::Inl(_)) => evaluator.inl(ty, inner),
            (Step::Content(ty), View::Inr(_)) => evaluator.inr(ty, inner),
            (Step::Content(ty), _) => evaluator.roll(ty, inner),
            _ => return None,
        })
    }

    /// The cases that a sample falls under, fewest tests first.
    pub fn guards(&mut self, sample: usize) -> Vec<Guard> {
        let marker = self.marker(sample);
        let mut guards = vec![SmallVec::new()];
        let mut cell = SmallVec::new();
        let mut compared = Vec::new();
        for test in 0..self.vocabularies[marker].features.len() {
            let feature = &self.vocabularies[marker].features[test];
            let (role, mut guard) = (feature.role, feature.needs.clone());
            if matches!(role, Role::Switch | Role::Comparison) && self.passes(sample, &guard) {
                let outcome = (test, self.datum(sample, test, 0) == Some(1));
                guard.push(outcome);
                guards.push(guard);
                if role == Role::Switch { cell.push(outcome) } else { compared.push(outcome) }
            }
        }
        if !cell.is_empty() {
            guards.extend((!guards.contains(&cell)).then(|| cell.clone()));
            guards.extend(compared.into_iter().map(|outcome| cell.iter().copied().chain([outcome]).collect()));
        }
        guards
    }
}
