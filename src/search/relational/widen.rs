//! A goal that resembles a Löb hypothesis but is no instance of it gives a hypothesis that covers both: where they
//! differ stands a variable, under the arithmetic that holds of both.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::arith;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Op, Store};
use crate::search::Phase;
use crate::search::clause::Clause;
use crate::search::symbolic::{is_data, is_variable};
use crate::search::tactic::{Done, NO_WAY, Tactic};

/// Two formulas with more differences are not alike.
const MAX_COLUMNS: usize = 12;
const MAX_DIVISOR: i64 = 12;

/// One part of each formula that is to be covered, the oldest first and the goal last.
type Parts = SmallVec<[Expr; 3]>;

/// A place where they differ.
struct Column {
    parts: Parts,
    variable: Expr,
}

struct AntiUnifier<'a> {
    store: &'a Store,
    next_name: u32,
    columns: Vec<Column>,
}

impl AntiUnifier<'_> {
    fn cover(&mut self, parts: Parts) -> Option<Expr> {
        let (store, now) = (self.store, *parts.last()?);
        if parts.iter().all(|&part| part == now) {
            return Some(now);
        }
        let is_value_of = |ty, part| store.loose(part) == 0 && store.is_value(part) && store.type_of(part) == Ok(ty);
        let ty = store.type_of(now).ok().filter(|&ty| parts.iter().all(|&part| is_value_of(ty, part)));
        let node = store.node(now);
        match ty.map(|ty| (ty, store.node(ty))) {
            Some((ty, Node::IntType)) => self.column(parts, ty),
            Some(_) if parts.iter().any(|&part| is_variable(store, part)) || node.is_symbolic_literal() => Some(now),
            // Data that grows, such as a log. Finitely many forms are left to come round again.
            Some((ty, Node::Mu(_))) if is_data(store, ty) => self.column(parts, ty),
            _ if parts.iter().all(|&part| store.node(part).shape() == node.shape()) && !is_variable(store, now) => {
                let mut covering = node;
                for position in 0..node.children().len() {
                    let children = parts.iter().map(|&part| store.node(part).children()[position].0);
                    covering = covering.with_child(position, self.cover(children.collect())?);
                }
                Some(store.add(covering))
            }
            _ => None,
        }
    }

    fn column(&mut self, parts: Parts, ty: Expr) -> Option<Expr> {
        if let Some(known) = self.columns.iter().find(|column| column.parts == parts) {
            return Some(known.variable);
        }
        let variable = self.store.value_variable(self.next_name + self.columns.len() as u32, ty);
        self.columns.push(Column { parts, variable });
        (self.columns.len() <= MAX_COLUMNS).then_some(variable)
    }
}

impl Tactic<'_> {
    /// For each small divisor of the programs, the remainder that the column has now, if it had no other before.
    fn residues(&self, goal: Expr, column: &Column) -> Vec<Expr> {
        let (store, mut divisors) = (self.store, Vec::new());
        store.walk(goal, |part| {
            if let Node::Prim(Op::Mod, _, divisor) = store.node(part)
                && let Node::Int(divisor @ 2..=MAX_DIVISOR) = store.node(divisor)
                && !divisors.contains(&divisor)
            {
                divisors.push(divisor);
            }
            true
        });
        let leaves = |value, divisor, residue| {
            let remainder = store.calc(Op::Mod, value, store.int(divisor));
            store.holds(store.calc(Op::Eq, remainder, store.int(residue)), true)
        };
        let known = column.parts.iter().filter(|&&part| store.numeral(part).is_some()).chain(column.parts.last());
        let holds = |divisor, residue| {
            known.clone().all(|&part| arith::entails(store, self.hyps(), leaves(part, divisor, residue)))
        };
        let residue = |divisor| Some(leaves(column.variable, divisor, (0..divisor).find(|&it| holds(divisor, it))?));
        divisors.into_iter().filter_map(residue).collect()
    }

    /// Closes the goal by a generalization of it and its `ancestors`, newest first, which is left to be proved by Löb.
    pub(super) fn widen(&mut self, ancestors: &[Arc<Clause>]) -> Done {
        let (store, now) = (self.store, ancestors.len());
        let mut unifier = AntiUnifier { store, next_name: self.sequent().next, columns: Vec::new() };
        let formulas = ancestors.iter().rev().map(|ancestor| ancestor.conclusion).chain([self.goal()]);
        let goal = unifier.cover(formulas.collect()).filter(|_| !unifier.columns.is_empty()).ok_or(NO_WAY)?;
        let columns = unifier.columns;
        let (variables, witnesses): (Vec<_>, Vec<_>) = columns.iter().map(|it| (it.variable, it.parts[now])).unzip();
        let integers = || columns.iter().filter(|column| store.is_int_value(column.variable));
        let points: Vec<Vec<_>> = (0..=now).map(|round| integers().map(|it| it.parts[round]).collect()).collect();
        let mut invariants =
            crate::guess::invariants(store, &points, &integers().map(|it| it.variable).collect::<Vec<_>>());

        for column in integers() {
            let residues = self.residues(goal, column);
            invariants.extend(residues.into_iter().filter(|residue| !invariants.contains(residue)).collect::<Vec<_>>());
        }

        // What the last ancestor assumed of its own variables stays, if it still holds.
        let ancestor = &ancestors[0];
        let own = columns.iter().map(|it| (it.parts[now - 1], it.variable));
        let own = own.filter(|(earlier, _)| ancestor.variables.contains(earlier));
        let (earlier, renamed): (Vec<Expr>, Vec<Expr>) = own.unzip();
        for &premise in ancestor.premises.iter().filter(|&&premise| arith::is_atom(store, premise)) {
            let premise = store.substitute(premise, &earlier, &renamed);
            let is_expressible = !ancestor.variables.iter().any(|&variable| store.contains(premise, variable));
            if is_expressible
                && !invariants.contains(&premise)
                && arith::entails(store, self.hyps(), store.substitute(premise, &variables, &witnesses))
            {
                invariants.push(premise);
            }
        }

        let (general, floor) = (store.forall(&variables, store.implies(&invariants, goal)), self.open());
        self.have(general, |tactic| tactic.put_off(Phase::Loeb))?;
        self.apply(general, variables.len() + invariants.len(), &witnesses)?;
        while self.open() > floor {
            self.by_arithmetic()?;
        }
        self.rule(Rule::Assumption)
    }
}
