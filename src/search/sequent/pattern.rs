//! Finds witnesses for quantifiers, by matching the formulas that mention them against the hypotheses.
//!
//! A match is only a proposal, as the instance is proved afterwards. So it may be loose: `a ↝ x` proposes for `x` the
//! end of any reduction, since `a` may get there in several hops.

use super::running::stops;
use crate::kernel::Sequent;
use crate::lang::{Expr, Node, Store, Unrolls};
use crate::logic::{Sort, may_drive, sort_of};

/// Unknowns are variables with names from here on, which no sequent reaches.
const FIRST_UNKNOWN: u32 = 1 << 30;
const MAX_ATOMS: usize = 32;
const MAX_PARTIAL: usize = 64;
const MAX_GUESSES: usize = 12;

pub fn unknown(store: &Store, index: usize, domain: Expr) -> Expr {
    store.add(Node::Free(FIRST_UNKNOWN + index as u32, domain))
}

fn index_of(store: &Store, expr: Expr) -> Option<usize> {
    store.name_of(expr)?.checked_sub(FIRST_UNKNOWN).map(|index| index as usize)
}

/// A formula to look for among the hypotheses.
#[derive(Clone, Copy)]
pub struct Atom {
    formula: Expr,
    /// Whether the parts that have no unknown in them may differ.
    is_loose: bool,
}

/// The atoms of some formulas, the most telling first. The variables of an ∃ are unknowns from `used` on.
pub fn atoms(store: &Store, formulas: &[Expr], mut used: usize) -> Vec<Atom> {
    use Node::*;
    let (mut pending, mut ranked): (Vec<Expr>, _) = (formulas.iter().rev().copied().collect(), Vec::new());
    while let Some(formula) = pending.pop().filter(|_| ranked.len() < MAX_ATOMS) {
        let mut add = |rank, formula, is_loose| ranked.push((rank, Atom { formula, is_loose }));
        match store.node(formula) {
            And(a, b) | Or(a, b) => pending.extend([b, a]),
            Later(inner) => pending.push(inner),
            Exists(domain, body) => {
                pending.push(store.instantiate(body, &[unknown(store, used, domain)]));
                used += 1;
            }
            Evals(term, value, _) => add(1, store.add(Reduces(Unrolls::Any, term, value)), true),
            Reduces(..) | Ciu(..) => add(1, formula, true),
            Forall(..) | Implies(..) => add(2, formula, true),
            V(_, ty, a, b) => {
                add(0, formula, false);
                match store.node(ty) {
                    Related(_, _, relation) => pending.push(store.member(relation, a, b)),
                    UnitType | IntType | BoolType => add(1, store.add(Equal(a, b)), false),
                    _ => {}
                }
            }
            Member(..) => match reduced_member(store, formula) {
                Some(body) => pending.push(body),
                None => add(0, formula, false),
            },
            _ => add(0, formula, false),
        }
    }
    ranked.sort_by_key(|&(rank, _)| rank);
    ranked.into_iter().map(|(_, atom)| atom).collect()
}

/// For a conclusion with E: a reduction of its driver, which is what would make it useful.
pub fn trigger(store: &Store, conclusion: Expr) -> Option<Atom> {
    let Node::E(direction, _, left, right) = store.node(conclusion) else { return None };
    let driver = if may_drive(store, direction, crate::lang::Side::Left) { left } else { right };
    Some(Atom { formula: store.add(Node::Halts(driver)), is_loose: false })
}

pub fn without_later(store: &Store, mut formula: Expr) -> Expr {
    while let Node::Later(inner) = store.node(formula) {
        formula = inner;
    }
    formula
}

/// The body of `{ x… | P }` at the terms that it is applied to, whatever their types.
fn reduced_member(store: &Store, formula: Expr) -> Option<Expr> {
    let Node::Member(relation, term) = store.node(formula) else { return None };
    match store.node(relation) {
        Node::Abstract(_, body) => Some(store.instantiate(body, &[term])),
        _ => reduced_member(store, relation).map(|relation| store.add(Node::Member(relation, term))),
    }
}

/// What each unknown stands for, as far as it is known.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Bindings(Vec<Option<Expr>>);

impl Bindings {
    fn get(&self, index: usize) -> Option<Expr> {
        self.0.get(index).copied().flatten()
    }

    /// The pattern with each unknown filled in, if each is known.
    pub fn fill(&self, store: &Store, pattern: Expr) -> Option<Expr> {
        let mut is_complete = true;
        let filled = store.transform(pattern, |part, _| match index_of(store, part) {
            Some(index) => {
                is_complete &= self.get(index).is_some();
                self.get(index).or(Some(part))
            }
            None => (store.name_mask(part) == 0 || store.name_of(part).is_some() || !is_complete).then_some(part),
        });
        is_complete.then_some(filled)
    }

    /// The first `count` unknowns, if each is known.
    pub fn witnesses(&self, count: usize) -> Option<Vec<Expr>> {
        (0..count).map(|index| self.get(index)).collect()
    }

    /// For a pattern `(t…) ∈ r`, where only `r` is unknown: the relation that says of any terms what the goal says of those.
    pub fn abstracting(store: &Store, pattern: Expr, goal: Expr) -> Option<Bindings> {
        let (mut head, mut places, mut body) = (pattern, Vec::new(), goal);
        while let Node::Member(relation, term) = store.node(head) {
            let place = unknown(store, places.len(), store.add(Node::AnyTerm));
            body = store.replace(body, Bindings::default().fill(store, term)?, place);
            places.insert(0, place);
            head = relation;
        }
        index_of(store, head).filter(|_| body != goal)?;
        Bindings::default().matched(store, head, store.bind(Node::Abstract, &places, body), false)
    }

    pub fn matched(&self, store: &Store, pattern: Expr, target: Expr, is_loose: bool) -> Option<Bindings> {
        let mut bindings = self.clone();
        bindings.extend(store, pattern, target, is_loose).then_some(bindings)
    }

    fn extend(&mut self, store: &Store, pattern: Expr, target: Expr, is_loose: bool) -> bool {
        if pattern == target {
            return true;
        }
        if let Some(index) = index_of(store, pattern) {
            return self
                .get(index)
                .map_or_else(|| self.bind(store, pattern, target), |known| is_loose || known == target);
        }
        let (first, second) = (store.node(pattern), store.node(target));
        let is_alike =
            first.shape() == second.shape() || matches!((first, second), (Node::Reduces(..), Node::Reduces(..)));
        if !is_alike || store.name_mask(pattern) == 0 {
            return is_loose && self.fill(store, pattern).is_some();
        }
        first.children().iter().zip(second.children()).all(|(&(a, _), (b, _))| self.extend(store, a, b, is_loose))
    }

    fn bind(&mut self, store: &Store, unknown: Expr, target: Expr) -> bool {
        let (Some(index), Some(domain)) = (index_of(store, unknown), store.domain_of(unknown)) else { return false };
        let is_member = store.loose(target) == 0
            && match store.node(domain) {
                Node::ValueOf(_) if !store.is_value(target) => false,
                Node::TermOf(ty) | Node::ValueOf(ty) => {
                    store.type_of(target).is_ok_and(|found| self.extend(store, ty, found, false))
                }
                Node::AnyType => sort_of(store, target) == Ok(Sort::Type),
                Node::Relation(arity) => sort_of(store, target) == Ok(Sort::Relation(arity)),
                _ => sort_of(store, target) == Ok(Sort::Term),
            };
        if is_member {
            self.0.resize(self.0.len().max(index + 1), None);
            self.0[index] = Some(target);
        }
        is_member
    }
}

/// A witness that the user gave, as a hypothesis that says nothing: so it follows each substitution and generalization.
pub fn note(store: &Store, witness: Expr) -> Option<Expr> {
    let unit = store.add(Node::Unit);
    let mention = match sort_of(store, witness).ok()? {
        Sort::Term => store.add(Node::IsValue(witness)),
        Sort::Type => store.add(Node::HasType(unit, witness)),
        Sort::Relation(arity) => (0..arity).fold(witness, |rest, _| store.add(Node::Member(rest, unit))),
        _ => return None,
    };
    Some(store.add(Node::Or(store.add(Node::True), mention)))
}

/// What a note mentions, at each sort that it could be meant at.
pub fn noted(store: &Store, hyp: Expr) -> Option<Vec<Expr>> {
    let Node::Or(truth, mut mention) = store.node(hyp) else { return None };
    (store.node(truth) == Node::True).then(|| {
        let mut meant = vec![mention];
        while let Node::Member(part, _) | Node::IsValue(part) | Node::HasType(_, part) = store.node(mention) {
            meant.push(part);
            mention = part;
        }
        meant
    })
}

/// When an unknown that no match has settled is tried with whatever is at hand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Guess {
    /// Only with the user's witnesses.
    Hinted,
    IfNeeded,
    Always,
}

pub struct Matcher<'a> {
    pub store: &'a Store,
    pub sequent: &'a Sequent,
}

impl Matcher<'_> {
    /// Ways to settle all the `unknowns`, the best supported first.
    pub fn instances(&self, start: Bindings, unknowns: &[Expr], atoms: &[Atom], guess: Guess) -> Vec<Bindings> {
        let mut partial = vec![start];
        for &atom in atoms {
            let mut next = Vec::new();
            for bindings in partial {
                if bindings.witnesses(unknowns.len()).is_none() && bindings.fill(self.store, atom.formula).is_none() {
                    self.matches(&bindings, atom).into_iter().for_each(|found| add_new(&mut next, found));
                }
                add_new(&mut next, bindings);
            }
            next.truncate(MAX_PARTIAL);
            partial = next;
        }
        let (mut complete, open): (Vec<_>, Vec<_>) =
            partial.into_iter().partition(|it| it.witnesses(unknowns.len()).is_some());
        complete.iter_mut().for_each(|bindings| bindings.0.truncate(unknowns.len()));
        let may_guess = guess == Guess::Always || guess == Guess::IfNeeded && complete.is_empty();
        let members = if open.is_empty() { Vec::new() } else { self.members(may_guess) };
        let guessed = open.into_iter().flat_map(|bindings| self.completions(bindings, unknowns, &members));
        let mut all = Vec::new();
        complete.into_iter().chain(guessed.take(MAX_GUESSES)).for_each(|bindings| add_new(&mut all, bindings));
        all
    }

    fn matches(&self, bindings: &Bindings, Atom { formula, is_loose }: Atom) -> Vec<Bindings> {
        let store = self.store;
        let facts = self.sequent.hyps.iter().rev().map(|&hyp| self.as_fact(hyp, formula));
        let mut found: Vec<_> =
            facts.clone().filter_map(|fact| bindings.matched(store, formula, fact, false)).collect();
        if let Node::Equal(a, b) | Node::Reduces(_, a, b) | Node::Ciu(a, b) = store.node(formula) {
            for (known, open) in [(a, b), (b, a)] {
                let Some(known) = bindings.fill(store, known) else { continue };
                let runs = match store.node(formula) {
                    Node::Reduces(..) => open == b,
                    node => matches!(node, Node::Ciu(..)),
                };
                let ends = if runs { stops(store, known) } else { vec![known] };
                found.extend(ends.into_iter().filter_map(|end| bindings.matched(store, open, end, false)));
            }
        }
        if is_loose {
            found.extend(facts.filter_map(|fact| bindings.matched(store, formula, fact, true)));
        }
        found
    }

    /// A hypothesis without its ▷; and a reduction as termination, if that is `wanted`.
    fn as_fact(&self, hyp: Expr, wanted: Expr) -> Expr {
        let hyp = without_later(self.store, hyp);
        match (self.store.node(hyp), self.store.node(wanted)) {
            (Node::Reduces(_, term, _), Node::Halts(_)) => self.store.add(Node::Halts(term)),
            _ => hyp,
        }
    }

    fn completions(&self, bindings: Bindings, unknowns: &[Expr], members: &[Expr]) -> Vec<Bindings> {
        let open = unknowns.iter().enumerate().filter(|&(index, _)| bindings.get(index).is_none());
        open.fold(vec![bindings.clone()], |partial, (_, &unknown)| {
            let with = |bindings| {
                members
                    .iter()
                    .filter_map(move |&member| Bindings::matched(bindings, self.store, unknown, member, false))
            };
            partial.iter().flat_map(with).take(MAX_GUESSES).collect()
        })
    }

    /// The user's witnesses; then the terms that the sequent speaks of, its variables, and a few constants.
    fn members(&self, may_guess: bool) -> Vec<Expr> {
        use Node::*;
        let (store, Sequent { hyps, goal, scope, .. }) = (self.store, self.sequent);
        let mut members: Vec<Expr> = hyps.iter().filter_map(|&hyp| noted(store, hyp)).flatten().collect();
        if !may_guess {
            return members;
        }
        for &formula in [goal].into_iter().chain(hyps.iter().rev()) {
            store.walk(formula, |part| {
                let is_term = store.loose(part) == 0 && sort_of(store, part) == Ok(Sort::Term);
                if is_term && !matches!(store.node(part), Bool(_) | Unit) {
                    add_new(&mut members, part);
                }
                !is_term
            });
        }
        let constants = [Unit, Bool(true), Bool(false), Int(0), UnitType, True, False].map(|node| store.add(node));
        let wider = |&relation: &Expr| Some(store.add(Abstract(store.add(AnyTerm), relation)));
        let full_relations = std::iter::successors(wider(&store.add(True)), wider).take(3);
        let constants: Vec<Expr> = constants.into_iter().chain(full_relations).collect();
        scope.iter().rev().chain(&constants).for_each(|&member| add_new(&mut members, member));
        members
    }
}

fn add_new<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}
