//! Reads a lemma or an induction hypothesis as laws.

use super::law::{Law, Statement, Witness};
use super::term::{Symbol, Term, hole};
use crate::lang::{Expr, Node, Op, Store};

/// Quantified types stand as variables with names from here, until they are matched.
const TYPE_NAMES: u32 = 1 << 29;
const MAX_TYPE_INSTANCES: usize = 3;

/// An opened formula, with a hole for each value variable.
struct Opened {
    variables: Vec<Expr>,
    premises: Vec<Expr>,
    conclusion: Expr,
}

/// `types` gives the leading type variables; further ones are left open.
fn open(store: &Store, mut body: Expr, types: &[Expr]) -> Option<Opened> {
    let (mut variables, mut premises, mut types) = (Vec::new(), Vec::new(), types.iter().copied());
    while let Node::Forall(first, rest) | Node::Implies(first, rest) = store.node(body) {
        let first = store.instantiate(first, &variables);
        match (store.node(body), store.node(first)) {
            (Node::Implies(..), _) => premises.push(first),
            (_, Node::ValueOf(ty)) => variables.push(hole(store, variables.len(), ty)),
            (_, Node::AnyType) => {
                variables
                    .push(types.next().unwrap_or_else(|| store.type_variable(TYPE_NAMES + variables.len() as u32)));
            }
            _ => return None,
        }
        body = rest;
    }
    Some(Opened { conclusion: store.instantiate(body, &variables), variables, premises })
}

/// Extends `found` so that the open types in `pattern` make it `target`.
fn match_types(store: &Store, pattern: Expr, target: Expr, found: &mut [(Expr, Option<Expr>)]) -> bool {
    if let Some((_, ty)) = found.iter_mut().find(|(open, _)| *open == pattern) {
        return store.loose(target) == 0 && *ty.get_or_insert(target) == target;
    }
    let (node, other) = (store.node(pattern), store.node(target));
    let mut children = node.children().into_iter().zip(other.children());
    pattern == target
        || (node.shape() == other.shape() && children.all(|((a, _), (b, _))| match_types(store, a, b, found)))
}

/// The instances of the open types at which some of the formula's functions are among `present`.
fn type_instances(store: &Store, opened: &Opened, present: &[Symbol]) -> Vec<Vec<Expr>> {
    let is_type = |variable: &&Expr| store.domain_of(**variable) == Some(store.add(Node::AnyType));
    let mut partial: Vec<Vec<_>> = vec![opened.variables.iter().filter(is_type).map(|&open| (open, None)).collect()];
    let template = |symbol: Symbol| symbol.template().filter(|_| symbol.is_call());
    for &premise in &opened.premises {
        let Node::Evals(call, ..) = store.node(premise) else { continue };
        let Some(pattern) = Term::read(store, call).and_then(|call| template(call.symbol)) else { continue };
        let extend = |known: Vec<(Expr, Option<Expr>)>| {
            let targets = present.iter().filter_map(|&symbol| template(symbol));
            let targets = targets.filter(|_| known.iter().any(|(_, ty)| ty.is_none()));
            let extended = targets.filter_map(|target| {
                let mut found = known.clone();
                match_types(store, pattern, target, &mut found).then_some(found)
            });
            let extended: Vec<_> = extended.take(MAX_TYPE_INSTANCES).collect();
            if extended.is_empty() { vec![known] } else { extended }
        };
        partial = partial.into_iter().flat_map(extend).take(MAX_TYPE_INSTANCES).collect();
    }
    partial.into_iter().filter_map(|found| found.into_iter().map(|(_, ty)| ty).collect()).collect()
}

/// The two terms that an equation or an arithmetic atom says are equal.
pub fn sides(store: &Store, formula: Expr) -> Option<(Term, Term)> {
    let (left, right) = match store.node(formula) {
        Node::False => (store.boolean(true), store.boolean(false)),
        Node::Equal(left, right) => match (store.node(left), store.node(right)) {
            (Node::Calc(Op::Eq, a, b), Node::Bool(true)) | (Node::Calc(Op::Ne, a, b), Node::Bool(false)) => (a, b),
            _ => (left, right),
        },
        Node::Evals(term, value, _) => (value, term),
        _ => return None,
    };
    Term::read(store, left).zip(Term::read(store, right))
}

/// The premises of a formula: the calls whose result is a hole, by that hole, and the rest.
struct Premises {
    results: Vec<Option<Term>>,
    conditions: Vec<(Term, Term)>,
}

impl Premises {
    /// A premise of another kind is left for the kernel to ask for.
    fn read(store: &Store, opened: &Opened) -> Option<Premises> {
        let mut read = Premises { results: vec![None; opened.variables.len()], conditions: Vec::new() };
        for &premise in opened.premises.iter().filter(|&&premise| !matches!(store.node(premise), Node::Forall(..))) {
            let Node::Evals(call, result, bound) = store.node(premise) else {
                let Node::Equal(term, value) = store.node(premise) else { return None };
                read.conditions.push(Term::read(store, term).zip(Term::read(store, value))?);
                continue;
            };
            let (call, result) = Term::read(store, call).zip(Term::read(store, result))?;
            if store.node(bound) != Node::Unit {
                read.conditions
                    .push((call.within(Term::read(store, bound)?)?, Term::leaf(Symbol::boolean(store, true))));
            }
            let is_new = |index: usize| {
                read.results[index].is_none() && read.inline(&call, &|_| true).holes().all(|(other, _)| other != index)
            };
            match result.symbol {
                Symbol::Hole(index, _) if is_new(index as usize) => read.results[index as usize] = Some(call),
                _ => read.conditions.push((call, result)),
            }
        }
        Some(read)
    }

    /// Puts calls for their results, where `wanted` says so of the hole.
    fn inline(&self, term: &Term, wanted: &dyn Fn(usize) -> bool) -> Term {
        term.map(&mut |part| match part.symbol {
            Symbol::Hole(index, _) if wanted(index as usize) => {
                Some(self.inline(self.results[index as usize].as_ref()?, wanted))
            }
            _ => None,
        })
    }

    /// The law that looks for `left`. A partial call elsewhere must be found too, so it becomes a condition.
    fn law(&self, store: &Store, left: &Term, right: &Term, is_total: &dyn Fn(Symbol) -> bool) -> (Law, Vec<bool>) {
        let left = self.inline(left, &|_| true);
        let is_inlined = |call: &Option<Term>| {
            call.as_ref().is_some_and(|call| {
                let whole = self.inline(call, &|_| true);
                left.subterms().any(|part| *part == whole) || is_total(call.symbol)
            })
        };
        let inlined: Vec<_> = self.results.iter().map(is_inlined).collect();
        let inline = |term: &Term| self.inline(term, &|index| inlined[index]);
        let partial = self.results.iter().zip(0..).filter_map(|(call, index)| {
            let call = call.as_ref().filter(|_| !inlined[index as usize])?;
            Some((inline(call), Term::leaf(Symbol::Hole(index, call.symbol.result_type(store)))))
        });
        let conditions = partial.chain(self.conditions.iter().map(|(term, value)| (inline(term), inline(value))));
        (Law { conditions: conditions.collect(), left, right: inline(right), is_reversible: false }, inlined)
    }
}

/// The laws in a quantified formula, for a graph that has these symbols.
pub fn laws(
    store: &Store,
    formula: Expr,
    present: &[Symbol],
    is_total: &dyn Fn(Symbol) -> bool,
) -> Vec<(Law, Statement)> {
    let instances = open(store, formula, &[]).map_or(Vec::new(), |opened| type_instances(store, &opened, present));
    let at_types = |types: Vec<Expr>| {
        let opened = open(store, formula, &types)?;
        let (premises, (first, second)) = (Premises::read(store, &opened)?, sides(store, opened.conclusion)?);
        let is_equation = second.calls() == 0;
        let directions = [(&first, &second), (&second, &first)].into_iter().take(if is_equation { 2 } else { 1 });
        let laws = directions.map(|(left, right)| {
            let (law, inlined) = premises.law(store, left, right, is_total);
            let witness = |&variable: &Expr| match Term::read(store, variable) {
                Some(hole) => Witness::Value(premises.inline(&hole, &|index| inlined[index])),
                None => Witness::Type(variable),
            };
            (law, Statement { formula, witnesses: opened.variables.iter().map(witness).collect() })
        });
        Some(laws.filter(|(law, statement)| is_usable(law, statement)).collect::<Vec<_>>())
    };
    instances.into_iter().filter_map(at_types).flatten().collect()
}

/// Whether finding the law's calls gives a value to each variable.
fn is_usable(law: &Law, statement: &Statement) -> bool {
    let found =
        law.conditions.iter().filter(|(term, _)| !matches!(term.symbol, Symbol::Prim(_))).flat_map(|(a, b)| [a, b]);
    let found: Vec<_> = law.left.outermost_calls().into_iter().chain(found).flat_map(Term::holes).collect();
    statement.witnesses.iter().all(|witness| match witness {
        Witness::Value(term) => term.holes().all(|hole| found.contains(&hole)),
        Witness::Type(_) => true,
    })
}
