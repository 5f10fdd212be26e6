//! The laws of each pattern, worked out once for a goal. They depend on the pattern and the vocabulary alone, so the
//! order in which threads ask for them does not matter.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::bank::ShouldStop;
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
const LABS: usize = 8;

type Vocabularies = Map<(Vec<Symbol>, bool), Arc<Vocabulary>>;
type Laws = Map<(Arc<Vocabulary>, Pattern), Arc<[Law]>>;

/// What has been learnt about the functions of one goal. Threads may share it.
pub struct Explorer {
    pub(super) definitions: Arc<Definitions>,
    /// The closed terms of the goal's definitions.
    others: Vec<Expr>,
    vocabularies: Mutex<Vocabularies>,
    roles: Mutex<Map<Symbol, Arc<[Role]>>>,
    laws: Mutex<Laws>,
    bounds: Mutex<Laws>,
    /// Patterns with the same types of holes share a lab, and so their inputs. Others can be tested side by side.
    labs: [Mutex<Lab>; LABS],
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
        let labs = std::array::from_fn(|_| Mutex::new(Lab::new(known.clone())));
        Explorer { definitions: known, others: definitions.to_vec(), vocabularies, roles, laws, bounds, labs }
    }

    fn lab(&self, store: &Store, pattern: &Pattern) -> MutexGuard<'_, Lab> {
        let types = pattern.hole_types().into_iter().chain([pattern.term.symbol.result_type(store)]);
        let hash = types.fold(0, |hash, ty| crate::concrete::mix(hash, store.fingerprint(ty)));
        lock(&self.labs[hash as usize % LABS])
    }

    /// What the function of a call does with the variables that it captures, and then with its arguments.
    pub fn roles(&self, store: &Store, call: Expr) -> Arc<[Role]> {
        Term::read_root(store, call).map_or(Arc::default(), |(function, _)| self.roles_of(store, function))
    }

    fn roles_of(&self, store: &Store, function: Symbol) -> Arc<[Role]> {
        cached(&self.roles, function, |_| self.definitions.of(store, function).roles(store, function).into())
    }

    pub(super) fn vocabulary(&self, store: &Store, mut own: Vec<Symbol>, partial_functions: bool) -> Arc<Vocabulary> {
        own.sort_by_key(|symbol| symbol.template().map(|template| store.fingerprint(template)));
        cached(&self.vocabularies, (own, partial_functions), |(own, _)| {
            Arc::new(Vocabulary::new(store, &self.definitions, own, &self.others, partial_functions))
        })
    }

    /// The ways to put an accumulator and a value together with a function that is known beside `calls`, after
    /// at most one other has been applied to the accumulator.
    pub fn combinations(&self, store: &Store, calls: &[Expr], accumulator: Expr, value: Expr) -> Vec<Expr> {
        let (Ok(own), Ok(ty)) = (store.type_of(accumulator), store.type_of(value)) else { return Vec::new() };
        let symbols = calls.iter().filter_map(|&call| Some(Term::read_root(store, call)?.0));
        let vocabulary = self.vocabulary(store, symbols.filter(|it| matches!(it, Symbol::Call(_))).collect(), true);
        let taking = |parameters: Vec<Expr>| {
            let fits = move |it: &&Symbol| it.result_type(store) == ty && it.parameters(store) == parameters;
            vocabulary.functions.iter().filter(fits)
        };
        let prepared = taking(vec![own]).map(|function| function.build(store, &[accumulator]));
        let starts = (own == ty).then_some(accumulator).into_iter().chain(prepared);
        let orders = starts.flat_map(|start| [[start, value], [value, start]]);
        orders.flat_map(|args| taking(vec![ty, ty]).map(move |function| function.build(store, &args))).collect()
    }

    /// Tested equations for the pattern, none of which follows from the definitions and the simpler ones.
    pub(super) fn laws(
        &self,
        store: &Store,
        vocabulary: &Arc<Vocabulary>,
        pattern: Pattern,
        should_stop: ShouldStop,
    ) -> Arc<[Law]> {
        cached(&self.laws, (vocabulary.clone(), pattern), |(_, pattern)| {
            if unfolds(store, &self.definitions, pattern) {
                return Arc::default();
            }
            let mut laws = self.discover(store, vocabulary, pattern, should_stop);
            let is_closed_form = |law: &Law| law.right.calls() == 0;
            if pattern.conditions.is_empty() && !laws.iter().any(is_closed_form) {
                for piece in self.pieces(store, pattern) {
                    let found = self.discover(store, vocabulary, &piece, should_stop);
                    let new: Vec<_> =
                        found.into_iter().filter(|it| laws.iter().all(|law| law.right != it.right)).collect();
                    laws.extend(new.into_iter().take(1));
                }
            }
            laws.into()
        })
    }

    /// Tested inequalities for a pattern of type `int`.
    pub(super) fn bounds(
        &self,
        store: &Store,
        vocabulary: &Arc<Vocabulary>,
        pattern: Pattern,
        should_stop: ShouldStop,
    ) -> Arc<[Law]> {
        cached(&self.bounds, (vocabulary.clone(), pattern), |(_, pattern)| {
            let mut lab = self.lab(store, pattern);
            let Some(mut experiment) = lab.experiment(store, vocabulary, pattern, should_stop) else {
                return Arc::default();
            };
            let truth = Term::leaf(Symbol::boolean(store, true));
            let bounds = experiment.bounds().into_iter().filter_map(|bound| experiment.confirm(bound, truth.clone()));
            bounds.take(MAX_LAWS).collect()
        })
    }

    /// A pattern of type `int`, on each side of the tests that its functions make of their arguments.
    fn pieces(&self, store: &Store, pattern: &Pattern) -> Vec<Pattern> {
        let term = &pattern.term;
        if term.calls() > 2 || store.node(term.symbol.result_type(store)) != Node::IntType {
            return Vec::new();
        }
        let tests = term.subterms().filter(|part| matches!(part.symbol, Symbol::Call(_))).flat_map(|call| {
            let mut guards = guards(&self.definitions.of(store, call.symbol));
            guards.retain(|guard| guard.holes().all(|(index, _)| index < call.args.len()));
            guards.into_iter().map(|guard| guard.fill(&call.args))
        });
        let truth = Term::leaf(Symbol::boolean(store, true));
        let piece = |test: &Term, op| Pattern {
            term: term.clone(),
            conditions: vec![(Term::new(Symbol::Prim(op), test.args.clone()), truth.clone())],
        };
        let tests = tests.filter(|test| test.calls() == 0 && test.holes().next().is_some()).take(2);
        tests.flat_map(|test| [Op::Ge, Op::Le, Op::Gt, Op::Lt].map(|op| piece(&test, op))).collect()
    }

    /// Laws of the functions in the pattern, at their most general, from which its own may follow.
    fn simpler_laws(
        &self,
        store: &Store,
        vocabulary: &Arc<Vocabulary>,
        pattern: &Pattern,
        should_stop: ShouldStop,
    ) -> Vec<Law> {
        let calls = pattern.term.subterms().filter(|part| matches!(part.symbol, Symbol::Call(_)));
        let general = calls.map(|call| {
            let holes = call.symbol.parameters(store).into_iter().zip(0..);
            let term = Term::new(call.symbol, holes.map(|(ty, index)| Term::leaf(Symbol::Hole(index, ty))).collect());
            Pattern { term, conditions: Vec::new() }
        });
        let laws = general
            .filter(|general| general.term != pattern.term)
            .map(|it| self.laws(store, vocabulary, it, should_stop));
        // The special cases of commutativity are what its proof needs; those of an accumulator's law cannot be proved.
        let is_single = pattern.term.calls() == 1;
        let is_simpler = |law: &Law| if is_single { !law.is_permutation() } else { law.right.calls() <= 1 };
        laws.flat_map(|laws| laws.to_vec()).filter(is_simpler).collect()
    }

    fn discover(
        &self,
        store: &Store,
        vocabulary: &Arc<Vocabulary>,
        pattern: &Pattern,
        should_stop: ShouldStop,
    ) -> Vec<Law> {
        let mut known = self.simpler_laws(store, vocabulary, pattern, should_stop);
        let simpler = known.len();
        let own = pattern.term.subterms().map(|part| part.symbol).filter(|symbol| matches!(symbol, Symbol::Call(_)));
        let own = with_callees(store, &self.definitions, own);
        let is_local = |law: &Law| {
            law.right.subterms().all(|it| !matches!(it.symbol, Symbol::Call(_)) || own.contains(&it.symbol))
        };
        let mut lab = self.lab(store, pattern);
        let Some(mut experiment) = lab.experiment(store, vocabulary, pattern, should_stop) else { return Vec::new() };
        let is_integer =
            store.node(pattern.term.symbol.result_type(store)) == Node::IntType && pattern.term.calls() > 0;
        let own_cost = pattern.term.subterms().filter(|part| !part.args.is_empty()).count();
        let accumulates = self.roles_of(store, pattern.term.symbol).iter().any(|role| role.accumulates);
        let most = own_cost + if pattern.conditions.is_empty() { 1 + usize::from(accumulates) } else { 0 };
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
                    is_settled |= (is_local(&law) && own_cost > 1) || (own_cost == 1 && cost == 2);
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
            && let Some(mut experiment) = lab.experiment(store, vocabulary, &unconditional, should_stop)
        {
            let holes = unconditional.hole_types().len();
            let is_within = |law: &Law| law.right.holes().all(|(index, _)| index < holes);
            laws.retain(|law| !is_within(law) || experiment.confirm(law.left.clone(), law.right.clone()).is_none());
        }
        laws
    }
}
