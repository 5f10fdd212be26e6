//! Sequents and steps, and the checked access that a rule has to both.

use smallvec::SmallVec;

use super::Rule;
use crate::lang::{Expr, MAX_HEIGHT, Machine, Node, Order, Side, Store, TypeError};
use crate::logic::{IllFormed, Sort, sort_of};

/// The most syntax that a proof may build, and the longest numeral that it may compute with.
const MAX_BYTES: usize = 2 << 30;
const MAX_NUMERAL_BITS: usize = 1 << 20;
/// The most that the number of open goals, times the length of a new one, may come to.
const MAX_OPEN_FORMULAS: usize = 1 << 24;

/// `scope; hyps ⊢ goal`. The formulas are well formed, and their free variables are in scope.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sequent {
    pub scope: SmallVec<[Expr; 16]>,
    pub hyps: SmallVec<[Expr; 16]>,
    pub goal: Expr,
    /// The name of the next fresh variable; greater than each name in scope.
    pub next: u32,
}

impl Sequent {
    /// `⊢ goal`, for a closed formula.
    pub fn closed(goal: Expr) -> Sequent {
        Sequent { scope: SmallVec::new(), hyps: SmallVec::new(), goal, next: 0 }
    }
}

/// An argument of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    Goal,
    /// A hypothesis, by position. A rule that changes one removes it, and puts the new ones last.
    Hyp(u32),
    /// A count, or a side: 0 is the left and 1 the right.
    Number(u32),
    Expr(Expr),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Step {
    pub rule: Rule,
    pub args: SmallVec<[Arg; 3]>,
}

/// Why a rule does not apply.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("{0}")]
    IllFormed(#[from] IllFormed),
    #[error("{0}")]
    IllTyped(#[from] TypeError),
    #[error("a variable is not in scope")]
    OutOfScope,
    #[error("the rule is derived, and only core rules are allowed")]
    NotCore,
    #[error("a limit on time or size was reached")]
    Limit,
}

pub(super) type Outcome<T = ()> = Result<T, Fault>;

pub(super) fn require(condition: bool, expected: &'static str) -> Outcome {
    if condition { Ok(()) } else { Err(Fault::Expected(expected)) }
}

/// `let pattern = value`, or else the fault that `expected` was not found.
macro_rules! demand {
    ($pattern:pat = $value:expr, $expected:literal) => {
        let $pattern = $value else { return Err($crate::kernel::Fault::Expected($expected)) };
    };
}
pub(super) use demand;

/// What steps may do.
#[derive(Clone, Copy)]
pub struct Policy<'a> {
    /// Forbids the derived rules about V and E.
    pub core_only: bool,
    /// Polled during long work, which fails once it says yes.
    pub should_stop: &'a (dyn Fn() -> bool + Sync),
}

impl Default for Policy<'_> {
    fn default() -> Self {
        Policy { core_only: false, should_stop: &|| false }
    }
}

/// The sequents that are still to be proved; the last is next.
#[derive(Clone, Debug, Default)]
pub struct Goals(pub Vec<Sequent>);

impl Goals {
    /// Replaces the next sequent by the premises of the step. After a fault, that sequent is in no useful state.
    pub fn step(&mut self, store: &Store, policy: Policy, is_lemma: &dyn Fn(Expr) -> bool, step: &Step) -> Outcome {
        let open = self.0.len();
        demand!(Some(sequent) = self.0.last_mut(), "an open goal");
        let args = step.args.iter();
        let mut inference = Inference {
            store,
            policy,
            is_lemma,
            sequent,
            args,
            sides: Vec::new(),
            is_closed: false,
            open,
            is_too_large: false,
        };
        step.rule.function()(&mut inference)?;
        let Inference { args, sides, is_closed, is_too_large, .. } = inference;
        require(args.len() == 0, "fewer arguments")?;
        if is_too_large || store.bytes() > MAX_BYTES {
            return Err(Fault::Limit);
        }
        if is_closed {
            self.0.pop();
        }
        self.0.extend(sides.into_iter().rev());
        Ok(())
    }
}

/// One use of a rule. The rule turns `sequent` into its last premise, and adds the others with [`Self::side_goal`].
pub(super) struct Inference<'a> {
    pub store: &'a Store,
    pub policy: Policy<'a>,
    pub is_lemma: &'a dyn Fn(Expr) -> bool,
    pub sequent: &'a mut Sequent,
    args: std::slice::Iter<'a, Arg>,
    sides: Vec<Sequent>,
    is_closed: bool,
    /// How many goals were open before the step.
    open: usize,
    /// Whether a premise was left out for its size, so that the step must fail.
    is_too_large: bool,
}

/// The goal, or the hypothesis at a position.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Goal,
    Hyp(usize),
}

/// Reading arguments.
impl Inference<'_> {
    pub fn has_args(&self) -> bool {
        self.args.len() > 0
    }

    pub fn has_expr(&self) -> bool {
        matches!(self.args.as_slice(), [Arg::Expr(_), ..])
    }

    pub fn place(&mut self) -> Outcome<(Place, Expr)> {
        match self.args.next() {
            Some(Arg::Goal) => Ok((Place::Goal, self.sequent.goal)),
            Some(&Arg::Hyp(index)) => {
                demand!(Some(&hyp) = self.sequent.hyps.get(index as usize), "the position of a hypothesis");
                Ok((Place::Hyp(index as usize), hyp))
            }
            _ => Err(Fault::Expected("the goal or a hypothesis as an argument")),
        }
    }

    pub fn hyp(&mut self) -> Outcome<(Place, Expr)> {
        demand!((place @ Place::Hyp(_), hyp) = self.place()?, "a hypothesis as an argument");
        Ok((place, hyp))
    }

    pub fn hyp_node(&mut self) -> Outcome<(Place, Node)> {
        self.hyp().map(|(place, hyp)| (place, self.store.node(hyp)))
    }

    pub fn number(&mut self) -> Outcome<u32> {
        demand!(Some(&Arg::Number(number)) = self.args.next(), "a number as an argument");
        Ok(number)
    }

    pub fn side(&mut self) -> Outcome<Side> {
        Side::BOTH.get(self.number()? as usize).copied().ok_or(Fault::Expected("0 or 1 for a side"))
    }

    /// An argument of the given sort, with all its variables in scope.
    pub fn expr(&mut self, expected: Sort) -> Outcome<Expr> {
        demand!(Some(&Arg::Expr(expr)) = self.args.next(), "an expression as an argument");
        check_in_scope(self.store, &self.sequent.scope, expr, expected).map(|()| expr)
    }

    /// An argument that is a member of `domain`.
    pub fn witness(&mut self, domain: Expr) -> Outcome<Expr> {
        let witness = self.expr(member_sort(self.store, domain))?;
        check_member(self.store, witness, domain).map(|()| witness)
    }
}

/// Changing the sequent.
impl Inference<'_> {
    pub fn goal(&self) -> Node {
        self.store.node(self.sequent.goal)
    }

    /// Makes `formula` the goal of the last premise.
    pub fn prove(&mut self, formula: Expr) -> Outcome {
        self.sequent.goal = self.within_limits(formula)?;
        Ok(())
    }

    /// Says that there is no last premise.
    pub fn close(&mut self) -> Outcome {
        self.is_closed = true;
        Ok(())
    }

    pub fn assume(&mut self, formula: Expr) -> Outcome {
        self.sequent.hyps.push(self.within_limits(formula)?);
        Ok(())
    }

    pub fn forget(&mut self, place: Place) {
        if let Place::Hyp(index) = place {
            self.sequent.hyps.remove(index);
        }
    }

    pub fn replace(&mut self, place: Place, formula: Expr) -> Outcome {
        self.forget(place);
        if place == Place::Goal { self.prove(formula) } else { self.assume(formula) }
    }

    /// Adds a premise: the sequent as it is now, with another goal.
    pub fn side_goal(&mut self, goal: Expr) {
        self.is_too_large |= !self.has_room() || self.within_limits(goal).is_err();
        if !self.is_too_large {
            self.sides.push(Sequent { goal, ..self.sequent.clone() });
        }
    }

    fn has_room(&self) -> bool {
        let length = self.sequent.hyps.len() + self.sequent.scope.len();
        (self.open + self.sides.len()).saturating_mul(length) <= MAX_OPEN_FORMULAS
    }

    /// Later steps recurse on it.
    fn within_limits(&self, expr: Expr) -> Outcome<Expr> {
        if self.store.height(expr) > MAX_HEIGHT { Err(Fault::Limit) } else { Ok(expr) }
    }

    /// Adds a premise: the sequent as `change` leaves it.
    pub fn branch(&mut self, change: impl FnOnce(&mut Self) -> Outcome) -> Outcome {
        self.is_too_large |= !self.has_room();
        let before = self.sequent.clone();
        change(self)?;
        self.sides.push(std::mem::replace(self.sequent, before));
        Ok(())
    }

    /// A new variable. The caller never chooses its name, so it cannot be one that is in use.
    pub fn fresh(&mut self, domain: Expr) -> Outcome<Expr> {
        let variable = self.store.add(Node::Free(self.sequent.next, domain));
        self.sequent.next = self.sequent.next.checked_add(1).ok_or(Fault::Limit)?;
        self.sequent.scope.push(variable);
        Ok(variable)
    }

    pub fn fresh_value(&mut self, ty: Expr) -> Outcome<Expr> {
        self.fresh(self.store.add(Node::ValueOf(ty)))
    }

    /// Puts `term` for the term variable `variable` everywhere.
    pub fn eliminate(&mut self, variable: Expr, term: Expr) -> Outcome {
        let (store, sequent) = (self.store, &mut *self.sequent);
        for formula in sequent.hyps.iter_mut().chain([&mut sequent.goal]) {
            *formula = store.substitute_term(*formula, variable, term);
            if store.height(*formula) > MAX_HEIGHT {
                return Err(Fault::Limit);
            }
        }
        sequent.scope.retain(|other| *other != variable);
        Ok(())
    }
}

/// Side conditions.
impl Inference<'_> {
    /// Whether the formula needs no proof: it is a hypothesis, `⊤`, or `e = e`.
    pub fn is_evident(&self, formula: Expr) -> bool {
        matches!(self.store.node(formula), Node::True)
            || matches!(self.store.node(formula), Node::Equal(a, b) if a == b)
            || self.sequent.hyps.contains(&formula)
    }

    /// The one type of two terms.
    pub fn common_type(&self, a: Expr, b: Expr) -> Outcome<Expr> {
        let ty = self.store.type_of(a)?;
        require(self.store.type_of(b)? == ty, "two terms of one type").map(|()| ty)
    }

    /// `S[new]`, for a `term` that is `S[old]` with `S` strict, where `old` and `new` have one type.
    pub fn replace_strict(&self, term: Expr, old: Expr, new: Expr) -> Outcome<Expr> {
        self.common_type(old, new)?;
        self.store.replace_strict(term, old, new).ok_or(Fault::Expected("a subterm in a strict position"))
    }

    /// The term after `steps` steps, and how many were unroll steps.
    pub fn reduce(&self, order: Order, term: Expr, steps: u32) -> Outcome<(Expr, u64)> {
        let (store, mut taken, mut at_limit) = (self.store, 0_u32, false);
        let may_go_on = |machine: &Machine| {
            taken += 1;
            let bits = match machine.focus() {
                Node::Prim(_, a, b) => store.numeral_bits(a) + store.numeral_bits(b),
                _ => 0,
            };
            let is_due = bits > 1024 || taken % 64 == 0;
            at_limit = is_due
                && (bits > MAX_NUMERAL_BITS
                    || machine.height() > MAX_HEIGHT as usize
                    || store.bytes() > MAX_BYTES
                    || (self.policy.should_stop)());
            !at_limit
        };
        let reduced = store.reduce(order, term, steps, may_go_on);
        let stuck = if at_limit { Fault::Limit } else { Fault::Expected("a term that can take so many steps") };
        let (reduct, unrolls) = reduced.ok_or(stuck)?;
        Ok((self.within_limits(reduct)?, unrolls))
    }
}

pub(super) fn member_sort(store: &Store, domain: Expr) -> Sort {
    match store.node(domain) {
        Node::AnyType => Sort::Type,
        Node::Relation(arity) => Sort::Relation(arity),
        _ => Sort::Term,
    }
}

/// Checks that an expression of the domain's sort has the type, and is the value, that the domain asks for.
pub(super) fn check_member(store: &Store, expr: Expr, domain: Expr) -> Outcome {
    if let Node::TermOf(ty) | Node::ValueOf(ty) = store.node(domain) {
        require(store.type_of(expr)? == ty, "a term of the variable's type")?;
    }
    require(!matches!(store.node(domain), Node::ValueOf(_)) || store.is_value(expr), "a value")
}

/// A variable out of scope could stand for a member of an empty domain.
pub(super) fn check_in_scope(store: &Store, scope: &[Expr], expr: Expr, expected: Sort) -> Outcome {
    let found = sort_of(store, expr)?;
    if found != expected && (found, expected) != (Sort::Type, Sort::RelationalType) {
        return Err(IllFormed::WrongSort { expected, found }.into());
    }
    let mut is_in_scope = true;
    store.walk(expr, |part| match store.node(part) {
        Node::Free(..) => {
            is_in_scope &= scope.iter().rev().any(|&variable| variable == part);
            false
        }
        _ => store.name_mask(part) != 0,
    });
    if is_in_scope { Ok(()) } else { Err(Fault::OutOfScope) }
}
