//! Finds the least world where a propositional sequent fails. Not trusted: the kernel checks what it finds.
//!
//! Which subformulas hold in a world depends only on which variables hold there, and on which subformulas held in the
//! world before. So the search goes from world to world, breadth first, and ends when no new state turns up.

use crate::kernel::{Certificate, Claim, Countermodel, Rule, Step};
use crate::lang::{Expr, Map, Node, Set, Store};
use crate::logic::{Statement, is_never_empty, last_world};

/// How many gates one search may evaluate.
const WORK: usize = 1 << 26;
const MAX_GATES: usize = 1 << 16;
/// With a quantifier over propositions there is no last state, so a few worlds and valuations are tried.
const QUANTIFIED_WORLDS: u32 = 8;
const QUANTIFIED_WORK: u64 = 1 << 20;

/// A refutation of the statement in the least world that has one, if it is propositional and false.
pub fn countermodel(store: &Store, statement: &Statement) -> Option<Certificate> {
    let mut domains = statement.binders.iter().filter_map(|&(_, variable)| store.domain_of(variable));
    if !domains.all(|domain| is_never_empty(store, domain)) {
        return None;
    }
    let variables: Vec<Expr> = Countermodel::relations(store, statement).map(|&(_, variable)| variable).collect();
    // An implication first fails where its premise holds and its conclusion does not.
    let formula = store.implies(&statement.premises, statement.conclusion);
    let model = match Circuit::new(store, &variables, formula) {
        Some(circuit) => circuit.first_failure(),
        None => enumerate(store, &variables, formula),
    }?;
    Some(Certificate {
        name: String::new(),
        statement: statement.clone(),
        claim: Claim::FailsAt(model),
        lemmas: Vec::new(),
        steps: vec![Step { rule: Rule::Assumption, args: Default::default() }],
    })
}

#[derive(Clone, Copy)]
enum Gate {
    Variable,
    Constant(bool),
    And(usize, usize),
    Or(usize, usize),
    Implies(usize, usize),
    Later(usize),
}

/// The subformulas, the variables first. Only a ▷ may read a gate that comes after it.
struct Circuit {
    gates: Vec<Gate>,
    variables: usize,
    output: usize,
}

struct Compiler<'a> {
    store: &'a Store,
    gates: Vec<Gate>,
    known: Map<Expr, usize>,
    /// Each ▷ whose operand is still to be compiled; putting that off unties `μ`.
    delayed: Vec<(usize, Expr)>,
}

impl Compiler<'_> {
    fn gate(&mut self, formula: Expr) -> Option<usize> {
        use Node::*;
        let store = self.store;
        if let Some(&gate) = self.known.get(&formula) {
            return Some(gate);
        }
        let opened = |body| store.instantiate(body, &[store.add(Unit)]);
        let index = match store.node(formula) {
            Member(relation, _) => self.gate(relation)?,
            Recursive(_, body) => self.gate(store.instantiate(body, &[formula]))?,
            Abstract(domain, body) if store.node(domain) == AnyTerm => self.gate(opened(body))?,
            Forall(domain, body) | Exists(domain, body) if matches!(store.node(domain), AnyTerm | AnyType) => {
                self.gate(opened(body))?
            }
            node => self.connective(node)?,
        };
        self.known.insert(formula, index);
        Some(index)
    }

    fn connective(&mut self, node: Node) -> Option<usize> {
        let gate = match node {
            Node::True | Node::False => Gate::Constant(node == Node::True),
            Node::And(p, q) => Gate::And(self.gate(p)?, self.gate(q)?),
            Node::Or(p, q) => Gate::Or(self.gate(p)?, self.gate(q)?),
            Node::Implies(p, q) => Gate::Implies(self.gate(p)?, self.gate(q)?),
            Node::Later(p) => {
                self.delayed.push((self.gates.len(), p));
                Gate::Later(0)
            }
            _ => return None,
        };
        self.gates.push(gate);
        (self.gates.len() <= MAX_GATES).then_some(self.gates.len() - 1)
    }
}

impl Circuit {
    fn new(store: &Store, variables: &[Expr], formula: Expr) -> Option<Circuit> {
        let known = variables.iter().copied().zip(0..).collect();
        let mut compiler = Compiler { store, gates: vec![Gate::Variable; variables.len()], known, delayed: Vec::new() };
        let output = compiler.gate(formula)?;
        while let Some((later, operand)) = compiler.delayed.pop() {
            compiler.gates[later] = Gate::Later(compiler.gate(operand)?);
        }
        Some(Circuit { gates: compiler.gates, variables: variables.len(), output })
    }

    /// Fills in `now` from its variables and from the world before.
    fn evaluate(&self, before: &[bool], now: &mut [bool]) {
        for (index, &gate) in self.gates.iter().enumerate() {
            now[index] = match gate {
                Gate::Variable => now[index],
                Gate::Constant(truth) => truth,
                Gate::And(p, q) => now[p] && now[q],
                Gate::Or(p, q) => now[p] || now[q],
                Gate::Implies(p, q) => before[index] && (!now[p] || now[q]),
                Gate::Later(p) => before[p],
            };
        }
    }

    fn first_failure(&self) -> Option<Countermodel> {
        let mut layer = vec![(vec![true; self.gates.len()], vec![0; self.variables])];
        let (mut seen, mut work) = (Set::default(), 0);
        for world in 1.. {
            let mut next = Vec::new();
            for (before, valuation) in &layer {
                let mut now = vec![false; self.gates.len()];
                loop {
                    self.evaluate(before, &mut now);
                    let extended =
                        || valuation.iter().zip(&now).map(|(&last, &holds)| last + u32::from(holds)).collect();
                    if !now[self.output] {
                        return Some(Countermodel { world, valuation: extended() });
                    }
                    if !seen.contains(&now) {
                        seen.insert(now.clone());
                        next.push((now.clone(), extended()));
                    }
                    work += self.gates.len() + 16;
                    if work > WORK {
                        return None;
                    }
                    if !next_subset(&mut now[..self.variables], before) {
                        break;
                    }
                }
            }
            if next.is_empty() {
                break;
            }
            layer = next;
        }
        None
    }
}

/// Counts in binary over the places that `allowed` marks; false after the last subset.
fn next_subset(subset: &mut [bool], allowed: &[bool]) -> bool {
    subset.iter_mut().zip(allowed).filter(|&(_, &is_allowed)| is_allowed).any(|(member, _)| {
        *member = !*member;
        *member
    })
}

/// Tries each valuation in each of the first worlds.
fn enumerate(store: &Store, variables: &[Expr], formula: Expr) -> Option<Countermodel> {
    let mut valuation: Vec<(Expr, u32)> = variables.iter().map(|&variable| (variable, 0)).collect();
    let mut quantifiers = 0;
    store.walk(formula, |part| {
        quantifiers += u32::from(matches!(store.node(part), Node::Forall(..) | Node::Exists(..)));
        !store.is_first_order(part)
    });
    let is_affordable = |world: &u32| {
        let valuations = u64::from(world + 1).checked_pow(variables.len() as u32 + quantifiers);
        valuations.is_some_and(|valuations| valuations <= QUANTIFIED_WORK)
    };
    for world in (1..=QUANTIFIED_WORLDS).take_while(is_affordable) {
        loop {
            if last_world(store, formula, world, &valuation).ok()? < world {
                return Some(Countermodel { world, valuation: valuation.iter().map(|&(_, last)| last).collect() });
            }
            let has_next = valuation.iter_mut().any(|(_, last)| {
                *last = (*last + 1) % (world + 1);
                *last > 0
            });
            if !has_next {
                break;
            }
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn random_proposition(store: &Store, rng: &mut fastrand::Rng, variables: &[Expr], depth: u32) -> Expr {
        let kind = if depth == 0 { 0 } else { rng.u32(0..9) };
        let mut part = || random_proposition(store, rng, variables, depth - 1);
        store.add(match kind {
            0 => return variables.get(rng.usize(..=variables.len())).copied().unwrap_or(store.add(Node::False)),
            1 => Node::And(part(), part()),
            2 | 3 => Node::Or(part(), part()),
            4 | 5 => Node::Implies(part(), part()),
            6 => Node::Recursive(0, store.implies(&[store.add(Node::Later(store.add(Node::Bound(0))))], part())),
            _ => Node::Later(part()),
        })
    }

    #[test]
    fn the_world_is_the_least_that_any_valuation_gives() {
        let (store, rng) = (&Store::default(), &mut fastrand::Rng::with_seed(7));
        let variables = [0, 1].map(|name| store.add(Node::Free(name, store.add(Node::Relation(0)))));
        let mut worlds = Set::default();
        for _ in 0..2000 {
            let formula = random_proposition(store, rng, &variables, 5);
            let found = Circuit::new(store, &variables, formula).unwrap().first_failure().map(|model| model.world);
            let least = enumerate(store, &variables, formula).map(|model| model.world);
            assert_eq!(found.filter(|&world| world <= QUANTIFIED_WORLDS), least);
            worlds.insert(found);
        }
        assert!([None, Some(1), Some(2), Some(3), Some(4)].iter().all(|world| worlds.contains(world)));
    }
}
