//! Integer arithmetic. The rules add and multiply what they are given; finding it is the work of `arith`.

use dashu_base::{Abs, DivEuclid, Gcd};

use super::inference::{Fault, Inference, Outcome, demand, require};
use crate::lang::{Expr, Integer, Node, Op, Poly, Store};

/// The most terms that one step may add up.
const MAX_TERMS: usize = 1 << 14;

/// What an arithmetic atom, or its negation, says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constraint {
    /// `≤`, `>`, `=` or `≠` between two integers. A boolean variable counts as 1 or 0.
    Compare(Op, Expr, Expr),
    /// Whether two boolean values, neither of them a literal, are equal.
    Agree(bool, Expr, Expr),
}

impl Constraint {
    /// Reads `⊥`, an equation between integer values or between boolean values, or the negation of one of these.
    pub fn of(store: &Store, formula: Expr) -> Option<Constraint> {
        let (atom, holds) = match store.node(formula) {
            Node::Implies(atom, absurd) if store.node(absurd) == Node::False => (store.node(atom), false),
            atom => (atom, true),
        };
        let (a, b) = match atom {
            Node::Equal(a, b) => (a, b),
            Node::False => return Constraint::truth(store, store.boolean(false), holds),
            _ => return None,
        };
        match (store.node(a), store.node(b)) {
            (_, Node::Bool(value)) => Constraint::truth(store, a, value == holds),
            (Node::Bool(value), _) => Constraint::truth(store, b, value == holds),
            _ if store.is_int_value(a) && store.is_int_value(b) => {
                Some(Constraint::Compare(if holds { Op::Eq } else { Op::Ne }, a, b))
            }
            _ => Constraint::truth(store, a, true)
                .and(Constraint::truth(store, b, true))
                .map(|_| Constraint::Agree(holds, a, b)),
        }
    }

    /// `condition = value`, if `condition` is a boolean value.
    fn truth(store: &Store, condition: Expr, value: bool) -> Option<Constraint> {
        let is_boolean = |domain| matches!(store.node(domain), Node::ValueOf(ty) if store.node(ty) == Node::BoolType);
        let (op, opposite, a, b) = match store.node(condition) {
            Node::Calc(Op::Le, a, b) => (Op::Le, Op::Gt, a, b),
            Node::Calc(Op::Eq, a, b) => (Op::Eq, Op::Ne, a, b),
            Node::Calc(Op::Ne, a, b) => (Op::Ne, Op::Eq, a, b),
            Node::Bool(literal) => (Op::Le, Op::Gt, store.int(1), store.int(u8::from(literal))),
            Node::Free(_, domain) if is_boolean(domain) => (Op::Le, Op::Gt, store.int(1), condition),
            _ => return None,
        };
        Some(Constraint::Compare(if value { op } else { opposite }, a, b))
    }

    /// A comparison as `p ≥ 0`, `p = 0` or `p ≠ 0`.
    pub fn against_zero(self, store: &Store) -> Option<(Poly, Op)> {
        let Constraint::Compare(op, a, b) = self else { return None };
        let gap = Poly::of(store, b).minus(store, &Poly::of(store, a));
        Some(match op {
            Op::Le => (gap, Op::Ge),
            Op::Gt => (Poly::constant(-1).minus(store, &gap), Op::Ge),
            _ => (gap, op),
        })
    }

    /// The two cases of a `≠`, or of an equation between booleans.
    pub fn cases(self, store: &Store) -> Option<Cases> {
        Some(match self {
            Constraint::Compare(Op::Ne, a, b) => [Op::Lt, Op::Gt].map(|op| vec![fact(store, a, op, b)]).into(),
            Constraint::Agree(same, a, b) => {
                [true, false].map(|value| vec![store.holds(a, value), store.holds(b, value == same)]).into()
            }
            Constraint::Compare(..) => return None,
        })
    }
}

/// A disjunction of conjunctions.
pub type Cases = Vec<Vec<Expr>>;

fn fact(store: &Store, a: Expr, op: Op, b: Expr) -> Expr {
    store.holds(store.calc(op, a, b), true)
}

/// What defines `a / b` and `a % b`, for each sign that `b` may have.
pub fn division_cases(store: &Store, a: Expr, b: Expr) -> Cases {
    let (zero, quotient, remainder) = (store.int(0), store.calc(Op::Div, a, b), store.calc(Op::Mod, a, b));
    let whole = fact(store, a, Op::Eq, store.calc(Op::Add, store.calc(Op::Mul, b, quotient), remainder));
    let within = |sign, limit| {
        let bounds = [fact(store, zero, Op::Le, remainder), fact(store, remainder, Op::Lt, limit)];
        vec![fact(store, b, sign, zero), whole, bounds[0], bounds[1]]
    };
    let by_zero = [(b, zero), (quotient, zero), (remainder, a)].map(|(x, y)| fact(store, x, Op::Eq, y));
    let mut cases = vec![within(Op::Gt, b), within(Op::Lt, store.calc(Op::Sub, zero, b)), by_zero.into()];
    cases.retain(|case| case[0] != store.holds(store.boolean(false), true));
    cases
}

/// Two results of one operator are equal, unless they differ in an operand.
pub fn congruence_cases(store: &Store, first: Expr, second: Expr) -> Option<Cases> {
    let (one, other) = (store.node(first), store.node(second));
    let is_operation = matches!(one, Node::Calc(Op::Div | Op::Mod, ..) | Node::Unexpanded(..));
    (is_operation && one.shape() == other.shape()).then(|| {
        let operands = one.children().into_iter().zip(other.children()).filter(|(a, b)| a != b);
        let differences = operands.map(|((a, _), (b, _))| vec![fact(store, a, Op::Ne, b)]);
        differences.chain([vec![fact(store, first, Op::Eq, second)]]).collect()
    })
}

/// From `p ≥ 0`, the same divided by the gcd of its variables' coefficients, with the constant rounded down.
pub fn tighten(store: &Store, poly: &Poly) -> Poly {
    let coefficients = poly.terms().iter().filter(|(monomial, _)| !monomial.is_empty()).map(|(_, factor)| factor);
    let divisor = coefficients.cloned().reduce(|a, b| a.gcd(b).into()).map_or(Integer::ONE, Abs::abs);
    Poly::from_terms(
        store,
        poly.terms().iter().map(|(monomial, factor)| (monomial.clone(), factor.div_euclid(&divisor))),
    )
}

fn integer(it: &mut Inference) -> Outcome<Expr> {
    it.witness(it.store.add(Node::ValueOf(it.store.add(Node::IntType))))
}

/// An argument that shows `p ≥ 0` or `p = 0`: a hypothesis, or `p` itself if `0 ≤ p` is the literal `true`.
fn operand(it: &mut Inference) -> Outcome<(Poly, Op)> {
    let store = it.store;
    if it.has_expr() {
        let value = integer(it)?;
        require(store.calc(Op::Le, store.int(0), value) == store.boolean(true), "a sum that is plainly not negative")?;
        return Ok((Poly::of(store, value), Op::Ge));
    }
    let reading = Constraint::of(store, it.hyp()?.1).and_then(|constraint| constraint.against_zero(store));
    demand!(Some(reading @ (_, Op::Ge | Op::Eq)) = reading, "an inequality or an equation between integers");
    Ok(reading)
}

fn assume_not_negative(it: &mut Inference, poly: &Poly) -> Outcome {
    let store = it.store;
    let mut atoms = poly.terms().iter().flat_map(|(monomial, _)| monomial);
    require(atoms.all(|&atom| store.is_int_value(atom)), "a result without boolean variables")?;
    it.assume(fact(store, store.int(0), Op::Le, poly.to_expr(store)))
}

fn assume_one_of(it: &mut Inference, mut cases: Cases) -> Outcome {
    let assume_all = |it: &mut Inference, case: Vec<Expr>| case.into_iter().try_for_each(|formula| it.assume(formula));
    demand!(Some(last) = cases.pop(), "at least one case");
    cases.into_iter().try_for_each(|case| it.branch(|it| assume_all(it, case)))?;
    assume_all(it, last)
}

/// An arithmetic goal is decidable: assume its negation, and prove `⊥`.
pub(super) fn negate(it: &mut Inference) -> Outcome {
    let (store, goal) = (it.store, it.sequent.goal);
    require(Constraint::of(store, goal).is_some(), "an arithmetic goal")?;
    it.assume(if let Node::Implies(atom, _) = it.goal() { atom } else { store.not(goal) })?;
    it.prove(store.add(Node::False))
}

/// `combine (p k)…`: the sum of the `k·p` is not negative. That is absurd, or else it is tightened and assumed.
pub(super) fn combine(it: &mut Inference) -> Outcome {
    let (store, mut terms) = (it.store, Vec::new());
    while it.has_args() {
        let ((poly, op), factor) = (operand(it)?, Poly::of(store, integer(it)?));
        let is_positive = factor.as_constant().is_some_and(|factor| factor > Integer::ZERO);
        require(op == Op::Eq || is_positive, "a positive numeral as the factor of an inequality")?;
        terms.extend_from_slice(poly.times(store, &factor).ok_or(Fault::Limit)?.terms());
        if terms.len() > MAX_TERMS {
            return Err(Fault::Limit);
        }
    }
    let sum = Poly::from_terms(store, terms);
    match sum.as_constant() {
        Some(constant) => {
            require(constant < Integer::ZERO, "a sum that is negative, or is no constant").and_then(|()| it.close())
        }
        None => assume_not_negative(it, &tighten(store, &sum)),
    }
}

/// `product p q`: `p·q ≥ 0`.
pub(super) fn product(it: &mut Inference) -> Outcome {
    let ((first, _), (second, _)) = (operand(it)?, operand(it)?);
    assume_not_negative(it, &first.times(it.store, &second).ok_or(Fault::Limit)?)
}

/// `square e`: `e·e ≥ 0`.
pub(super) fn square(it: &mut Inference) -> Outcome {
    let root = Poly::of(it.store, integer(it)?);
    assume_not_negative(it, &root.times(it.store, &root).ok_or(Fault::Limit)?)
}

/// `compare h`: `a ≠ b` gives `a < b` or `a > b`; two booleans are equal, or differ, in one of two ways.
pub(super) fn compare(it: &mut Inference) -> Outcome {
    let cases = Constraint::of(it.store, it.hyp()?.1).and_then(|constraint| constraint.cases(it.store));
    demand!(Some(cases) = cases, "≠ between integers, or = or ≠ between booleans");
    assume_one_of(it, cases)
}

/// `divide a b`.
pub(super) fn divide(it: &mut Inference) -> Outcome {
    let (dividend, divisor) = (integer(it)?, integer(it)?);
    assume_one_of(it, division_cases(it.store, dividend, divisor))
}

/// `same-operands e f`.
pub(super) fn same_operands(it: &mut Inference) -> Outcome {
    let (first, second) = (integer(it)?, integer(it)?);
    demand!(Some(cases) = congruence_cases(it.store, first, second), "two quotients, remainders or large products");
    assume_one_of(it, cases)
}
