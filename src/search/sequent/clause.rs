//! A hypothesis or a lemma, read as rules of inference: premises, and one conclusion that is no ∀, ⇒ or ∧.

use super::pattern::{Atom, atoms, unknown};
use super::prover::{Done, Finish, NO_WAY, Steps};
use crate::derivation::Derivation;
use crate::kernel::Rule;
use crate::lang::{Expr, Node, Side, Store};
use crate::logic::{Sort, sort_of, unfold};

/// Shared subformulas could make the clauses of one formula exponentially many.
const MAX_CLAUSES: usize = 64;

/// One step from a formula towards a conclusion inside it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Turn {
    Witness,
    Premise,
    Half(Side),
    Unfold,
}

#[derive(Clone)]
pub struct Clause {
    path: Vec<Turn>,
    /// The unknowns that stand for its quantified variables.
    pub unknowns: Vec<Expr>,
    pub premises: Vec<Expr>,
    pub conclusion: Expr,
    /// What the hypotheses are searched for, to find the unknowns.
    pub atoms: Vec<Atom>,
}

impl Clause {
    /// An E is read through its definition, so that it can stay as it is among the hypotheses.
    pub fn all(store: &Store, formula: Expr) -> Vec<Clause> {
        let whole = Clause { path: vec![], unknowns: vec![], premises: vec![], conclusion: formula, atoms: vec![] };
        let mut pending = match (store.node(formula), unfold(store, formula)) {
            (Node::E(..), Some(definition)) => vec![whole.turned(Turn::Unfold, definition)],
            _ => vec![whole],
        };
        let mut clauses = Vec::new();
        while let Some(mut clause) = pending.pop().filter(|_| clauses.len() < MAX_CLAUSES) {
            let next = clause.next(store);
            let is_typing = matches!(store.node(clause.conclusion), Node::HasType(..));
            if next.is_empty() && !(is_typing && matches!(store.node(formula), Node::E(..))) {
                clause.atoms = atoms(store, &clause.premises, clause.unknowns.len());
                clauses.push(clause);
            }
            pending.extend(next.into_iter().rev());
        }
        clauses
    }

    fn turned(&self, turn: Turn, conclusion: Expr) -> Clause {
        let mut clause = Clause { conclusion, ..self.clone() };
        clause.path.push(turn);
        clause
    }

    /// The clauses one turn further in.
    fn next(&self, store: &Store) -> Vec<Clause> {
        match store.node(self.conclusion) {
            Node::Forall(domain, body) => {
                let unknown = unknown(store, self.unknowns.len(), domain);
                let mut clause = self.turned(Turn::Witness, store.instantiate(body, &[unknown]));
                clause.unknowns.push(unknown);
                vec![clause]
            }
            Node::Implies(premise, rest) => {
                let mut clause = self.turned(Turn::Premise, rest);
                clause.premises.push(premise);
                vec![clause]
            }
            Node::And(a, b) => Side::BOTH.map(|side| self.turned(Turn::Half(side), side.pick(a, b))).into(),
            Node::Member(..) if !is_recursive(store, self.conclusion) => {
                // A typed place unfolds in two ways, and which one is known only once the witness is.
                let unfolded =
                    unfold(store, self.conclusion).filter(|&body| !matches!(store.node(body), Node::Exists(..)));
                unfolded.map(|body| self.turned(Turn::Unfold, body)).into_iter().collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether its conclusion has a term that is larger than a witness, so that it could feed on itself for ever.
    pub fn builds_terms(&self, store: &Store) -> bool {
        let mut builds = false;
        store.walk(self.conclusion, |part| {
            let is_term = store.loose(part) == 0 && sort_of(store, part) == Ok(Sort::Term);
            builds |= is_term
                && store.name_of(part).is_none()
                && self.unknowns.iter().any(|&unknown| store.contains(part, unknown));
            !is_term
        });
        builds
    }

    pub fn is_trivial(&self) -> bool {
        self.path.is_empty()
    }

    /// Assumes the conclusion for these witnesses, where the clause is of `source`. Each premise goes to `finish`.
    pub fn assume<'a>(
        &self,
        it: &mut Derivation<'a>,
        source: Expr,
        witnesses: &[Expr],
        finish: Finish<'_, 'a>,
    ) -> Done {
        let (open, is_prefix) = (it.open(), |turn: &Turn| matches!(turn, Turn::Witness | Turn::Premise));
        let (mut current, mut is_own, mut witnesses) = (source, !it.hyps().contains(&source), witnesses);
        if is_own {
            it.with(Rule::Lemma, source)?;
        }
        for turns in self.path.chunk_by(|a, b| is_prefix(a) && is_prefix(b)) {
            if !is_own && !is_prefix(&turns[0]) {
                it.copy(current)?;
            }
            match (turns[0], it.store.node(current)) {
                (Turn::Unfold, _) => it.on_hyp(Rule::Unfold, current)?,
                (Turn::Half(side), Node::And(first, second)) => {
                    it.on_hyp(Rule::AndElim, current)?;
                    it.on_hyp(Rule::Weaken, side.pick(second, first))?;
                }
                (Turn::Half(_), _) => return Err(NO_WAY),
                _ => {
                    let (now, later) = witnesses.split_at(turns.iter().filter(|&&turn| turn == Turn::Witness).count());
                    it.apply(current, turns.len(), now)?;
                    while it.open() > open {
                        finish(it)?;
                    }
                    if is_own {
                        it.on_hyp(Rule::Weaken, current)?;
                    }
                    witnesses = later;
                }
            }
            (current, is_own) = (it.newest(), true);
        }
        Ok(())
    }
}

/// Whether a formula says that terms are in a `μ`.
pub fn is_recursive(store: &Store, mut formula: Expr) -> bool {
    while let Node::Member(relation, _) = store.node(formula) {
        formula = relation;
    }
    matches!(store.node(formula), Node::Recursive(..))
}
