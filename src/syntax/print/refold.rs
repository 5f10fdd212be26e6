//! Shows a definition that evaluation has opened as the call that it came from.

use super::dictionary::arguments;
use super::{Class, Printer, class_of};
use crate::lang::{Expr, Machine, Map, Node, Order};

/// A lower function, such as `fun y -> x`, is too common to be the mark of one definition.
const MIN_HEIGHT: u32 = 5;

/// A partial call of a definition and what it evaluates to, with the arguments as loose indices.
pub struct Stage {
    call: Expr,
    result: Expr,
    arguments: usize,
}

impl Printer<'_> {
    /// Replaces each function that `definition [τ]… v…` evaluates to by that call. The result is for
    /// people to read: it is equivalent to `expr`, but not the same expression.
    pub fn refold(&mut self, expr: Expr) -> Expr {
        if self.stages.is_none() {
            let mut stages = Vec::new();
            let dictionary = self.dictionary;
            let named = self.names.definitions().filter(|(_, term, _)| dictionary.definitions.contains_key(term));
            named.for_each(|(_, term, _)| self.add_stages(term, &mut stages));
            self.stages = Some(stages);
        }
        self.refolded(expr, &mut Map::default())
    }

    fn refolded(&self, expr: Expr, memo: &mut Map<Expr, Expr>) -> Expr {
        let store = self.store;
        if store.height(expr) < 3 || self.is_named(expr) {
            return expr;
        }
        if let Some(&known) = memo.get(&expr) {
            return known;
        }
        let call = self.stages.iter().flatten().find_map(|stage| {
            let found = arguments(store, stage.result, stage.arguments, expr)?;
            let is_argument = |&it: &Expr| store.is_value(it) || class_of(store, it) == Class::Type;
            found.iter().all(is_argument).then_some((stage.call, found))
        });
        let result = match call {
            Some((call, found)) => {
                store.instantiate(call, &found.into_iter().map(|it| self.refolded(it, memo)).collect::<Vec<_>>())
            }
            None => store.add(store.node(expr).map(|child, _| self.refolded(child, memo))),
        };
        memo.insert(expr, result);
        result
    }

    /// Gives a definition one argument after another, for as long as it stays a function.
    fn add_stages(&mut self, definition: Expr, stages: &mut Vec<Stage>) {
        let store = self.store;
        let (mut call, mut result, mut variables) = (definition, definition, Vec::new());
        while matches!(store.node(result), Node::TypeLam(_) | Node::Lam(..) | Node::Fix(..)) {
            let mut add = |result: Expr| {
                if result != definition
                    && (store.height(result) >= MIN_HEIGHT || matches!(store.node(result), Node::Fix(..)))
                {
                    let [call, result] = [call, result].map(|it| store.abstract_over(it, &variables));
                    stages.push(Stage { call, result, arguments: variables.len() });
                }
            };
            add(result);
            if let Some((projection, member)) = self.group_member(result) {
                add(projection);
                add(member);
                result = member;
            }
            let (variable, apply): (_, fn(Expr, Expr) -> Node) = match store.node(result) {
                Node::Lam(domain, _) | Node::Fix(domain, ..) => (self.fresh(Node::ValueOf(domain)), Node::App),
                _ => (self.fresh(Node::AnyType), Node::TypeApp),
            };
            result = match store.node(result) {
                Node::Fix(.., body) => store.instantiate(body, &[result, variable]),
                Node::Lam(_, body) | Node::TypeLam(body) => store.instantiate(body, &[variable]),
                _ => return,
            };
            call = store.add(apply(call, variable));
            variables.push(variable);
        }
    }

    /// If `function` is `λx. (projection (F ())) x`, as a member of an `and` group is: that projection
    /// and its value.
    fn group_member(&self, function: Expr) -> Option<(Expr, Expr)> {
        let store = self.store;
        let Node::Lam(_, body) = store.node(function) else { return None };
        let Node::App(projection, argument) = store.node(body) else { return None };
        let (mut group, mut steps) = (projection, 1);
        while let Node::Fst(inner) | Node::Snd(inner) = store.node(group) {
            (group, steps) = (inner, steps + 1);
        }
        let is_group = matches!(store.node(group), Node::App(fix, _) if matches!(store.node(fix), Node::Fix(..)));
        if !is_group || steps == 1 || store.loose(projection) > 0 || store.node(argument) != Node::Bound(0) {
            return None;
        }
        let mut machine = Machine::new(store, Order::LeftToRight, projection);
        for _ in 0..steps {
            machine.step();
        }
        Some((projection, machine.result()?))
    }
}
