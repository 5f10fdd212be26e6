//! The laws of each pattern, worked out once for a goal. They depend on the pattern and the vocabulary alone, so the
//! order in which threads ask for them does not matter.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::definition::{Definitions, Role};
use super::lab::Lab;
use super::law::{Law, Pattern};
use super::saturation::{follows, unfolds};
use super::term::{Symbol, Term};
use super::vocabulary::{Vocabulary, guards, with_callees};
use crate::lang::{Expr, Map, Node, Op, Store};

const MAX_LAWS: usize = 3;
/// The candidates of one cost that are looked at.
const MAX_CANDIDATES: usize = 10;
const MAX_COST: usize = 3;

type Laws = Map<(Arc<Vocabulary>, Pattern), Arc<[Law]>>;

/// What has been learnt about the functions of one goal. Threads may share it.
pub struct Explorer {
    pub(super) definitions: Arc<Definitions>,
    /// The closed terms of the goal's definitions.
    others: Vec<Expr>,
    vocabularies: Mutex<Map<(Vec<Symbol>, bool), Arc<Vocabulary>>>,
    roles: Mutex<Map<Symbol, Arc<[Role]>>>,
    laws: Mutex<Laws>,
    bounds: Mutex<Laws>,
    lab: Mutex<Lab>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The lock is not held while the value is computed, which may need other entries.
fn cached<K: std::hash::Hash + Eq, V: Clone>(cache: &Mutex<Map<K, V>>, key: K, compute: impl FnOnce(&K) -> V) -> V {
    let known = lock(cache).get(&key).cloned();
    known.unwrap_or_else(|| {
        let value = compute(&key);
        lock(cache).insert(key, value.clone());
        value
    })
}

impl Explorer {
    pub fn new(definitions: &[Expr]) -> Explorer {
        let known = Arc::<Definitions>::default();
        let (vocabularies, roles, laws, bounds) = Default::default();
        let lab = Mutex::new(Lab::new(known.clone()));
        Explorer { definitions: known, others: definitions.to_vec(), vocabularies, roles, laws, bounds, lab }
    }

    /// What the function of a call does with the variables that it captures, and then with its arguments.
    pub fn roles(&self, store: &Store, call: Expr) -> Arc<[Role]> {
        let Some((function @ Symbol::Call(_), _)) = Term::read_root(store, call) else { return Arc::default() };
        cached(&self.roles, function, |_| self.definitions.of(store, function).roles(store, function).into())
    }

    pub(super) fn vocabulary(&self, store: &Store, mut own: Vec<Symbol>, partial_functions: bool) -> Arc<Vocabulary> {
        own.sort_by_key(|symbol| symbol.template().map(|template| store.fingerprint(template)));
        cached(&self.vocabularies, (own, partial_functions), |(own, _)| {
            Arc::new(Vocabulary::new(store, &self.definitions, own, &self.others, partial_functions))
        })
    }

    /// Tested equations for the pattern, none of which follows from the definitions and the simpler ones.
    pub(super) fn laws(&self, store: &Store, vocabulary: &Arc<Vocabulary>, pattern: Pattern) -> Arc<[Law]> {
        cached(&self.laws, (vocabulary.clone(), pattern), |(_, pattern)| {
            if unfolds(store, &self.definitions, pattern) {
                return Arc::default();
            }
            let mut laws = self.discover(store, vocabulary, pattern);
            let is_closed_form = |law: &Law| law.right.calls() == 0;
            if pattern.conditions.is_empty() && !laws.iter().any(is_closed_form) {
                for piece in self.pieces(store, pattern) {
                    let found = self.discover(store, vocabulary, &piece);
                    let new: Vec<_> =
                        found.into_iter().filter(|it| laws.iter().all(|law| law.right != it.right)).collect();
                    laws.extend(new.into_iter().take(1));
                }
            }
            laws.into()
        })
    }

    /// Tested inequalities for a pattern of type `int`.
    pub(super) fn bounds(&self, store: &Store, vocabulary: &Arc<Vocabulary>, pattern: Pattern) -> Arc<[Law]> {
        cached(&self.bounds, (vocabulary.clone(), pattern), |(_, pattern)| {
            let mut lab = lock(&self.lab);
            let Some(mut experiment) = lab.experiment(store, vocabulary, pattern) else { return Arc::default() };
            let truth = Term::leaf(Symbol::boolean(store, true));
            let bounds = experiment.bounds().into_iter().filter_map(|bound| experiment.confirm(bound, truth.clone()));
            bounds.take(MAX_LAWS).collect()
        })
    }

    /// A call with an integer result, on each side of each test that the function makes of its arguments.
    fn pieces(&self, store: &Store, pattern: &Pattern) -> Vec<Pattern> {
        let call = &pattern.term;
        if call.calls() > 1 || store.node(call.symbol.result_type(store)) != Node::IntType {
            return Vec::new();
        }
        let mut pieces = Vec::new();
        let is_on_arguments = |guard: &Term| guard.holes().all(|(index, _)| index < call.args.len());
        for guard in guards(&self.definitions.of(store, call.symbol)).into_iter().filter(is_on_arguments).take(2) {
            let guard = guard.map(&mut |part| match part.symbol {
                Symbol::Hole(index, _) => Some(call.args[index as usize].clone()),
                _ => None,
            });
            for op in [Op::Ge, Op::Le, Op::Gt, Op::Lt].into_iter().filter(|_| guard.holes().next().is_some()) {
                let condition =
                    (Term::new(Symbol::Prim(op), guard.args.clone()), Term::leaf(Symbol::boolean(store, true)));
                pieces.push(Pattern { term: call.clone(), conditions: vec![condition] });
            }
        }
        pieces
    }

    /// The laws of the pattern without its conditions, or else those of each function in it, such as commutativity.
    fn simpler_laws(&self, store: &Store, vocabulary: &Arc<Vocabulary>, pattern: &Pattern) -> Vec<Law> {
        let calls = pattern.term.subterms().filter(|part| matches!(part.symbol, Symbol::Call(_)));
        let general = calls.map(|call| {
            let holes = call.symbol.parameters(store).into_iter().zip(0..);
            let term = Term::new(call.symbol, holes.map(|(ty, index)| Term::leaf(Symbol::Hole(index, ty))).collect());
            Pattern { term, conditions: Vec::new() }
        });
        let laws = general.filter(|general| general.term != pattern.term).map(|it| self.laws(store, vocabulary, it));
        laws.flat_map(|laws| laws.to_vec()).filter(|law| law.right.calls() <= 1).collect()
    }

    fn discover(&self, store: &Store, vocabulary: &Arc<Vocabulary>, pattern: &Pattern) -> Vec<Law> {
        let mut known = self.simpler_laws(store, vocabulary, pattern);
        let simpler = known.len();
        let own = pattern.term.subterms().map(|part| part.symbol).filter(|symbol| matches!(symbol, Symbol::Call(_)));
        let own = with_callees(store, &self.definitions, own);
        let is_local = |law: &Law| {
            law.right.subterms().all(|it| !matches!(it.symbol, Symbol::Call(_)) || own.contains(&it.symbol))
        };
        let mut lab = lock(&self.lab);
        let Some(mut experiment) = lab.experiment(store, vocabulary, pattern) else { return Vec::new() };
        let is_integer =
            store.node(pattern.term.symbol.result_type(store)) == Node::IntType && pattern.term.calls() > 0;
        let own_cost = pattern.term.subterms().filter(|part| !part.args.is_empty()).count();
        let most = if pattern.conditions.is_empty() { own_cost + 1 } else { own_cost };
        let mut is_settled = false;
        for cost in 0..=most.min(if is_integer { 2 } else { MAX_COST }) {
            let equals = experiment
                .equals(cost)
                .into_iter()
                .filter(|term| !matches!(term.symbol, Symbol::Prim(_)) || !is_integer);
            let mut equations: Vec<_> = equals.take(MAX_CANDIDATES).map(|term| (pattern.term.clone(), term)).collect();
            if is_integer && cost == 1 {
                equations.extend(experiment.polynomials(MAX_LAWS));
            }
            for (left, right) in equations {
                // If such a law is of use, then its right side is in the goal, and it is found from there.
                if right.symbol == left.symbol && right.calls() > left.calls() {
                    continue;
                }
                let Some(law) = experiment.confirm(left, right) else { continue };
                is_settled |= is_local(&law) && law.right.calls() < law.left.calls();
                if known.len() < simpler + MAX_LAWS && !follows(store, &self.definitions, &law, &known) {
                    is_settled |= is_local(&law) && own_cost > 1;
                    known.push(law);
                }
            }
            if is_settled {
                break;
            }
        }
        let mut laws = known.split_off(simpler);
        let unconditional = Pattern { term: pattern.term.clone(), conditions: Vec::new() };
        if !pattern.conditions.is_empty()
            && let Some(mut experiment) = lab.experiment(store, vocabulary, &unconditional)
        {
            let holes = unconditional.hole_types().len();
            let is_within = |law: &Law| law.right.holes().all(|(index, _)| index < holes);
            laws.retain(|law| !is_within(law) || experiment.confirm(law.left.clone(), law.right.clone()).is_none());
        }
        laws
    }
}
