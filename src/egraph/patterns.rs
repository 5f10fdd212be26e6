//! The generalizations of a graph's terms that laws are sought for.

use egg::Id;

use super::graph::Graph;
use super::law::Pattern;
use super::term::{Symbol, Term};
use crate::lang::{Expr, Store};

/// The members of one class that a pattern may go through.
const MAX_MEMBERS: usize = 3;
const MAX_HOLES: usize = 6;

/// A term of the graph, cut off at some classes.
#[derive(Clone)]
enum Cut {
    Class(Id),
    Node(Id, Vec<Cut>),
}

/// The cuts below `node` that keep at most `most` more nodes, with how many each keeps. Closures are free.
fn cuts(graph: &Graph, node: Id, most: usize) -> Vec<(Cut, usize)> {
    let mut partial = vec![(Vec::new(), 0)];
    for &arg in graph.args(node) {
        let extend = |(args, kept): (Vec<Cut>, usize)| {
            let mut options = vec![(Cut::Class(arg), 0)];
            let is_shape = |&&member: &&Id| {
                let symbol = graph.symbol(member);
                symbol.is_call() || symbol.is_canonical() || matches!(symbol, Symbol::Closure(_))
            };
            for &member in graph.members(arg).iter().filter(is_shape).take(MAX_MEMBERS) {
                if let Symbol::Closure(_) = graph.symbol(member) {
                    options.push((Cut::Node(member, graph.args(member).iter().map(|&it| Cut::Class(it)).collect()), 0));
                } else if kept < most {
                    options
                        .extend(cuts(graph, member, most - kept - 1).into_iter().map(|(cut, below)| (cut, below + 1)));
                }
            }
            options.into_iter().map(move |(cut, more)| ([&args[..], &[cut]].concat(), kept + more))
        };
        partial = partial.into_iter().flat_map(extend).collect();
    }
    partial.into_iter().map(|(args, kept)| (Cut::Node(node, args), kept)).collect()
}

/// Gives holes to classes.
struct Namer<'a> {
    store: &'a Store,
    graph: &'a Graph,
    classes: Vec<Id>,
    /// Whether a class that occurs twice gets one hole.
    shares: bool,
}

impl Namer<'_> {
    fn term(&mut self, cut: &Cut) -> Term {
        match cut {
            Cut::Node(node, args) => {
                Term::new(self.graph.symbol(*node), args.iter().map(|arg| self.term(arg)).collect())
            }
            Cut::Class(id) => {
                let (class, ty): (_, Expr) = (self.graph.find(*id), self.graph.symbol(*id).result_type(self.store));
                let known = self.classes.iter().position(|&other| other == class && self.shares);
                let index = known.unwrap_or_else(|| {
                    self.classes.push(class);
                    self.classes.len() - 1
                });
                Term::leaf(Symbol::Hole(index as u32, ty))
            }
        }
    }

    fn flat(&mut self, node: Id) -> Term {
        let arg = |&arg: &Id| match self
            .graph
            .canonical_form(arg)
            .filter(|&form| matches!(self.graph.symbol(form), Symbol::Int(_)))
        {
            Some(numeral) => Cut::Node(numeral, Vec::new()),
            None => Cut::Class(arg),
        };
        self.term(&Cut::Node(node, self.graph.args(node).iter().map(arg).collect()))
    }
}

fn roots(graph: &Graph, before: usize) -> impl Iterator<Item = Id> {
    graph
        .nodes()
        .iter()
        .copied()
        .filter(move |&id| usize::from(id) < before && matches!(graph.symbol(id), Symbol::Call(_)))
}

/// The patterns at the calls older than `before`, with at most `depth` symbols below the root.
pub fn plain(store: &Store, graph: &Graph, before: usize, depth: usize) -> Vec<Pattern> {
    let mut found = Vec::new();
    for (cut, _) in roots(graph, before).flat_map(|root| cuts(graph, root, depth)) {
        for shares in [false, true] {
            let mut namer = Namer { store, graph, classes: Vec::new(), shares };
            let pattern = Pattern { term: namer.term(&cut), conditions: Vec::new() };
            if (1..=MAX_HOLES).contains(&namer.classes.len()) && !found.contains(&pattern) {
                found.push(pattern);
            }
        }
    }
    found
}

/// The calls and comparisons that are known to give a constant, with it.
fn tests(graph: &Graph, before: usize) -> Vec<(Id, Id)> {
    let is_test = |&id: &Id| {
        let symbol = graph.symbol(id);
        usize::from(id) < before && (symbol.is_call() || matches!(symbol, Symbol::Prim(op) if op.is_comparison()))
    };
    let constant = |id| graph.canonical_form(id).filter(|&form| graph.args(form).is_empty());
    graph.nodes().iter().copied().filter(is_test).filter_map(|id| Some((id, constant(id)?))).collect()
}

/// Patterns under what is known of their holes: one test, all tests, or two tests that share a further hole.
/// Also the arguments of each test, which it may force to be equal.
pub fn conditional(store: &Store, graph: &Graph, before: usize) -> Vec<Pattern> {
    let (tests, mut found) = (tests(graph, before), Vec::new());
    let mut offer = |cut: &Cut, chosen: &[(Id, Id)], further_holes: usize| {
        let mut namer = Namer { store, graph, classes: Vec::new(), shares: true };
        let (term, holes) = (namer.term(cut), namer.classes.len());
        let conditions: Vec<_> = chosen.iter().map(|&(test, result)| (namer.flat(test), graph.term(result))).collect();
        let uses = |hole| conditions.iter().filter(|(test, _)| test.holes().any(|(index, _)| index == hole)).count();
        let is_linked = term.args.is_empty() || (holes..namer.classes.len()).all(|hole| uses(hole) > 1);
        let is_new = conditions.iter().all(|(test, _)| *test != term && test.holes().next().is_some());
        let pattern = Pattern { term, conditions };
        let fits = namer.classes.len() <= MAX_HOLES.min(holes + further_holes) && is_linked && is_new;
        if fits && !found.contains(&pattern) {
            found.push(pattern);
        }
        fits
    };
    for &(test, result) in tests.iter().filter(|(test, _)| graph.symbol(*test).is_call()) {
        graph.args(test).iter().for_each(|&arg| _ = offer(&Cut::Class(arg), &[(test, result)], 1));
    }
    for (cut, kept) in roots(graph, before).flat_map(|root| cuts(graph, root, 1)) {
        let (near, far): (Vec<_>, Vec<_>) = tests.iter().partition(|&&test| offer(&cut, &[test], 0));
        if near.len() > 1 {
            offer(&cut, &near[..near.len().min(3)], 0);
        }
        for (at, &first) in far.iter().enumerate().filter(|_| kept == 0) {
            far[..at].iter().for_each(|&second| _ = offer(&cut, &[second, first], 1));
        }
    }
    found
}
