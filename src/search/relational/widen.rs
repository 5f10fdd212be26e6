//! A goal that resembles a Löb hypothesis but is no instance of it gives a hypothesis that covers both: where they
//! differ stands a variable, under the arithmetic that holds of both.

use crate::arith;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Store};
use crate::search::Phase;
use crate::search::clause::Clause;
use crate::search::symbolic::{is_data, is_variable};
use crate::search::tactic::{Done, NO_WAY, Tactic};

/// Two formulas with more differences are not alike.
const MAX_COLUMNS: usize = 12;

/// A place where the two differ.
struct Column {
    earlier: Expr,
    now: Expr,
    variable: Expr,
}

struct AntiUnifier<'a> {
    store: &'a Store,
    next_name: u32,
    columns: Vec<Column>,
}

impl AntiUnifier<'_> {
    fn cover(&mut self, earlier: Expr, now: Expr) -> Option<Expr> {
        let store = self.store;
        if earlier == now {
            return Some(now);
        }
        let is_closed_value = |term| store.loose(term) == 0 && store.is_value(term);
        let ty = store
            .type_of(now)
            .ok()
            .filter(|&ty| is_closed_value(now) && is_closed_value(earlier) && store.type_of(earlier) == Ok(ty));
        let (first, second) = (store.node(earlier), store.node(now));
        match ty.map(|ty| (ty, store.node(ty))) {
            Some((ty, Node::IntType)) => self.column(earlier, now, ty),
            Some(_) if is_variable(store, earlier) || is_variable(store, now) || second.is_symbolic_literal() => {
                Some(now)
            }
            // Data that grows, such as a log. Finitely many forms are left to come round again.
            Some((ty, Node::Mu(_))) if is_data(store, ty) => self.column(earlier, now, ty),
            _ if first.shape() == second.shape() && !is_variable(store, now) => {
                let (mut parts, mut is_covered) = (first.children().into_iter(), true);
                let covering = second.map(|part, _| {
                    let covered =
                        parts.next().filter(|_| is_covered).and_then(|(earlier, _)| self.cover(earlier, part));
                    is_covered &= covered.is_some();
                    covered.unwrap_or(part)
                });
                is_covered.then(|| store.add(covering))
            }
            _ => None,
        }
    }

    fn column(&mut self, earlier: Expr, now: Expr, ty: Expr) -> Option<Expr> {
        if let Some(known) = self.columns.iter().find(|column| (column.earlier, column.now) == (earlier, now)) {
            return Some(known.variable);
        }
        let variable = self.store.value_variable(self.next_name + self.columns.len() as u32, ty);
        self.columns.push(Column { earlier, now, variable });
        (self.columns.len() <= MAX_COLUMNS).then_some(variable)
    }
}

impl Tactic<'_> {
    /// Closes the goal by a generalization of it and `ancestor`, which is left to be proved by Löb.
    pub(super) fn widen(&mut self, ancestor: &Clause) -> Done {
        let store = self.store;
        let mut unifier = AntiUnifier { store, next_name: self.sequent().next, columns: Vec::new() };
        let goal =
            unifier.cover(ancestor.conclusion, self.goal()).filter(|_| !unifier.columns.is_empty()).ok_or(NO_WAY)?;
        let parts = |part: fn(&Column) -> Expr, only_integers: bool| -> Vec<Expr> {
            unifier.columns.iter().filter(|column| !only_integers || store.is_int_value(column.now)).map(part).collect()
        };
        let (variables, witnesses) = (parts(|column| column.variable, false), parts(|column| column.now, false));
        let points = [parts(|column| column.earlier, true), parts(|column| column.now, true)];
        let mut invariants = crate::guess::invariants(store, &points, &parts(|column| column.variable, true));

        // What the ancestor assumed of its own variables stays, if it still holds.
        let own = unifier.columns.iter().filter(|column| ancestor.variables.contains(&column.earlier));
        let (earlier, renamed): (Vec<Expr>, Vec<Expr>) = own.map(|column| (column.earlier, column.variable)).unzip();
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
