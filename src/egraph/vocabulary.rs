//! The symbols that conjectures about a sequent may use.

use super::bank::Operator;
use super::definition::{Body, Definitions};
use super::term::{Symbol, Term, constructors, hole};
use crate::lang::{Expr, Node, Op, Store};

const MAX_FUNCTIONS: usize = 14;
const MAX_TYPES: usize = 10;
const MAX_TYPE_PARAMETERS: usize = 3;

#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Vocabulary {
    /// Calls and closures, in an order that depends on their structure alone.
    pub functions: Vec<Symbol>,
    /// The numerals that they compare with, where these are not near 0.
    pub landmarks: Vec<i64>,
    /// Whether function variables may diverge.
    pub partial_functions: bool,
}

/// `roots`, and the recursive functions that they reach.
pub fn with_callees(store: &Store, definitions: &Definitions, roots: impl IntoIterator<Item = Symbol>) -> Vec<Symbol> {
    let mut found = Vec::new();
    let add = |found: &mut Vec<Symbol>, symbol| {
        if found.len() < MAX_FUNCTIONS && !found.contains(&symbol) {
            found.push(symbol);
        }
    };
    roots.into_iter().for_each(|root| add(&mut found, root));
    let mut next = 0;
    while let Some(&symbol) = found.get(next) {
        calls_in(&definitions.of(store, symbol)).into_iter().for_each(|callee| add(&mut found, callee));
        next += 1;
    }
    found
}

fn calls_in(body: &Body) -> Vec<Symbol> {
    let mut calls = Vec::new();
    body.visit(&mut |term| calls.extend(Some(term.symbol).filter(|symbol| matches!(symbol, Symbol::Call(_)))));
    calls
}

/// `roots`, and the types of their fields, arguments and results.
fn with_components(store: &Store, roots: impl IntoIterator<Item = Expr>) -> Vec<Expr> {
    let mut pending: std::collections::VecDeque<_> = roots.into_iter().collect();
    let mut found = Vec::new();
    while let Some(ty) = pending.pop_front().filter(|_| found.len() < MAX_TYPES) {
        if !found.contains(&ty) {
            found.push(ty);
            pending.extend(constructors(store, ty).into_iter().flat_map(|symbol| symbol.parameters(store)));
            if let Node::Arrow(argument, result) = store.node(ty) {
                pending.extend([argument, result]);
            }
        }
    }
    found
}

fn signature(store: &Store, symbol: Symbol) -> impl Iterator<Item = Expr> {
    symbol.parameters(store).into_iter().chain([symbol.result_type(store)])
}

/// The calls that a definition makes, at each instance whose arguments and result have these types.
fn instances(store: &Store, definition: Expr, types: &[Expr], depth: usize, found: &mut Vec<Symbol>) {
    let Ok(mut ty) = store.type_of(definition) else { return };
    if let Node::ForallType(_) = store.node(ty) {
        for &argument in types.iter().filter(|_| depth < MAX_TYPE_PARAMETERS) {
            instances(store, store.add(Node::TypeApp(definition, argument)), types, depth + 1, found);
        }
        return;
    }
    let (mut call, mut holes) = (definition, 0);
    while let Node::Arrow(argument, result) = store.node(ty) {
        if !types.contains(&argument) {
            return;
        }
        (call, ty, holes) = (store.add(Node::App(call, hole(store, holes, argument))), result, holes + 1);
    }
    if types.contains(&ty) || (store.is_ground(ty) && store.height(ty) <= 3) {
        found.extend(calls_in(&Body::of_term(store, call, holes)));
    }
}

impl Vocabulary {
    /// The functions of a sequent, those that they call, and the goal's definitions at fitting types.
    pub fn new(store: &Store, known: &Definitions, own: &[Symbol], others: &[Expr], partial_functions: bool) -> Self {
        let mut functions = with_callees(store, known, own.iter().copied());
        let types = with_components(store, functions.iter().flat_map(|&symbol| signature(store, symbol)));
        for &definition in others {
            instances(store, definition, &types, 0, &mut functions);
        }
        let mut functions = with_callees(store, known, functions);
        functions.sort_by_key(|symbol| symbol.template().map(|template| store.fingerprint(template)));
        let mut landmarks = Vec::new();
        for guard in functions.iter().flat_map(|&symbol| guards(&known.of(store, symbol))) {
            landmarks.extend(guard.subterms().filter_map(|part| match part.symbol {
                Symbol::Int(number) if number.unsigned_abs() > 4 => Some(number),
                _ => None,
            }));
        }
        Vocabulary { functions, landmarks, partial_functions }
    }

    /// What terms over holes of these types may be built with, on the way to a value of type `result`.
    pub fn operators(&self, store: &Store, holes: &[Expr], result: Expr) -> Vec<Operator> {
        let mut functions: Vec<_> = self.functions.iter().map(|&symbol| Operator::of(store, symbol)).collect();
        // Of two terms that agree, the first is kept.
        functions.sort_by_key(|function| function.parameters.len());
        let mut types = with_components(store, holes.iter().copied().chain([result]));
        for &ty in &types {
            if let Node::Arrow(argument, result) = store.node(ty) {
                functions.push(Operator { symbol: Symbol::Apply(result), parameters: vec![ty, argument], result });
            }
        }
        for function in &functions {
            if !types.contains(&function.result) && function.parameters.iter().all(|ty| types.contains(ty)) {
                types.push(function.result);
            }
        }
        let int = store.add(Node::IntType);
        let data = types.iter().flat_map(|&ty| constructors(store, ty));
        let numerals = [0, 1].map(Symbol::Int).into_iter().filter(|_| types.contains(&int));
        functions.extend(data.chain(numerals).map(|symbol| Operator::of(store, symbol)));
        if types.contains(&int) {
            let operator = |op| Operator { symbol: Symbol::Prim(op), parameters: vec![int, int], result: int };
            functions.extend([Op::Sub, Op::Add].map(operator));
        }
        // A value that nothing takes, and that is not the one sought, is of no use.
        let is_taken = |ty| ty == result || functions.iter().any(|it| it.result != ty && it.parameters.contains(&ty));
        functions.iter().filter(|operator| is_taken(operator.result)).cloned().collect()
    }
}

/// The comparisons of integers that a definition branches on.
pub fn guards(body: &Body) -> Vec<Term> {
    let mut found = Vec::new();
    body.visit(&mut |term| {
        if matches!(term.symbol, Symbol::Prim(op) if op.is_comparison()) && !found.contains(term) {
            found.push(term.clone());
        }
    });
    found
}
