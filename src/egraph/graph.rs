//! An egg e-graph of first-order terms, which remembers why each union was made.
//!
//! An `Id` stands for one term as it was added, not for its class. A [`Reason`] lists the pairs of such terms that had
//! to be equal, since egg's explanations keep neither substitutions nor side conditions.

use std::rc::Rc;

use egg::{EGraph, Id, Language, TreeTerm};
use smallvec::SmallVec;

use super::term::{Symbol, Term};
use crate::lang::{Map, Set};

pub type Ids = SmallVec<[Id; 4]>;
/// Pairs of terms that are in one class.
pub type Premises = SmallVec<[(Id, Id); 4]>;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct ENode {
    /// Numbered in the order of first use, as symbols have no order of their own.
    symbol: u32,
    args: Ids,
}

impl Language for ENode {
    type Discriminant = u32;

    fn discriminant(&self) -> u32 {
        self.symbol
    }

    fn matches(&self, other: &Self) -> bool {
        self.symbol == other.symbol
    }

    fn children(&self) -> &[Id] {
        &self.args
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.args
    }
}

/// A use of a numbered law.
#[derive(Clone, Debug)]
pub struct Instance {
    pub law: usize,
    pub holes: Vec<Id>,
    /// The left side was not known to terminate, so the law is needed from right to left.
    pub is_backward: bool,
}

#[derive(Clone, Default)]
struct Reason {
    premises: Premises,
    instance: Option<Instance>,
}

/// A way in which a term with holes occurs.
#[derive(Clone)]
pub struct Match<'a> {
    pub holes: SmallVec<[Option<Id>; 6]>,
    pub premises: Premises,
    /// Arithmetic is not matched by its form: these terms have yet to be shown equal to these.
    pub sums: Vec<(&'a Term, Id)>,
}

#[derive(Clone)]
pub struct Graph {
    egraph: EGraph<ENode, ()>,
    symbols: Vec<Symbol>,
    numbers: Map<Symbol, u32>,
    reasons: Vec<Reason>,
    /// As of the last [`Self::refresh`]: one term for each node of the e-graph, and those of each class.
    distinct: Vec<Id>,
    members: Vec<Ids>,
    is_stale: bool,
    /// Grows with each term and each union.
    pub changes: usize,
    /// What shows that the known equations cannot all hold.
    pub absurdity: Option<Premises>,
}

impl Default for Graph {
    fn default() -> Graph {
        let egraph = EGraph::default().with_explanations_enabled().without_explanation_length_optimization();
        let (symbols, numbers, reasons, distinct, members) = Default::default();
        Graph { egraph, symbols, numbers, reasons, distinct, members, is_stale: false, changes: 0, absurdity: None }
    }
}

impl Graph {
    /// How many terms have been added.
    pub fn len(&self) -> usize {
        self.egraph.nodes().len()
    }

    pub fn find(&self, id: Id) -> Id {
        self.egraph.find(id)
    }

    pub fn are_equal(&self, a: Id, b: Id) -> bool {
        self.find(a) == self.find(b)
    }

    pub fn symbol(&self, id: Id) -> Symbol {
        self.symbols[self.egraph.id_to_node(id).symbol as usize]
    }

    pub fn args(&self, id: Id) -> &Ids {
        &self.egraph.id_to_node(id).args
    }

    pub fn symbols(&self) -> &[Symbol] {
        &self.symbols
    }

    /// One term for each node, oldest first.
    pub fn nodes(&self) -> &[Id] {
        &self.distinct
    }

    /// The nodes in the class of a term, oldest first.
    pub fn members(&self, id: Id) -> &[Id] {
        self.members.get(usize::from(self.find(id))).map_or(&[], |members| members)
    }

    /// The constructor or the numeral in the class of a term.
    pub fn canonical_form(&self, id: Id) -> Option<Id> {
        [id].iter().chain(self.members(id)).copied().find(|&member| self.symbol(member).is_canonical())
    }

    pub fn term(&self, id: Id) -> Term {
        Term::new(self.symbol(id), self.args(id).iter().map(|&arg| self.term(arg)).collect())
    }

    pub fn add(&mut self, symbol: Symbol, args: Ids) -> Id {
        let symbol = *self.numbers.entry(symbol).or_insert_with(|| {
            self.symbols.push(symbol);
            self.symbols.len() as u32 - 1
        });
        let before = self.len();
        let id = self.egraph.add_uncanonical(ENode { symbol, args });
        self.note(self.len() > before);
        id
    }

    fn note(&mut self, has_changed: bool) {
        self.changes += usize::from(has_changed);
        self.is_stale |= has_changed;
    }

    /// Adds a term, given those in its holes.
    pub fn add_term(&mut self, term: &Term, holes: &[Id]) -> Id {
        match term.symbol {
            Symbol::Hole(index, _) if !holes.is_empty() => holes[index as usize],
            symbol => {
                let args = term.args.iter().map(|arg| self.add_term(arg, holes)).collect();
                self.add(symbol, args)
            }
        }
    }

    /// The class of a term, if it is there.
    pub fn lookup(&self, term: &Term, holes: &[Id]) -> Option<Id> {
        if let Symbol::Hole(index, _) = term.symbol {
            return Some(holes[index as usize]);
        }
        let args = term.args.iter().map(|arg| self.lookup(arg, holes)).collect::<Option<_>>()?;
        self.egraph.lookup(ENode { symbol: *self.numbers.get(&term.symbol)?, args })
    }

    pub fn union(&mut self, a: Id, b: Id, premises: Premises, instance: Option<Instance>) {
        if !self.are_equal(a, b) {
            self.egraph.union_trusted(a, b, self.reasons.len().to_string());
            self.reasons.push(Reason { premises, instance });
            self.note(true);
        }
    }

    /// Closes the graph under congruence and under the injectivity of constructors, and indexes it.
    pub fn refresh(&mut self) {
        while std::mem::take(&mut self.is_stale) {
            // egg times itself, and its real clock spins for up to 200 ms when it is first read.
            quanta::with_clock(&quanta::Clock::mock().0, || self.egraph.rebuild());
            self.distinct.clear();
            self.members.iter_mut().for_each(Ids::clear);
            self.members.resize(self.len(), Ids::new());
            let mut clashes = Vec::new();
            for id in (0..self.len()).map(Id::from) {
                let (class, node) = (usize::from(self.find(id)), self.egraph.id_to_node(id));
                let is_congruent = |&other: &Id| {
                    let other = self.egraph.id_to_node(other);
                    other.symbol == node.symbol
                        && other.args.iter().zip(&node.args).all(|(&a, &b)| self.are_equal(a, b))
                };
                if !self.members[class].iter().any(is_congruent) {
                    let earlier = self.members[class].iter().find(|&&other| self.symbol(other).is_canonical());
                    clashes.extend(earlier.filter(|_| self.symbol(id).is_canonical()).map(|&other| (other, id)));
                    self.members[class].push(id);
                    self.distinct.push(id);
                }
            }
            clashes.into_iter().for_each(|(a, b)| self.inject(a, b));
        }
    }

    fn inject(&mut self, a: Id, b: Id) {
        let premises = Premises::from_slice(&[(a, b)]);
        if self.symbol(a) != self.symbol(b) {
            self.absurdity.get_or_insert(premises);
            return;
        }
        for (first, second) in self.args(a).clone().into_iter().zip(self.args(b).clone()) {
            self.union(first, second, premises.clone(), None);
        }
    }

    /// The occurrences of a term, anywhere, that extend `so_far`; each with its root.
    pub fn search<'a>(&self, term: &'a Term, so_far: &Match<'a>) -> Vec<(Id, Match<'a>)> {
        let Some(&number) = self.numbers.get(&term.symbol) else { return Vec::new() };
        let roots = self.distinct.iter().filter(|&&id| self.egraph.id_to_node(id).symbol == number);
        roots
            .flat_map(|&root| self.match_args(term, root, so_far.clone()).into_iter().map(move |it| (root, it)))
            .collect()
    }

    fn match_args<'a>(&self, term: &'a Term, node: Id, so_far: Match<'a>) -> Vec<Match<'a>> {
        term.args.iter().zip(self.args(node)).fold(vec![so_far], |matches, (arg, &id)| {
            matches.into_iter().flat_map(|so_far| self.match_at(arg, id, so_far)).collect()
        })
    }

    /// The ways in which a term is in the class of `id`.
    pub fn match_at<'a>(&self, term: &'a Term, id: Id, mut so_far: Match<'a>) -> Vec<Match<'a>> {
        match term.symbol {
            Symbol::Hole(index, _) => match *so_far.holes[index as usize].get_or_insert(id) {
                earlier if earlier == id => {}
                earlier if self.are_equal(earlier, id) => so_far.premises.push((earlier, id)),
                _ => return Vec::new(),
            },
            Symbol::Prim(_) => so_far.sums.push((term, id)),
            symbol => {
                let members = self.members(id).iter().filter(|&&member| self.symbol(member) == symbol);
                let through = |&member: &Id| {
                    let mut so_far = so_far.clone();
                    so_far.premises.push((id, member));
                    self.match_args(term, member, so_far)
                };
                return members.flat_map(through).collect();
            }
        }
        vec![so_far]
    }

    /// The uses of laws that egg's explanations of these equalities rest on, in the order in which they were made.
    pub fn explain(&mut self, equalities: &[(Id, Id)]) -> Vec<Instance> {
        let (mut pending, mut explained) = (equalities.to_vec(), Set::default());
        let mut used = std::collections::BTreeSet::new();
        while let Some((a, b)) = pending.pop() {
            if a != b && explained.insert((a, b)) {
                let explanation = self.egraph.explain_id_equivalence(a, b);
                for number in reason_numbers(&explanation.explanation_trees) {
                    if used.insert(number) {
                        pending.extend(&self.reasons[number].premises);
                    }
                }
            }
        }
        used.into_iter().filter_map(|number| self.reasons[number].instance.clone()).collect()
    }
}

/// The names of the rewrites in an explanation, which is not flattened: it shares its parts.
fn reason_numbers(steps: &[Rc<TreeTerm<ENode>>]) -> Vec<usize> {
    let (mut pending, mut seen, mut numbers) = (steps.iter().collect::<Vec<_>>(), Set::default(), Vec::new());
    while let Some(step) = pending.pop() {
        if seen.insert(Rc::as_ptr(step)) {
            let names = step.forward_rule.iter().chain(&step.backward_rule);
            numbers.extend(names.filter_map(|name| name.as_str().parse::<usize>().ok()));
            pending.extend(step.child_proofs.iter().flatten());
        }
    }
    numbers
}
