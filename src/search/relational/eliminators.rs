//! Hypotheses that relate two polymorphic calls under each relation, as that of data and its Church encoding does.

use super::Pairing;
use super::calls::whole_call;
use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side};
use crate::search::clause::{Binding, Clause};
use crate::search::tactic::{Done, NO_WAY, Tactic};

impl Tactic<'_> {
    /// Binds an instance of such a hypothesis, if a side waits for one of its calls.
    pub(super) fn bind_eliminator(&mut self, goal: Pairing) -> bool {
        let store = self.store;
        let is_relation =
            |&variable: &Expr| store.domain_of(variable).is_some_and(|it| store.node(it) == Node::Relation(2));
        let clauses = self.related_clauses().into_iter().filter(|clause| clause.variables.iter().any(is_relation));
        clauses.into_iter().any(|clause| {
            Side::BOTH.into_iter().any(|side| self.attempt(|tactic| tactic.bind_instance(goal, &clause, side)).is_ok())
        })
    }

    fn bind_instance(&mut self, goal: Pairing, clause: &Clause, side: Side) -> Done {
        let store = self.store;
        let call = whole_call(store, goal.term(side)).ok_or(NO_WAY)?;
        let written = Pairing::of(store, clause.conclusion).map(|conclusion| conclusion.term(side));
        let mut patterns = written.into_iter().chain(clause.patterns.iter().map(|pattern| pattern.call));
        let binding = patterns.find_map(|pattern| clause.empty_binding().extended(store, pattern, call, &|_, _| false));
        let binding = self.with_partners(clause, side, binding.ok_or(NO_WAY)?).ok_or(NO_WAY)?;
        self.apply_clause(clause, &binding.witnesses(store, clause).ok_or(NO_WAY)?, Tactic::solve)?;
        let hyp = self.newest();
        let instance = Pairing::of(store, hyp).ok_or(NO_WAY)?;
        let steps = Side::BOTH.map(|side| self.context.run(instance.term(side), false).steps);
        if steps != [0, 0] {
            let rule = if goal.driver(store).is_some() { Rule::Red } else { Rule::SymRed };
            self.step(rule, &[With::Hyp(hyp), With::Number(steps[0]), With::Number(steps[1])])?;
        }
        self.bind(self.newest())
    }

    /// Binds the relations and the other side's arguments, given those of `side`.
    fn with_partners(&self, clause: &Clause, side: Side, binding: Binding) -> Option<Binding> {
        let (store, never) = (self.store, &|_, _| false);
        let fitting = |binding: Binding, part| {
            let in_use =
                self.relations_in_use().into_iter().find_map(|entry| binding.extended(store, part, entry, never));
            in_use.unwrap_or(binding)
        };
        let mut entries = Vec::new();
        store.walk(clause.conclusion, |part| {
            entries.extend(matches!(store.node(part), Node::Related(..)).then_some(part));
            !store.is_first_order(part)
        });
        let binding = entries.into_iter().fold(binding, fitting);
        clause.premises.iter().try_fold(binding, |binding, &premise| {
            let premise = Pairing::of(store, premise)?;
            let other = self.mirror(side, binding.instance(store, premise.term(side))?);
            binding.extended(store, premise.term(side.other()), other, never)
        })
    }
}
