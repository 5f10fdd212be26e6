//! Random well-typed pairs of programs.

use fastrand::Rng;

use super::mutate::edit_somewhere;
use crate::concrete::{Functions, Terms};
use crate::lang::{Expr, Node, Store};
use crate::logic::Statement;
use crate::problem::{Hints, Problem};

/// A random comparison. It may use a few definitions of `library`.
pub fn problem(store: &Store, rng: &mut Rng, library: &Problem) -> Problem {
    let mut variables: Vec<Expr> = (0..rng.u32(..2)).map(|name| store.type_variable(name)).collect();
    let (atoms, mut premises, mut scope) = (variables.clone(), Vec::new(), Vec::new());
    let definitions: Vec<Expr> = library.definitions.iter().copied().filter(|_| rng.u8(..3) == 0).take(2).collect();
    let values = definitions.iter().filter(|&&definition| store.is_value(definition));
    scope.extend(values.filter_map(|&definition| Some((definition, store.type_of(definition).ok()?))));
    for _ in 0..rng.u32(..4) {
        let ty = random_type(store, rng, &atoms, 2);
        let variable = store.value_variable(variables.len() as u32, ty);
        premises.extend(rng.bool().then(|| premise(store, rng, variable, ty)).flatten());
        variables.push(variable);
        scope.push((variable, ty));
    }
    let (ty, size) = (random_type(store, rng, &atoms, 2), rng.u32(2..9));
    let term = |rng: &mut Rng| {
        let term = Terms::new(store, rng, Functions::Partial).recursive_in(scope.clone()).term(ty, size);
        term.unwrap_or_else(|| store.add(Node::Diverge(ty)))
    };
    let left = term(rng);
    let right = if rng.u8(..6) == 0 { term(rng) } else { edit_somewhere(store, rng, left, &variables).unwrap_or(left) };
    let conclusion = if rng.bool() { store.equivalent(left, right) } else { store.add(Node::Ciu(left, right)) };
    let binders = variables.iter().enumerate().map(|(number, &variable)| (format!("x{number}"), variable)).collect();
    Problem { statement: Statement { binders, premises, conclusion }, hints: Hints::default(), definitions }
}

fn premise(store: &Store, rng: &mut Rng, variable: Expr, ty: Expr) -> Option<Expr> {
    match store.node(ty) {
        Node::Arrow(argument, _) => {
            let halts = store.add(Node::Halts(store.add(Node::App(variable, store.add(Node::Bound(0))))));
            Some(store.add(Node::Forall(store.add(Node::ValueOf(argument)), halts)))
        }
        Node::IntType => {
            let bound = store.add(Node::Prim(crate::lang::Op::Ge, variable, store.int(rng.i64(-1..3))));
            Some(store.evals(bound, store.boolean(true)))
        }
        _ => None,
    }
}

/// `atoms` are the type variables that it may use.
fn random_type(store: &Store, rng: &mut Rng, atoms: &[Expr], depth: u32) -> Expr {
    use Node::*;
    let [unit, own] = [UnitType, Bound(0)].map(|node| store.add(node));
    let (arrow, product) = (|a, b| store.add(Arrow(a, b)), |a, b| store.add(Product(a, b)));
    let form = rng.u8(..if depth == 0 { 5 } else { 17 });
    let atom = rng.choice(atoms).copied();
    let mut part = || random_type(store, rng, atoms, depth - 1);
    store.add(match form {
        0..=4 => {
            return atom
                .filter(|_| form < 2)
                .unwrap_or(store.add([IntType, IntType, IntType, BoolType, UnitType][usize::from(form)]));
        }
        5..=8 => Arrow(part(), part()),
        9 => Product(part(), part()),
        10 => Sum(part(), part()),
        11 | 12 => Mu(store.add(Sum(unit, product(part(), own)))),
        13 => Mu(arrow(unit, product(part(), own))),
        14 => Mu(store.add(Sum(part(), arrow(own, own)))),
        15 => ForallType(arrow(product(own, arrow(own, part())), own)),
        _ => ExistsType(product(own, product(arrow(own, own), arrow(own, part())))),
    })
}
