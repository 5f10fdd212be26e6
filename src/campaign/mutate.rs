//! Small changes to a goal. Some keep its meaning and most do not; all keep it well typed.

use fastrand::Rng;

use crate::kernel::{Arg, Certificate, Claim, Lemma, Step};
use crate::lang::{Expr, Node, Op, Store};
use crate::logic::{Comparison, Sort, Statement, sort_of};

/// How many edits are drawn before one that is well typed is given up on.
const ATTEMPTS: u32 = 40;

pub struct Variant {
    pub statement: Statement,
    /// The part that was edited, before and after.
    edit: Option<(Expr, Expr)>,
}

impl Variant {
    pub fn unchanged(statement: &Statement) -> Variant {
        Variant { statement: statement.clone(), edit: None }
    }

    /// A relative's certificate with this statement in it: as it is, and with the same edit made in its steps.
    pub fn adopt(&self, store: &Store, donor: &Certificate) -> Vec<Certificate> {
        let moved = Certificate { statement: self.statement.clone(), ..donor.clone() };
        let Some((old, new)) = self.edit else { return vec![moved] };
        let edit_argument =
            |&arg: &Arg| if let Arg::Expr(expr) = arg { Arg::Expr(store.replace(expr, old, new)) } else { arg };
        let edit_step = |step: &Step| Step { rule: step.rule, args: step.args.iter().map(edit_argument).collect() };
        let edit_lemma = |lemma: &Lemma| Lemma {
            formula: store.replace(lemma.formula, old, new),
            steps: lemma.steps.iter().map(edit_step).collect(),
        };
        let (lemmas, steps) =
            (moved.lemmas.iter().map(edit_lemma).collect(), moved.steps.iter().map(edit_step).collect());
        let edited = Certificate { lemmas, steps, ..moved.clone() };
        if edited == moved { vec![moved] } else { vec![moved, edited] }
    }
}

pub fn mutate(store: &Store, rng: &mut Rng, statement: &Statement) -> Variant {
    let is_valid = |variant: &Variant| {
        variant.statement != *statement && Claim::Holds.obligation(store, &variant.statement).is_ok()
    };
    let variants = (0..ATTEMPTS).filter_map(|_| draw(store, rng, statement));
    variants.into_iter().find(is_valid).unwrap_or_else(|| Variant::unchanged(statement))
}

fn draw(store: &Store, rng: &mut Rng, statement: &Statement) -> Option<Variant> {
    let Comparison { mut left, mut right, mut both_ways } = statement.comparison(store)?;
    let (mut premises, mut edit) = (statement.premises.clone(), None);
    match rng.u8(..12) {
        0 => both_ways = !both_ways,
        1 => (left, right, both_ways) = (right, left, false),
        2 => drop(premises.remove(rng.choice(0..premises.len())?)),
        choice => {
            let old = closed_part(store, rng, if choice % 2 == 0 { left } else { right });
            let new = edit_somewhere(store, rng, old, &statement.variables())?;
            // A definition that both sides use is at times changed for both.
            let is_shared = rng.u8(..3) == 0;
            for (side, is_chosen) in [(&mut left, choice % 2 == 0), (&mut right, choice % 2 == 1)] {
                *side = if is_chosen || is_shared { store.replace(*side, old, new) } else { *side };
            }
            edit = Some((old, new));
        }
    }
    let conclusion = if both_ways { store.equivalent(left, right) } else { store.add(Node::Ciu(left, right)) };
    let statement = Statement { binders: statement.binders.clone(), premises, conclusion };
    (store.type_of(left).ok()? == store.type_of(right).ok()?).then_some(Variant { statement, edit })
}

/// The term, or a locally closed function in it.
fn closed_part(store: &Store, rng: &mut Rng, term: Expr) -> Expr {
    let mut parts = vec![term];
    store.walk(term, |part| {
        let is_function = matches!(store.node(part), Node::Lam(..) | Node::TypeLam(_) | Node::Fix(..));
        parts.extend((is_function && store.loose(part) == 0).then_some(part));
        true
    });
    parts[if rng.u8(..3) == 0 { 0 } else { rng.usize(..parts.len()) }]
}

/// Another term of the same type, which differs in one place. It may use the `variables`.
pub fn edit_somewhere(store: &Store, rng: &mut Rng, term: Expr, variables: &[Expr]) -> Option<Expr> {
    let ty = store.type_of(term).ok()?;
    let is_valid = |&new: &Expr| {
        new != term && store.loose(new) == 0 && sort_of(store, new) == Ok(Sort::Term) && store.type_of(new) == Ok(ty)
    };
    (0..ATTEMPTS).filter_map(|_| edit_below(store, rng, term, variables)).find(is_valid)
}

/// The position of each child that is a term.
fn term_children(node: Node) -> std::ops::Range<usize> {
    match node {
        Node::Free(..) | Node::Diverge(_) => 0..0,
        Node::Inl(..) | Node::Inr(..) | Node::Roll(..) | Node::Lam(..) | Node::Pack(..) => 1..2,
        Node::Fix(..) => 2..3,
        Node::TypeApp(..) => 0..1,
        _ => 0..node.children().len(),
    }
}

fn edit_below(store: &Store, rng: &mut Rng, term: Expr, variables: &[Expr]) -> Option<Expr> {
    let (node, height) = (store.node(term), store.height(term));
    match rng.choice(term_children(node)) {
        Some(position) if rng.u32(..height.min(10) + 1) > 0 => {
            let child = edit_below(store, rng, node.children()[position].0, variables)?;
            Some(store.add(node.with_child(position, child)))
        }
        _ if rng.u8(..3) == 0 => Some(wrap(store, rng, term, variables)),
        _ => edit(store, rng, node, variables),
    }
}

/// Changes the node itself.
fn edit(store: &Store, rng: &mut Rng, node: Node, variables: &[Expr]) -> Option<Expr> {
    use {Node::*, Op::*};
    if let Some(position) = rng.choice(term_children(node)).filter(|_| rng.u8(..3) == 0) {
        let (child, binders) = node.children()[position];
        return store.unshift(child, binders);
    }
    Some(store.add(match node {
        Int(small) => Int(small.checked_add(if rng.bool() { 1 } else { -1 })?),
        Bool(truth) => Bool(!truth),
        Bound(_) if rng.u8(..4) > 0 => Bound(rng.u32(..6)),
        Bound(_) | Free(..) => return rng.choice(variables).copied(),
        Prim(op, a, b) if rng.u8(..3) == 0 => Prim(op, b, a),
        Prim(op, a, b) if op.is_comparison() => Prim(rng.choice([Eq, Ne, Lt, Le, Gt, Ge])?, a, b),
        Prim(_, a, b) => Prim(rng.choice([Add, Sub, Mul, Div, Mod])?, a, b),
        If(test, yes, no) => If(test, no, yes),
        Pair(a, b) => Pair(b, a),
        Fst(pair) => Snd(pair),
        Snd(pair) => Fst(pair),
        Inl(ty, content) => Inr(ty, content),
        Inr(ty, _) => Inl(ty, store.add(Unit)),
        App(function, argument) => match store.node(function) {
            // Call by name.
            Lam(_, body) => return Some(store.instantiate(body, &[argument])),
            App(curried, first) if rng.bool() => App(store.add(App(curried, argument)), first),
            _ => App(function, store.add(node)),
        },
        _ => return None,
    }))
}

/// Puts the term into a small context.
fn wrap(store: &Store, rng: &mut Rng, term: Expr, variables: &[Expr]) -> Expr {
    use Node::*;
    let [unit_type, unit, int, own] = [UnitType, Unit, IntType, Bound(0)].map(|node| store.add(node));
    let after = |first| Snd(store.add(Pair(first, term)));
    let mut variable = || rng.choice(variables).copied().unwrap_or(unit);
    let call = store.add(App(variable(), variable()));
    store.add(match rng.u8(..10) {
        0 => after(store.add(Diverge(unit_type))),
        1 | 2 => after(call),
        // One more unroll step.
        3 => after(store.add(App(store.add(Fix(unit_type, unit_type, own)), unit))),
        4 => App(store.add(Lam(unit_type, store.shift(term, 1))), unit),
        5 => Fst(store.add(Pair(term, term))),
        6 => Prim(Op::Add, term, store.int(rng.i64(0..2))),
        7 => If(store.add(Prim(Op::Eq, term, store.int(rng.i64(2..40)))), store.int(0), term),
        8 => If(term, store.boolean(rng.bool()), store.boolean(rng.bool())),
        _ => Lam(if rng.bool() { int } else { unit_type }, store.add(App(store.shift(term, 1), own))),
    })
}
