//! Rewriting a graph with definitions and laws.
//!
//! A law is an approximation, so it is used only where its left side is known to terminate; both sides then have one
//! value, and may be merged. The one term that is not known to terminate, that of a goal `term ⇓ value`, takes only the
//! laws that hold in both directions.

use egg::Id;
use smallvec::SmallVec;

use super::definition::{Body, Definitions};
use super::graph::{Graph, Ids, Instance, Match, Premises};
use super::integers;
use super::law::{Law, Pattern};
use super::term::{Symbol, Term};
use crate::lang::{Expr, Node, Set, Store};

/// How deep one simplification unfolds definitions.
const UNFOLDINGS: usize = 6;
/// The most terms that one law may add in one pass.
const GROWTH_PER_LAW: usize = 40;
/// The most places where one law is tried in one pass. Calls that share no hole match in all combinations.
const MAX_MATCHES: usize = 300;
/// The size of the graph in which a law is checked against simpler ones.
const SMALL_GRAPH: usize = 120;

/// What the prover knows, and the graph does not.
#[derive(Clone, Copy)]
pub struct Judge<'a> {
    /// Whether all calls with this symbol terminate.
    pub is_total: &'a dyn Fn(Symbol) -> bool,
    /// The value of a symbolic comparison, if the hypotheses fix it.
    pub decide: &'a dyn Fn(Expr) -> Option<bool>,
    pub should_stop: &'a dyn Fn() -> bool,
}

#[derive(Clone)]
pub struct Saturation<'a> {
    pub store: &'a Store,
    pub graph: Graph,
    definitions: &'a Definitions,
    judge: Judge<'a>,
    /// Past so many terms, only rewrites that add none are made.
    pub limit: usize,
    unfolded: Set<Id>,
    /// The terms that came with the goal, or from it, and that may diverge.
    wanted: Set<Id>,
    /// The graph's count of changes when it was last simplified.
    simplified: usize,
}

impl<'a> Saturation<'a> {
    pub fn new(store: &'a Store, definitions: &'a Definitions, judge: Judge<'a>, limit: usize) -> Self {
        let (graph, unfolded, wanted) = Default::default();
        Saturation { store, graph, definitions, judge, limit, unfolded, wanted, simplified: 0 }
    }

    /// Whether the class of a term has one that is known to terminate.
    pub fn terminates(&self, id: Id) -> bool {
        !self.wanted.contains(&id) || self.graph.members(id).iter().any(|member| !self.wanted.contains(member))
    }

    /// Adds a term that is not known to terminate.
    pub fn add_wanted(&mut self, term: &Term, holes: &[Id]) -> Id {
        let before = self.graph.len();
        let root = self.graph.add_term(term, holes);
        for id in (before..self.graph.len()).map(Id::from) {
            let symbol = self.graph.symbol(id);
            let is_safe = !symbol.is_call() || (self.judge.is_total)(symbol);
            if !is_safe || !self.graph.args(id).iter().all(|&arg| self.terminates(arg)) {
                self.wanted.insert(id);
            }
        }
        root
    }

    /// Adds a term that terminates if `origin` does.
    fn add_from(&mut self, origin: Id, term: &Term, holes: &[Id]) -> Id {
        if self.terminates(origin) { self.graph.add_term(term, holes) } else { self.add_wanted(term, holes) }
    }

    /// Unfolds the calls whose arguments decide their result, and solves arithmetic.
    pub fn simplify(&mut self) {
        for _ in 0..UNFOLDINGS {
            self.graph.refresh();
            if std::mem::replace(&mut self.simplified, self.graph.changes) == self.graph.changes
                || (self.judge.should_stop)()
            {
                return;
            }
            for node in self.graph.nodes().to_vec() {
                if self.graph.len() < 2 * self.limit && !self.unfolded.contains(&node) && self.unfold(node).is_some() {
                    self.unfolded.insert(node);
                }
            }
            self.graph.refresh();
            integers::solve(self.store, &mut self.graph);
        }
        self.graph.refresh();
    }

    fn unfold(&mut self, node: Id) -> Option<()> {
        let (args, mut premises) = (self.graph.args(node), Premises::new());
        let (code, mut holes): (_, Vec<_>) = match self.graph.symbol(node) {
            Symbol::Apply(_) => {
                let is_closure = |&&member: &&Id| matches!(self.graph.symbol(member), Symbol::Closure(_));
                let closure = *self.graph.members(args[0]).iter().find(is_closure)?;
                premises.push((args[0], closure));
                (self.graph.symbol(closure), self.graph.args(closure).iter().copied().chain([args[1]]).collect())
            }
            symbol @ Symbol::Call(_) => (symbol, args.to_vec()),
            Symbol::Prim(op) if op.is_comparison() => {
                let truth = self.decide(node, &mut premises)?;
                self.graph.union(node, truth, premises, None);
                return Some(());
            }
            _ => return None,
        };
        let definition = self.definitions.of(self.store, code);
        let mut body = &*definition;
        loop {
            body = match body {
                Body::Return(term) => {
                    let result = self.add_from(node, term, &holes);
                    self.graph.union(node, result, premises, None);
                    return Some(());
                }
                Body::Let(term, rest) => {
                    let result = self.add_from(node, term, &holes);
                    holes.push(result);
                    rest
                }
                Body::Match(index, arms) => {
                    let form = self.graph.canonical_form(holes[*index])?;
                    premises.push((holes[*index], form));
                    holes.extend(self.graph.args(form));
                    &arms.iter().find(|(symbol, _)| *symbol == self.graph.symbol(form))?.1
                }
                Body::Diverge if self.terminates(node) => {
                    self.graph.absurdity.get_or_insert(premises);
                    return Some(());
                }
                Body::Diverge | Body::Opaque => return None,
            };
        }
    }

    /// `true` or `false`, if the sequent's hypotheses decide this comparison.
    fn decide(&mut self, comparison: Id, premises: &mut Premises) -> Option<Id> {
        let value = self.value_of(comparison, premises, 8)?;
        let truth = self.truth_of(value)?;
        Some(self.graph.add(Symbol::boolean(self.store, truth), Ids::new()))
    }

    fn truth_of(&self, value: Expr) -> Option<bool> {
        if let Node::Bool(truth) = self.store.node(value) { Some(truth) } else { (self.judge.decide)(value) }
    }

    /// A value, in the sequent's variables, that a term equals.
    fn value_of(&self, id: Id, premises: &mut Premises, depth: u32) -> Option<Expr> {
        let member =
            *[id].iter().chain(self.graph.members(id)).find(|&&member| !self.graph.symbol(member).is_call())?;
        premises.push((id, member));
        let args = self.graph.args(member).iter().map(|&arg| self.value_of(arg, premises, depth.checked_sub(1)?));
        Some(self.graph.symbol(member).build(self.store, &args.collect::<Option<SmallVec<[_; 4]>>>()?))
    }

    /// Whether a term without calls is seen to equal `id`, without adding it.
    fn holds(&self, term: &Term, holes: &[Id], id: Id, premises: &mut Premises) -> Option<bool> {
        let (store, value) = (self.store, self.value_with(term, holes, premises)?);
        let expected = self.value_of(id, premises, 8)?;
        Some(match store.node(expected) {
            _ if value == expected => true,
            Node::Bool(truth) => self.truth_of(value)? == truth,
            _ => store.is_int_value(value) && self.truth_of(store.calc(crate::lang::Op::Eq, value, expected))?,
        })
    }

    fn value_with(&self, term: &Term, holes: &[Id], premises: &mut Premises) -> Option<Expr> {
        if term.symbol.is_call() || matches!(term.symbol, Symbol::Hole(..)) {
            return self.value_of(self.graph.lookup(term, holes)?, premises, 8);
        }
        let args = term.args.iter().map(|arg| self.value_with(arg, holes, premises));
        Some(term.symbol.build(self.store, &args.collect::<Option<SmallVec<[_; 4]>>>()?))
    }

    /// Where the law applies: its left side if that is a call, the terms in its holes, and what the match rests on.
    pub fn matches(&mut self, law: &Law) -> Vec<(Option<Id>, Vec<Id>, Premises)> {
        let empty =
            Match { holes: SmallVec::from_elem(None, law.hole_count()), premises: Premises::new(), sums: Vec::new() };
        let mut found = vec![(None, empty)];
        for call in law.left.outermost_calls() {
            let roots = found.iter().flat_map(|(_, so_far)| self.graph.search(call, so_far));
            found = roots.map(|(root, it)| (law.left.symbol.is_call().then_some(root), it)).take(MAX_MATCHES).collect();
        }
        let (tests, calls): (Vec<_>, Vec<_>) =
            law.conditions.iter().partition(|(term, _)| term.outermost_calls() != [term]);
        for (call, value) in calls {
            let extend = |(left, so_far): &(Option<Id>, _)| {
                let roots = self.graph.search(call, so_far).into_iter().filter(|(root, _)| self.terminates(*root));
                roots
                    .flat_map(|(root, it)| self.graph.match_at(value, root, it))
                    .map(|it| (*left, it))
                    .collect::<Vec<_>>()
            };
            found = found.iter().flat_map(extend).take(MAX_MATCHES).collect();
        }
        let should_stop = self.judge.should_stop;
        let complete = |(left, Match { holes, mut premises, sums }): (Option<Id>, Match)| {
            let is_bound = |term: &Term| term.holes().all(|(index, _)| holes[index].is_some());
            law.terms().all(is_bound).then_some(())?;
            let holes: Vec<_> = holes.iter().map(|hole| hole.unwrap_or(Id::from(0))).collect();
            let tests: Vec<_> = tests.iter().map(|(term, value)| (term, self.graph.add_term(value, &holes))).collect();
            let mut equations = sums.into_iter().chain(tests);
            equations
                .all(|(term, id)| self.holds(term, &holes, id, &mut premises) == Some(true))
                .then_some((left, holes, premises))
        };
        found.into_iter().take_while(|_| !should_stop()).filter_map(complete).collect()
    }

    /// Uses law `number` wherever it applies.
    pub fn rewrite(&mut self, number: usize, law: &Law) {
        if (self.judge.should_stop)() {
            return;
        }
        self.graph.refresh();
        let limit = self.limit.min(self.graph.len() + GROWTH_PER_LAW);
        for (left, holes, premises) in self.matches(law) {
            let is_backward = left.is_some_and(|left| !self.terminates(left));
            let existing = self.graph.lookup(&law.right, &holes);
            let is_known = left.zip(existing).is_some_and(|(left, right)| self.graph.are_equal(left, right));
            if is_known || (is_backward && !law.is_reversible) || (existing.is_none() && self.graph.len() >= limit) {
                continue;
            }
            let left = left.unwrap_or_else(|| self.graph.add_term(&law.left, &holes));
            let right = self.add_from(left, &law.right, &holes);
            self.graph.union(left, right, premises, Some(Instance { law: number, holes, is_backward }));
        }
    }
}

/// A graph in which the conditions hold, with a hole as a constant.
fn assuming<'a>(
    store: &'a Store,
    definitions: &'a Definitions,
    judge: Judge<'a>,
    conditions: &[(Term, Term)],
) -> Saturation<'a> {
    let mut saturation = Saturation::new(store, definitions, judge, SMALL_GRAPH);
    for (term, value) in conditions {
        let (term, value) = (saturation.graph.add_term(term, &[]), saturation.graph.add_term(value, &[]));
        saturation.graph.union(term, value, Premises::new(), None);
    }
    saturation
}

const NO_KNOWLEDGE: Judge = Judge { is_total: &|_| true, decide: &|_| None, should_stop: &|| false };

/// Whether a definition already says what the pattern, or a call in it, comes to by looking at a constructor.
pub fn unfolds(store: &Store, definitions: &Definitions, pattern: &Pattern) -> bool {
    let mut saturation = assuming(store, definitions, NO_KNOWLEDGE, &pattern.conditions);
    let is_special = |part: &&Term| part.symbol.is_call() && part.args.iter().any(|arg| arg.symbol.is_canonical());
    let calls: Vec<_> =
        pattern.term.subterms().filter(is_special).map(|call| saturation.graph.add_term(call, &[])).collect();
    saturation.simplify();
    calls.iter().any(|call| saturation.unfolded.contains(call))
}

/// Whether the definitions and the `known` laws rewrite one side of the law to the other.
pub fn follows(store: &Store, definitions: &Definitions, law: &Law, known: &[Law]) -> bool {
    let mut saturation = assuming(store, definitions, NO_KNOWLEDGE, &law.conditions);
    let [left, right] = [&law.left, &law.right].map(|side| saturation.graph.add_term(side, &[]));
    saturation.simplify();
    for _ in 0..2 {
        known.iter().enumerate().for_each(|(number, known)| saturation.rewrite(number, known));
        saturation.simplify();
    }
    saturation.graph.are_equal(left, right)
}
