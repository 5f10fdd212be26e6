//! Watches a closed term run, and finds the calls that keep coming and never return.

use std::hash::BuildHasher;

use smallvec::SmallVec;

use crate::concrete::mix;
use crate::lang::{Expr, Machine, Map, Node, Order, Store};

/// A call is sampled with at most so many frames around it, so many times, for so many kinds of call.
const MAX_FRAMES: usize = 8;
const MAX_SAMPLES: usize = 512;
const MAX_KINDS: usize = 3;
/// The most variables of a pattern, and the most places in it where the samples differ.
const MAX_VARIABLES: usize = 32;
const MAX_PLACES: u32 = 512;
/// How deep two calls must look alike to be of one kind.
const SKELETON_DEPTH: u32 = 5;

/// What one step did to the context.
struct Step {
    /// The frames around the redex, and how many of them outlived the step.
    depth: usize,
    kept: usize,
    is_call: bool,
}

/// A run, as far as it has been followed.
pub struct Run<'a> {
    store: &'a Store,
    term: Expr,
    machine: Machine<'a>,
    frames: Vec<(Node, usize)>,
    steps: Vec<Step>,
}

/// Subterms of one kind, none of which has returned.
pub struct Recurrence {
    /// How many frames each has around its redex.
    pub frames: usize,
    /// Each after its number of steps.
    pub samples: Vec<(u32, Expr)>,
}

/// Whether the redex takes an unroll step. Each endless run has endlessly many.
pub fn is_call(store: &Store, redex: Node) -> bool {
    match redex {
        Node::App(function, _) => matches!(store.node(function), Node::Fix(..)),
        _ => matches!(redex, Node::Unroll(_)),
    }
}

impl<'a> Run<'a> {
    pub fn new(store: &'a Store, term: Expr) -> Self {
        let machine = Machine::new(store, Order::ArgumentFirst, term);
        Run { store, term, frames: machine.frames().to_vec(), machine, steps: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.steps.len()
    }

    pub fn is_at_diverge(&self) -> bool {
        matches!(self.machine.focus(), Node::Diverge(_))
    }

    /// Takes a step, unless the term is a value or its integers have grown huge.
    pub fn step(&mut self) -> bool {
        let (focus, depth) = (self.machine.focus(), self.frames.len());
        let is_huge =
            matches!(focus, Node::Prim(_, a, b) if self.store.numeral_bits(a) + self.store.numeral_bits(b) > 1 << 16);
        if is_huge || !self.machine.step() {
            return false;
        }
        let now = self.machine.frames();
        let kept = (0..depth.min(now.len())).rev().find(|&at| self.frames[at] == now[at]).map_or(0, |at| at + 1);
        self.frames.truncate(kept);
        self.frames.extend_from_slice(&now[kept..]);
        self.steps.push(Step { depth, kept, is_call: is_call(self.store, focus) });
        true
    }

    /// The recurrences in the middle of the run so far, those with the smallest terms first.
    pub fn recurrences(&self) -> Vec<Recurrence> {
        let mut lasting: Vec<usize> = self.steps.iter().map(|step| step.kept).collect();
        (1..lasting.len()).rev().for_each(|at| lasting[at - 1] = lasting[at - 1].min(lasting[at]));
        let (mut found, mut kinds) = (Vec::<Recurrence>::new(), Map::default());
        let mut machine = Machine::new(self.store, Order::ArgumentFirst, self.term);
        for (at, step) in self.steps.iter().enumerate().take(self.len() / 8 * 7) {
            let frames = step.depth - lasting[at];
            if at >= self.len() / 3 && step.is_call && frames <= MAX_FRAMES {
                let term = machine.enclosing(frames);
                let kind = (frames, skeleton(self.store, term, SKELETON_DEPTH + frames as u32));
                let position = *kinds.entry(kind).or_insert(found.len());
                found.extend((position == found.len()).then(|| Recurrence { frames, samples: Vec::new() }));
                let samples = &mut found[position].samples;
                samples.extend((samples.len() < MAX_SAMPLES).then_some((at as u32, term)));
            }
            machine.step();
        }
        found.retain(|recurrence| recurrence.samples.len() > 1);
        found.sort_by_key(|recurrence| recurrence.frames);
        found.truncate(MAX_KINDS);
        found
    }
}

/// A hash of the top of a term that is blind to what a loop can count with or build up.
fn skeleton(store: &Store, term: Expr, depth: u32) -> u64 {
    let node = store.node(term);
    let form = match node {
        Node::Int(_) | Node::Big(_) | Node::Roll(..) | Node::Lam(..) => return 0,
        _ if depth == 0 => return 0,
        Node::Bool(truth) => u64::from(truth),
        _ => rustc_hash::FxBuildHasher.hash_one(std::mem::discriminant(&node)),
    };
    node.children().into_iter().fold(form, |hash, (child, _)| mix(hash, skeleton(store, child, depth - 1)))
}

impl Recurrence {
    /// A sample that comes again: its steps, itself, and the steps from it to its return.
    pub fn repetition(&self) -> Option<(u32, Expr, u32)> {
        let mut seen = Map::default();
        self.samples.iter().find_map(|&(at, term)| seen.insert(term, at).map(|first| (first, term, at - first)))
    }
}

/// The most specific term of which each sample is an instance, with a variable only where the samples have values.
pub struct Generalization {
    pub pattern: Expr,
    /// Each variable, with its value in each sample.
    pub variables: Vec<(Expr, Vec<Expr>)>,
}

impl Generalization {
    /// The variables are named from `first_name` on. Of a value that grows from sample to sample, `kept` layers stay.
    pub fn of(store: &Store, samples: &[Expr], first_name: u32, kept: u32) -> Option<Self> {
        let mut generalizer = Generalizer { store, first_name, variables: Vec::new(), fuel: MAX_PLACES };
        let pattern = generalizer.generalize(samples, kept)?;
        Some(Generalization { pattern, variables: generalizer.variables })
    }

    /// The value of each variable in an instance of the pattern.
    pub fn matches(&self, store: &Store, term: Expr) -> Option<Vec<Expr>> {
        let mut values = vec![None; self.variables.len()];
        let mut pending: SmallVec<[_; 16]> = smallvec::smallvec![(self.pattern, term)];
        while let Some((pattern, term)) = pending.pop() {
            let (general, special) = (store.node(pattern), store.node(term));
            let fits = match self.variables.iter().position(|variable| variable.0 == pattern) {
                Some(at) => store.is_value(term) && store.loose(term) == 0 && *values[at].get_or_insert(term) == term,
                None if store.name_mask(pattern) == 0 => pattern == term,
                None => {
                    pending.extend(general.children().into_iter().zip(special.children()).map(|(a, b)| (a.0, b.0)));
                    general.shape() == special.shape()
                }
            };
            fits.then_some(())?;
        }
        values.into_iter().collect()
    }
}

struct Generalizer<'a> {
    store: &'a Store,
    first_name: u32,
    variables: Vec<(Expr, Vec<Expr>)>,
    /// How many more places it may look at; sharing makes them exponentially many.
    fuel: u32,
}

impl Generalizer<'_> {
    fn generalize(&mut self, samples: &[Expr], kept: u32) -> Option<Expr> {
        let (store, first, known) = (self.store, samples[0], self.variables.len());
        if samples.iter().all(|&sample| sample == first) {
            return Some(first);
        }
        if let Some((variable, _)) = self.variables.iter().find(|variable| variable.1 == samples) {
            return Some(*variable);
        }
        self.fuel = self.fuel.checked_sub(1)?;
        let are_values = samples.iter().all(|&sample| store.is_value(sample) && store.loose(sample) == 0);
        let is_growing = are_values
            && matches!(store.node(first), Node::Roll(..) | Node::Lam(..))
            && samples.iter().any(|&sample| store.height(sample) != store.height(first));
        if let Some(pattern) = kept.checked_sub(is_growing.into()).and_then(|kept| self.by_parts(samples, kept)) {
            return Some(pattern);
        }
        self.variables.truncate(known);
        let ty = store.type_of(first).ok().filter(|_| are_values && known < MAX_VARIABLES)?;
        let variable = store.value_variable(self.first_name + known as u32, ty);
        self.variables.push((variable, samples.to_vec()));
        Some(variable)
    }

    fn by_parts(&mut self, samples: &[Expr], kept: u32) -> Option<Expr> {
        let (store, mut node) = (self.store, self.store.node(samples[0]));
        samples.iter().all(|&sample| store.node(sample).shape() == node.shape()).then_some(())?;
        for position in 0..node.children().len() {
            let parts: Vec<Expr> = samples.iter().map(|&sample| store.node(sample).children()[position].0).collect();
            node = node.with_child(position, self.generalize(&parts, kept)?);
        }
        Some(store.add(node))
    }
}
