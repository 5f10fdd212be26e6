//! Quantified hypotheses and lemmas, opened up so that their calls can be matched against those of a goal.

use smallvec::SmallVec;

use super::Context;
use super::symbolic::Stop;
use crate::lang::arena::{ArenaSet, set_in, with_arena};
use crate::lang::{Expr, Integer, Node, Op, Poly, Store};

/// Pattern variables are named from here, far above the variables of any goal. Their bits in a name mask are not those
/// of a goal's first variables, its types, so the code of a function is seldom searched for them.
const PATTERN_BASE: u32 = (1 << 31) + 40;

/// Lower parts are cheaper to match again than to look up.
const SHARED_HEIGHT: u32 = 10;

/// How many quantifiers and implications a formula starts with.
pub fn prefix_length(store: &Store, mut formula: Expr) -> u32 {
    let mut count = 0;
    while let Node::Forall(_, rest) | Node::Implies(_, rest) = store.node(formula) {
        (formula, count) = (rest, count + 1);
    }
    count
}

/// Whether a hypothesis comes from the `induction` rule: its premises start with the two tests on the measure.
pub fn is_induction_hypothesis(store: &Store, mut formula: Expr) -> bool {
    let is_quantified = matches!(store.node(formula), Node::Forall(..));
    while let Node::Forall(_, rest) = store.node(formula) {
        formula = rest;
    }
    let after_test = |formula| match store.node(formula) {
        Node::Implies(test, rest) if matches!(store.node(test), Node::Equal(_, truth) if truth == store.boolean(true)) => {
            Some(rest)
        }
        _ => None,
    };
    is_quantified && after_test(formula).and_then(after_test).is_some()
}

/// A call that an instance of the clause makes.
#[derive(Clone, Copy, Debug)]
pub struct Pattern {
    pub call: Expr,
    pub result: Expr,
    /// The bound on its unroll steps, or `()`.
    pub bound: Expr,
}

/// `∀ variables. premises ⇒ conclusion`.
#[derive(Debug)]
pub struct Clause {
    pub formula: Expr,
    /// The quantified variables. More pattern variables may follow them, for the results of inner calls.
    pub variables: Vec<Expr>,
    pub premises: Vec<Expr>,
    pub conclusion: Expr,
    pub patterns: Vec<Pattern>,
    pub is_induction_hypothesis: bool,
    slots: u32,
}

impl Clause {
    pub fn open(context: &Context, formula: Expr) -> Clause {
        Clause::open_at(context, formula, &[])
    }

    /// Opens the formula with these types for some of its variables.
    pub fn open_at(context: &Context, formula: Expr, types: &[Option<Expr>]) -> Clause {
        let store = context.store;
        let (mut variables, mut premises, mut body) = (Vec::new(), Vec::new(), formula);
        while let Node::Forall(first, rest) | Node::Implies(first, rest) = store.node(body) {
            let first = store.instantiate(first, &variables);
            match store.node(body) {
                Node::Forall(..) => {
                    let given = types.get(variables.len()).copied().flatten();
                    variables.push(
                        given.unwrap_or_else(|| store.add(Node::Free(PATTERN_BASE + variables.len() as u32, first))),
                    );
                }
                _ => premises.push(first),
            }
            body = rest;
        }
        let (conclusion, slots) = (store.instantiate(body, &variables), variables.len() as u32);
        let is_induction_hypothesis = is_induction_hypothesis(store, formula);
        let mut clause =
            Clause { formula, variables, premises, conclusion, patterns: Vec::new(), is_induction_hypothesis, slots };
        for part in clause.premises.clone().into_iter().chain([conclusion]) {
            clause.add_patterns(context, part, part == conclusion);
        }
        clause
    }

    /// Whether it ends in `≼` or `≈`.
    pub fn is_comparison(&self, store: &Store) -> bool {
        store.as_equivalence(self.conclusion).is_some() || matches!(store.node(self.conclusion), Node::Ciu(..))
    }

    /// How many steps `apply` takes to reach the conclusion.
    pub fn length(&self) -> usize {
        self.variables.len() + self.premises.len()
    }

    fn add_patterns(&mut self, context: &Context, formula: Expr, is_conclusion: bool) {
        let store = context.store;
        let terms: SmallVec<[Expr; 2]> = match (store.as_equivalence(formula), store.node(formula)) {
            (Some((left, right)), _) | (_, Node::Ciu(left, right) | Node::E(_, _, left, right)) => [left, right].into(),
            (_, Node::Evals(call, result, bound))
                if !is_conclusion && context.run(call, false).stop.call() == Some(call) =>
            {
                return self.patterns.push(Pattern { call, result, bound });
            }
            (_, Node::Evals(term, ..) | Node::Halts(term)) => SmallVec::from_slice(&[term]),
            (_, Node::Exists(..) | Node::And(..)) if is_conclusion => evaluated_terms(store, formula),
            _ => return,
        };
        for term in terms {
            // The run ends at the first case analysis, with the calls before it recorded.
            let _ = context.run_with(term, false, |stop: Stop| {
                let call = stop.call()?;
                if let Some(known) = self.patterns.iter().find(|pattern| pattern.call == call) {
                    return Some(known.result);
                }
                let result = store.value_variable(PATTERN_BASE + self.slots, store.type_of(call).ok()?);
                self.slots += 1;
                self.patterns.push(Pattern { call, result, bound: store.add(Node::Unit) });
                Some(result)
            });
        }
    }

    pub fn empty_binding(&self) -> Binding {
        Binding { slots: SmallVec::from_elem(None, self.slots as usize), equations: SmallVec::new() }
    }
}

/// Values for some of a clause's pattern variables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Binding {
    slots: SmallVec<[Option<Expr>; 12]>,
    /// Symbolic integers of the pattern that still have unbound variables, with what they must equal.
    equations: SmallVec<[(Expr, Expr); 2]>,
}

fn slot_of(store: &Store, expr: Expr) -> Option<usize> {
    store.name_of(expr)?.checked_sub(PATTERN_BASE).map(|slot| slot as usize)
}

impl Binding {
    pub fn get(&self, store: &Store, variable: Expr) -> Option<Expr> {
        *self.slots.get(slot_of(store, variable)?)?
    }

    fn may_occur_in(&self, store: &Store, expr: Expr) -> bool {
        let bits = 1_u64.checked_shl(self.slots.len() as u32).map_or(u64::MAX, |above| above - 1);
        store.name_mask(expr) & bits.rotate_left(PATTERN_BASE % 64) != 0
    }

    /// The pattern with its variables filled in, if all are bound.
    pub fn instance(&self, store: &Store, pattern: Expr) -> Option<Expr> {
        let mut is_complete = true;
        let instance = store.transform(pattern, |part, _| match slot_of(store, part) {
            Some(_) => self.get(store, part).or_else(|| {
                is_complete = false;
                Some(part)
            }),
            None => (!is_complete || !self.may_occur_in(store, part)).then_some(part),
        });
        is_complete.then_some(instance)
    }

    pub fn witnesses(&self, store: &Store, clause: &Clause) -> Option<SmallVec<[Expr; 12]>> {
        clause.variables.iter().map(|&variable| self.instance(store, variable)).collect()
    }

    /// The binding that also makes `pattern` into `target`. Integers are solved for where that is easy; two that are
    /// not evidently equal match if `is_equal` says so.
    pub fn extended(
        &self,
        store: &Store,
        pattern: Expr,
        target: Expr,
        is_equal: &dyn Fn(Expr, Expr) -> bool,
    ) -> Option<Binding> {
        if store.node(pattern).shape() != store.node(target).shape()
            && slot_of(store, pattern).is_none()
            && !is_literal(store, pattern)
        {
            return None;
        }
        let mut binding = self.clone();
        (with_arena(|arena| binding.unify(store, pattern, target, &mut set_in(arena)))
            && binding.solve(store, is_equal))
        .then_some(binding)
    }

    /// `seen` keeps a part that is shared many times over from being matched as often.
    fn unify(&mut self, store: &Store, pattern: Expr, target: Expr, seen: &mut ArenaSet<(Expr, Expr)>) -> bool {
        if pattern == target || (store.height(pattern) > SHARED_HEIGHT && !seen.insert((pattern, target))) {
            return true;
        }
        let (node, other) = (store.node(pattern), store.node(target));
        if let (Some(slot), Node::Free(_, domain)) = (slot_of(store, pattern), node)
            && self.slots[slot].is_none_or(|bound| bound == target)
        {
            self.slots[slot] = Some(target);
            return store.loose(target) == 0
                && match store.node(domain) {
                    Node::ValueOf(ty) => {
                        store.is_value(target)
                            && store.type_of(target).is_ok_and(|found| self.unify(store, ty, found, seen))
                    }
                    Node::AnyType => store.is_first_order(target),
                    _ => true,
                };
        }
        if store.is_int_value(pattern) || matches!(node, Node::Calc(..)) {
            if !self.equations.contains(&(pattern, target)) {
                self.equations.push((pattern, target));
            }
            return store.loose(target) == 0
                && store.is_value(target)
                && store.type_of(pattern) == store.type_of(target);
        }
        !matches!(node, Node::Free(..))
            && (!matches!(node, Node::Fix(..)) || self.may_occur_in(store, pattern))
            && (store.name_mask(pattern) != 0 || store.height(pattern) == store.height(target))
            && node.shape() == other.shape()
            && node.children().into_iter().zip(other.children()).all(|((a, _), (b, _))| self.unify(store, a, b, seen))
    }

    fn solve(&mut self, store: &Store, is_equal: &dyn Fn(Expr, Expr) -> bool) -> bool {
        let mut position = 0;
        while let Some(&(pattern, target)) = self.equations.get(position) {
            if let Some(instance) = self.instance(store, pattern) {
                if instance != target && !is_equal(instance, target) {
                    return false;
                }
                self.equations.remove(position);
            } else {
                position = if self.solve_for_one(store, pattern, target).is_some() { 0 } else { position + 1 };
            }
        }
        true
    }

    /// Solves `±x + known = target` for `x`.
    fn solve_for_one(&mut self, store: &Store, pattern: Expr, target: Expr) -> Option<()> {
        let poly = store.is_int_value(pattern).then(|| Poly::of(store, pattern))?;
        let (slot, variable, factor) = poly.terms().iter().find_map(|(atoms, factor)| match atoms[..] {
            [atom] if *factor == Integer::ONE || *factor == Integer::NEG_ONE => {
                slot_of(store, atom).filter(|&slot| self.slots[slot].is_none()).map(|slot| (slot, atom, factor))
            }
            _ => None,
        })?;
        let rest = poly.minus(store, &Poly::of(store, variable).scaled(factor)).to_expr(store);
        let difference = store.calc(Op::Sub, target, self.instance(store, rest)?);
        self.slots[slot] = Some(store.calc(Op::Mul, store.int(factor.clone()), difference));
        Some(())
    }
}

fn is_literal(store: &Store, expr: Expr) -> bool {
    store.is_int_value(expr) || store.node(expr).is_symbolic_literal()
}

/// The terms `e` of the parts `e ⇓ x` of a formula made with `∃` and `∧`, as far as they mention no such `x`.
fn evaluated_terms(store: &Store, formula: Expr) -> SmallVec<[Expr; 2]> {
    let mut terms = SmallVec::new();
    store.walk(formula, |part| match store.node(part) {
        Node::Evals(term, ..) if store.loose(term) == 0 => {
            terms.push(term);
            false
        }
        node => matches!(node, Node::Exists(..) | Node::And(..)),
    });
    terms
}
