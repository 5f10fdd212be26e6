//! A flat sequent in an e-graph: how the known laws close it, or which conjectures would.

use std::sync::Arc;

use egg::Id;

use super::explorer::Explorer;
use super::graph::{Instance, Premises};
use super::hypothesis::{self, sides};
use super::law::{Law, Pattern, Statement, Witness};
use super::patterns;
use super::saturation::{Judge, Saturation};
use super::term::{Symbol, Term};
use super::vocabulary::Vocabulary;
use crate::kernel::Sequent;
use crate::lang::{Expr, Node, Store};

/// The terms that a graph may grow to, and the new patterns of one round, for each unit of effort.
const TERMS: usize = 250;
const PATTERNS: usize = 24;
/// The passes that the known laws make on their own, and the terms that they may add.
const KNOWN_PASSES: usize = 4;
const KNOWN_TERMS: usize = 100;

/// One use of a lemma or a hypothesis. The witnesses are terms in the sequent's variables.
#[derive(Clone, Debug)]
pub struct Use {
    pub formula: Expr,
    pub witnesses: Vec<Witness>,
}

/// After these uses, the goal follows by evaluation, congruence and arithmetic.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The closed formulas among them that have only been tested, the simplest first.
    pub conjectures: Vec<Expr>,
    pub uses: Vec<Use>,
}

/// How many conjectures are wanted, and which are not.
pub struct Request<'a> {
    /// From 1 up: it scales the size of the patterns, their number and the size of the graph.
    pub effort: usize,
    pub plans: usize,
    pub singles: usize,
    /// The formulas whose proof this goal is a part of.
    pub pending: &'a [Expr],
    /// A last test of a closed formula.
    pub is_plausible: &'a dyn Fn(Expr) -> bool,
}

#[derive(Clone)]
pub struct Goal<'a> {
    store: &'a Store,
    explorer: &'a Explorer,
    judge: Judge<'a>,
    saturation: Saturation<'a>,
    /// The two terms to be merged.
    sides: (Id, Id),
    /// How many terms the sequent and its definitions gave.
    own_terms: usize,
    /// The laws, by number: those of the hypotheses, those of the lemmas, and then the conjectures.
    known: Arc<[(Law, Statement)]>,
    hypotheses: usize,
    conjectures: Vec<Law>,
}

impl<'a> Goal<'a> {
    /// Nothing, unless the goal is an equation, an arithmetic atom, `⊥` or `term ⇓ value`.
    pub fn new(
        store: &'a Store,
        explorer: &'a Explorer,
        judge: Judge<'a>,
        sequent: &Sequent,
        lemmas: &[Expr],
    ) -> Option<Self> {
        let (left, right) = sides(store, sequent.goal)?;
        let mut saturation = Saturation::new(store, &explorer.definitions, judge, TERMS);
        for &hyp in &sequent.hyps {
            for (a, b) in equations(store, hyp).unwrap_or_default() {
                let (a, b) = (saturation.graph.add_term(&a, &[]), saturation.graph.add_term(&b, &[]));
                saturation.graph.union(a, b, Premises::new(), None);
            }
        }
        let sides = (saturation.graph.add_term(&left, &[]), saturation.add_wanted(&right, &[]));
        saturation.simplify();
        let quantified =
            sequent.hyps.iter().filter(|&&hyp| matches!(store.node(hyp), Node::Forall(..) | Node::Implies(..)));
        let laws = |&formula| hypothesis::laws(store, formula, saturation.graph.symbols(), judge.is_total);
        let mut known: Vec<_> = quantified.flat_map(laws).collect();
        let hypotheses = known.len();
        known.extend(lemmas.iter().flat_map(laws));
        let (known, own_terms) = (known.into(), saturation.graph.len());
        Some(Goal { store, explorer, judge, saturation, sides, own_terms, known, hypotheses, conjectures: Vec::new() })
    }

    fn is_closed(&self) -> bool {
        self.saturation.graph.absurdity.is_some() || self.saturation.graph.are_equal(self.sides.0, self.sides.1)
    }

    /// One pass of the first `count` known laws. Says whether the goal is closed.
    fn use_known(&mut self, count: usize) -> bool {
        for (number, (law, _)) in self.known.clone()[..count].iter().enumerate() {
            self.saturation.rewrite(number, law);
        }
        self.saturation.simplify();
        self.is_closed()
    }

    /// One pass of all laws, the simplest conjectures first, that ends as soon as the goal is closed.
    fn use_conjectures(&mut self) -> bool {
        let mut order: Vec<_> = (0..self.conjectures.len()).collect();
        order.sort_by_cached_key(|&at| self.conjectures[at].weight());
        self.use_known(self.known.len())
            || order.into_iter().any(|at| {
                let before = self.saturation.graph.changes;
                self.saturation.rewrite(self.known.len() + at, &self.conjectures[at]);
                self.saturation.graph.changes > before && {
                    self.saturation.simplify();
                    self.is_closed() || self.use_known(self.hypotheses)
                }
            })
    }

    /// How the hypotheses and lemmas alone close the goal, if they do.
    pub fn decide(&mut self) -> Option<Plan> {
        self.saturation.limit = self.own_terms + KNOWN_TERMS;
        for _ in 0..KNOWN_PASSES {
            let before = self.saturation.graph.changes;
            if self.is_closed() || self.use_known(self.known.len()) {
                return Some(self.plan());
            }
            if self.saturation.graph.changes == before {
                break;
            }
        }
        None
    }

    fn explain(&mut self) -> Vec<Instance> {
        let graph = &mut self.saturation.graph;
        let equalities = match graph.are_equal(self.sides.0, self.sides.1) {
            true => Premises::from_slice(&[self.sides]),
            false => graph.absurdity.clone().unwrap_or_default(),
        };
        graph.explain(&equalities)
    }

    /// The conjectures that closing the goal rests on, the simplest first.
    fn needed(&mut self) -> Vec<Law> {
        let mut numbers: Vec<_> = self.explain().iter().filter_map(|it| it.law.checked_sub(self.known.len())).collect();
        numbers.sort_by_key(|&at| (self.conjectures[at].weight(), at));
        numbers.dedup();
        numbers.into_iter().map(|at| self.conjectures[at].clone()).collect()
    }

    fn is_total(&self, law: &Law) -> bool {
        law.terms().flat_map(Term::subterms).all(|part| !part.symbol.is_call() || (self.judge.is_total)(part.symbol))
    }

    /// What is left of a conjecture once these laws may not be used. Each direction of a partial one counts apart.
    fn without(&self, law: &Law, banned: &[Law]) -> Option<Law> {
        let [forward, backward] = [law, &law.reversed()].map(|law| banned.iter().any(|other| other.covers(law)));
        let is_reversible = law.is_reversible && !backward;
        let is_wanted = is_reversible && !self.saturation.terminates(self.sides.1);
        let is_of_use = !(forward || backward) || (!self.is_total(law) && (!forward || is_wanted));
        is_of_use.then(|| Law { is_reversible, ..law.clone() })
    }

    fn statement(&self, law: &Law, is_backward: bool) -> Statement {
        let (is_total, all_total) = (self.judge.is_total, self.is_total(law));
        // An equation between total terms gets one form, whichever side it was found from.
        let is_turned = is_backward || (all_total && law.conditions.is_empty() && law.is_better_reversed());
        if is_turned { law.reversed().statement(self.store, is_total) } else { law.statement(self.store, is_total) }
    }

    fn plan(&mut self) -> Plan {
        let (mut conjectures, mut uses) = (Vec::new(), Vec::new());
        for Instance { law, holes, is_backward } in self.explain() {
            let Statement { formula, witnesses } = match law.checked_sub(self.known.len()) {
                None => self.known[law].1.clone(),
                Some(at) => {
                    let statement = self.statement(&self.conjectures[at], is_backward);
                    conjectures.push((self.conjectures[at].weight(), statement.formula));
                    statement
                }
            };
            let mut content = |part: &Term| match part.symbol {
                Symbol::Hole(index, _) => Some(self.saturation.graph.term(holes[index as usize])),
                _ => None,
            };
            let witnesses = witnesses.into_iter().map(|witness| match witness {
                Witness::Value(term) => Witness::Value(term.map(&mut content)),
                ty => ty,
            });
            uses.push(Use { formula, witnesses: witnesses.collect() });
        }
        conjectures.sort_by_key(|&(weight, formula)| (weight, self.store.fingerprint(formula)));
        conjectures.dedup();
        Plan { conjectures: conjectures.into_iter().map(|(_, formula)| formula).collect(), uses }
    }

    fn vocabulary(&self) -> Arc<Vocabulary> {
        let symbols = self.saturation.graph.symbols().iter().copied();
        let is_function = |symbol: &Symbol| match symbol {
            Symbol::Closure(_) => matches!(self.store.node(symbol.result_type(self.store)), Node::Arrow(..)),
            _ => matches!(symbol, Symbol::Call(_)),
        };
        let is_partial = symbols.clone().any(|symbol| symbol.is_call() && !(self.judge.is_total)(symbol));
        self.explorer.vocabulary(self.store, symbols.filter(is_function).collect(), is_partial)
    }

    /// The patterns of one round: the sequent's own, deeper ones, and then those of the terms that rewriting has added.
    fn patterns(&self, round: usize, effort: usize) -> Vec<Pattern> {
        let (store, graph) = (self.store, &self.saturation.graph);
        let mut found = match round {
            0 => patterns::plain(store, graph, self.own_terms, 1),
            1 => [
                patterns::conditional(store, graph, self.own_terms),
                patterns::plain(store, graph, self.own_terms, 1 + effort),
            ]
            .concat(),
            _ => patterns::plain(store, graph, usize::MAX, 1),
        };
        found.sort_by_cached_key(|it| it.term.size() + 2 * it.conditions.len() as u32);
        found
    }

    /// Conjectures and rewrites in turn, and says whether the goal is closed.
    fn explore(&mut self, vocabulary: &Arc<Vocabulary>, effort: usize, banned: &[Law]) -> bool {
        self.saturation.limit = TERMS * effort;
        let mut explored = Vec::new();
        (0..3 + effort).any(|round| {
            let mut new = self.patterns(round, effort);
            new.retain(|pattern| !explored.contains(pattern));
            let should_stop = self.judge.should_stop;
            for pattern in new.into_iter().take(PATTERNS * effort).take_while(|_| !should_stop()) {
                let laws = self.explorer.laws(self.store, vocabulary, pattern.clone(), should_stop);
                let allowed: Vec<_> = laws.iter().filter_map(|law| self.without(law, banned)).collect();
                self.conjectures.extend(allowed);
                explored.push(pattern);
            }
            self.use_conjectures()
        })
    }

    /// The goal closed with as few of these conjectures as will do; the hardest are dropped first.
    fn with_fewest(&self, mut best: Goal<'a>) -> Goal<'a> {
        let mut needed = best.needed();
        for at in (0..needed.len()).rev() {
            let mut trial = Goal { conjectures: needed.clone(), ..self.clone() };
            trial.conjectures.remove(at);
            if needed.len() > 1 && (0..4).any(|_| trial.use_conjectures()) {
                needed.remove(at);
                best = trial;
            }
        }
        best
    }

    /// Ways to close the goal with conjectures, and then single conjectures that look helpful; the best first.
    pub fn conjectures(&mut self, request: &Request) -> (Vec<Plan>, Vec<Expr>) {
        let &Request { effort, plans: count, singles, is_plausible: is_open, .. } = request;
        let vocabulary = self.vocabulary();
        self.use_known(self.hypotheses);
        self.own_terms = self.saturation.graph.len();
        // What is known needs no second proof, and what is being proved cannot have one.
        let symbols = self.saturation.graph.symbols();
        let pending =
            request.pending.iter().flat_map(|&it| hypothesis::laws(self.store, it, symbols, self.judge.is_total));
        let mut banned: Vec<_> = self.known.iter().cloned().chain(pending).map(|(law, _)| law).collect();
        let mut plans = Vec::<Plan>::new();
        let mut seen = Vec::new();
        for _ in 0..=2 * count {
            let mut trial = self.clone();
            let is_closed = trial.explore(&vocabulary, effort, &banned);
            if seen.is_empty() {
                seen = trial.conjectures.clone();
            }
            if !is_closed || count == 0 || (self.judge.should_stop)() {
                break;
            }
            let mut best = self.with_fewest(trial);
            let (needed, plan) = (best.needed(), best.plan());
            let is_refused = |law: &&Law| {
                let formulas = [false, true].map(|is_backward| self.statement(law, is_backward).formula);
                formulas.iter().any(|formula| plan.conjectures.contains(formula) && !is_open(*formula))
            };
            let refused: Vec<_> = needed.iter().filter(is_refused).cloned().collect();
            if refused.is_empty() && plans.iter().all(|other| other.conjectures != plan.conjectures) {
                plans.push(plan);
            }
            let dropped = if refused.is_empty() { needed.last().cloned().into_iter().collect() } else { refused };
            banned.extend(dropped.into_iter().flat_map(|law| [law.reversed(), law]));
            if plans.len() == count || needed.is_empty() {
                break;
            }
        }
        let mut ranked = self.ranked(&vocabulary, seen);
        ranked.retain(|&formula| plans.iter().all(|plan| plan.conjectures != [formula]));
        (plans, ranked.into_iter().filter(|&formula| is_open(formula)).take(singles).collect())
    }

    /// The conjectures that apply to the sequent's own terms; first those that lead to calls that it has already.
    fn ranked(&self, vocabulary: &Arc<Vocabulary>, mut laws: Vec<Law>) -> Vec<Expr> {
        let (store, mut saturation) = (self.store, self.saturation.clone());
        let is_comparison = |symbol: &Symbol| matches!(symbol, Symbol::Prim(op) if op.is_comparison());
        if saturation.graph.symbols().iter().any(is_comparison) {
            let is_integer = |it: &Pattern| store.node(it.term.symbol.result_type(store)) == Node::IntType;
            let patterns = self.patterns(0, 1).into_iter().filter(is_integer).take(PATTERNS);
            laws.extend(
                patterns.flat_map(|pattern| {
                    self.explorer.bounds(store, vocabulary, pattern, self.judge.should_stop).to_vec()
                }),
            );
        }
        let score = |law: Law| {
            // A case split may yet decide an arithmetic condition.
            let mut lenient = law.clone();
            lenient.conditions.retain(|(term, _)| term.symbol.is_call());
            let uses = saturation.matches(&lenient).into_iter().filter_map(|(left, holes, _)| {
                let graph = &saturation.graph;
                let is_known = left.zip(graph.lookup(&law.right, &holes)).is_some_and(|(a, b)| graph.are_equal(a, b));
                let is_backward = left.is_some_and(|left| !saturation.terminates(left));
                let missing =
                    law.right.subterms().filter(|it| it.symbol.is_call() && graph.lookup(it, &holes).is_none());
                (!is_known && (law.is_reversible || !is_backward)).then(|| (missing.count() as u32, is_backward))
            });
            let (missing, is_backward) = uses.min()?;
            let is_shuffle = law.right.calls() >= law.left.calls() && law.right.symbol == law.left.symbol;
            let penalty = if missing > 0 && is_shuffle { 8 } else { 0 };
            Some((law.weight() + 3 * missing + penalty, self.statement(&law, is_backward).formula))
        };
        let mut scored: Vec<_> =
            laws.into_iter().take_while(|_| !(self.judge.should_stop)()).filter_map(score).collect();
        scored.sort_by_key(|&(score, _)| score);
        let mut formulas = Vec::new();
        for (_, formula) in scored {
            if !formulas.contains(&formula) {
                formulas.push(formula);
            }
        }
        formulas
    }
}

/// The equations between terms that a hypothesis without quantifiers gives.
fn equations(store: &Store, hyp: Expr) -> Option<Vec<(Term, Term)>> {
    let (value, term) = sides(store, hyp)?;
    let clock = match store.node(hyp) {
        Node::Evals(_, _, bound) if store.node(bound) != Node::Unit => term.within(Term::read(store, bound)?),
        _ => None,
    };
    let clock = clock.map(|clock| (clock, Term::leaf(Symbol::boolean(store, true))));
    Some([(value, term)].into_iter().chain(clock).collect())
}
