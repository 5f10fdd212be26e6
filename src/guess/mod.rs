//! Guesses for the search to prove: invariants of loops, and relations between hidden representations.
//!
//! A relation is found by testing. [`play`] runs both implementations side by side, [`features`] lists the terms that
//! a relation may speak of, [`atoms`] fits claims about them to the states that were reached, and [`refine`] picks the
//! claims that each operation preserves, also on the made-up states of [`samples`]. Nothing here is trusted.

mod atoms;
mod features;
mod formula;
mod inputs;
mod invariants;
mod library;
mod linear;
mod play;
mod refine;
mod samples;
mod terms;
#[cfg(test)]
mod tests;
mod worlds;

use atoms::Atom;
use features::{Feature, LAST_LEVEL, Role, Vocabulary};
use inputs::{Inputs, has, is_flat};
pub use invariants::invariants;
use library::Text;
use play::Game;
use refine::{Refiner, cost};
use samples::Samples;
use terms::Terms;

use crate::lang::{Expr, Node, Store};

/// The steps that one call may take.
const FUEL: u64 = 3_000;
/// The first name of a variable that is bound again before a relation is returned.
const TEMPORARY: u32 = 3 << 29;
const MAX_EFFORT: u32 = 3;
/// A relation that costs more, and calls something, is not taken before the next level has been tried.
const MODEST_COST: u32 = 18;
/// The longest run of one operation, made to pass the numerals of the programs, without effort and with it.
const MAX_RUNS: [usize; 2] = [130, 20_000];

/// Two implementations of an interface.
#[derive(Clone)]
pub struct Question<'a> {
    /// The left and the right representation of each abstract type.
    pub hidden: Vec<(Expr, Expr)>,
    /// A free type variable for each abstract type.
    pub markers: Vec<Expr>,
    /// What must be related: a type over the markers, a left term and a right term.
    pub interface: Vec<(Expr, Expr, Expr)>,
    /// What is known of the free variables. What cannot be tested is ignored.
    pub hyps: Vec<Expr>,
    /// The `d` of Fig. 8.
    pub direction: Expr,
    /// Closed terms that a relation may call.
    pub definitions: &'a [Expr],
    /// Once it says so, each test is cut short and the answer is empty.
    pub should_stop: &'a dyn Fn() -> bool,
}

impl Question<'_> {
    /// The free term variables of the implementations.
    fn variables(&self, store: &Store) -> Vec<Expr> {
        let mut variables = Vec::new();
        for &(_, left, right) in &self.interface {
            [left, right].into_iter().for_each(|term| store.collect_free(term, &mut variables));
        }
        variables.retain(|&variable| store.type_of(variable).is_ok());
        variables
    }

    fn is_abstract(&self, store: &Store, ty: Expr) -> bool {
        self.markers.iter().any(|&marker| store.contains(ty, marker))
    }
}

/// The identity on a recursive type, written so that it takes an unroll step at each node.
pub fn copier(store: &Store, ty: Expr) -> Option<Expr> {
    let Node::Mu(body) = store.node(ty) else { return None };
    let marker = store.type_variable(TEMPORARY - 1);
    let shape = store.instantiate(body, &[marker]);
    library::unfolding(&Terms::new(store), marker, shape, ty, |value| store.add(Node::Unroll(value)))
}

/// Candidates, best first, each with one relation for each abstract type. There are none if a test tells the two sides
/// apart. With more `effort` there are more tests, and more alternatives.
pub fn relations(store: &Store, question: &Question, effort: u32) -> Vec<Vec<Expr>> {
    let (text, terms, effort) = (Text::of(store, question), Terms::new(store), effort.min(MAX_EFFORT));
    let mut candidates = Vec::new();
    for is_uniform in [true, false].into_iter().filter(|&is_uniform| text.repacks || !is_uniform) {
        let Some(samples) = explore(&terms, question, &text, is_uniform, effort) else { continue };
        let mut refiner = Refiner::new(samples, effort);
        let found = conjunctions(&mut refiner, effort);
        if (question.should_stop)() {
            return Vec::new();
        }
        for atoms in found {
            for says_total in [false, true] {
                let relation = |marker| formula::relation(&terms, &refiner.samples, marker, &atoms, says_total);
                let candidate: Option<Vec<Expr>> = (0..question.hidden.len()).map(relation).collect();
                candidates.extend(candidate.filter(|candidate| !candidates.contains(candidate)));
            }
        }
        if effort == 0 && !candidates.is_empty() {
            break;
        }
    }
    candidates
}

fn explore<'a>(
    terms: &'a Terms,
    question: &'a Question,
    text: &'a Text,
    is_uniform: bool,
    effort: u32,
) -> Option<Samples<'a>> {
    let store = terms.store;
    let is_flat = question.hidden.iter().all(|&(left, right)| is_flat(store, left) && is_flat(store, right));
    let mut game = Game::new(Inputs::new(store, &text.numerals, !is_flat), question, &text.numerals, is_uniform);
    let passing = text.numerals.iter().map(|numeral| 2 * numeral.unsigned_abs() as usize + 3);
    let run =
        if is_flat { passing.filter(|&run| run <= MAX_RUNS[effort.min(1) as usize]).max().unwrap_or(0) } else { 4 };
    let states = game.explore(24 * (1 + effort as usize), run)?;
    let vocabularies = (0..question.hidden.len()).map(|marker| Vocabulary::new(terms, question, text, marker));
    let mut samples = Samples::new(question, text, vocabularies.collect(), game);
    samples.add_reached(states);
    Some(samples)
}

/// The simplest conjunction that survives the tests, then the alternatives to it.
fn conjunctions(refiner: &mut Refiner, effort: u32) -> Vec<Vec<Atom>> {
    let mut levels = 0..=LAST_LEVEL;
    let Some(simplest) = levels.find_map(|level| learn(refiner, Some(level), false)) else { return Vec::new() };
    let mut found = vec![simplest];
    while found[0]
        .iter()
        .any(|atom| uses(refiner, atom, |feature| feature.role != Role::Part && feature.role != Role::Switch))
        && cost(&found[0]) > MODEST_COST
        && let Some(level) = levels.next()
    {
        // Richer words may say it more simply.
        found.extend(learn(refiner, Some(level), false));
        found.sort_by_key(|atoms| cost(atoms));
    }
    let simplest = found[0].clone();
    // Where nothing is observed, the use that is made of the result decides, and a strong relation serves most uses.
    let prefers_strength = simplest.is_empty() || recurses_on_integers(refiner, &simplest);
    if let Some(stronger) = (prefers_strength || effort > 0).then(|| refiner.strengthen(&simplest)).flatten() {
        found.insert(usize::from(!prefers_strength), stronger);
    }
    if effort > 0 {
        found.extend(learn(refiner, levels.next().filter(|&level| level < LAST_LEVEL), true));
        for _ in 0..effort {
            let Some(costliest) = found.last().and_then(|atoms| costliest_call(refiner, atoms)) else { break };
            refiner.banned.push(costliest);
            let Some(other) = learn(refiner, None, false) else { break };
            found.push(other);
        }
    }
    found
}

/// Learns a conjunction, after adding the features of a `level`. With `agrees` it says that the observers agree.
fn learn(refiner: &mut Refiner, level: Option<u32>, agrees: bool) -> Option<Vec<Atom>> {
    if (refiner.samples.question.should_stop)() {
        return None;
    }
    if let Some(level) = level {
        refiner.samples.vocabularies.iter_mut().for_each(|vocabulary| vocabulary.grow(level));
    }
    refiner.restart();
    let mut start = refiner.empty_types();
    if agrees {
        start.extend(refiner.agreements());
    }
    let atoms = refiner.complete(start.clone())?;
    let atoms = refiner.prune(atoms, &start);
    Some(if agrees { atoms } else { refiner.cheaper_table(&atoms).unwrap_or(atoms) })
}

/// Whether the atoms call a recursive function on an integer, whose sign a proof is then likely to need.
fn recurses_on_integers(refiner: &Refiner, atoms: &[Atom]) -> bool {
    let store = refiner.samples.store();
    let is_on_integers = |node| matches!(node, Node::Fix(domain, ..) if store.node(domain) == Node::IntType);
    atoms.iter().any(|atom| uses(refiner, atom, |feature| has(store, feature.term, is_on_integers)))
}

fn uses(refiner: &Refiner, atom: &Atom, is_of_kind: impl Fn(&Feature) -> bool) -> bool {
    atom.claim.features().any(|feature| is_of_kind(&refiner.samples.vocabularies[atom.marker].features[feature]))
}

fn costliest_call(refiner: &Refiner, atoms: &[Atom]) -> Option<(usize, usize)> {
    let feature = |&(marker, index): &(usize, usize)| &refiner.samples.vocabularies[marker].features[index];
    let used = atoms.iter().flat_map(|atom| atom.claim.features().map(|index| (atom.marker, index)));
    used.filter(|used| matches!(feature(used).role, Role::Derived | Role::Observer))
        .max_by_key(|used| feature(used).cost)
}
