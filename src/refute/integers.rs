//! The integers of a play. Each has a concrete value and a history, so that a comparison can be made to go the other
//! way: the values are then solved for again, and all earlier comparisons still come out as they did.

use dashu_base::{BitTest, DivEuclid};
use smallvec::{SmallVec, smallvec};

use crate::arith;
use crate::concrete::{Machine, Run, Stop, Value};
use crate::lang::{Expr, Integer, Map, Node, Op, Store};

/// Past any of these the values are fixed, and the rest of the play is concrete.
const MAX_TERMS: usize = 4096;
const MAX_CONDITIONS: u32 = 256;
const MAX_BITS: usize = 1024;
/// The most atoms that are not linear in a question to `arith`.
const MAX_SOLVED_OPERATIONS: usize = 5;

/// What following one operator costs, and one call of `arith`, in steps of the machine.
const TRACE_STEPS: u64 = 10;
const SOLVER_STEPS: u64 = 1500;

/// A sum of multiples of atoms, sorted by atom.
type Sum = SmallVec<[(u32, Integer); 2]>;

/// A form plus a constant. Form 0 is the empty sum.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Term {
    form: u32,
    offset: Integer,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Atom {
    Variable,
    /// A product, quotient or remainder that is not linear.
    Operation(Op, Term, Term),
}

struct Form {
    sum: Sum,
    /// Has bit `n % 64` set for each variable `n` below it.
    variables: u64,
    is_linear: bool,
    range: Range,
}

/// What the comparisons so far say of a form.
#[derive(Clone, Default)]
struct Range {
    low: Option<Integer>,
    high: Option<Integer>,
    excluded: Vec<Integer>,
}

/// `form op bound`, where `op` is `≤` or `=`; or its negation.
pub struct Condition {
    form: u32,
    op: Op,
    bound: Integer,
    is_negated: bool,
}

pub enum Comparison {
    Settled(bool),
    /// Either outcome may be possible; the present values give this one.
    Open(Condition, bool),
}

#[derive(Default)]
pub struct Integers {
    atoms: Vec<Atom>,
    /// The value of each atom.
    values: Vec<Integer>,
    forms: Vec<Form>,
    known_forms: Map<Sum, u32>,
    known_atoms: Map<Atom, u32>,
    /// What each `Value::Traced` stands for.
    terms: Vec<Term>,
    /// The atoms that are variables, and the forms that have a range.
    variables: Vec<u32>,
    constrained: Vec<u32>,
    conditions: u32,
    is_fixed: bool,
    /// Whether `arith` may be asked when changing one variable is not enough.
    pub is_thorough: bool,
    /// Whether an outcome was passed over that may have been possible.
    pub is_incomplete: bool,
}

impl Range {
    fn admits(&self, value: &Integer) -> bool {
        self.low.as_ref().is_none_or(|low| low <= value)
            && self.high.as_ref().is_none_or(|high| value <= high)
            && !self.excluded.contains(value)
    }

    fn settles(&self, op: Op, bound: &Integer) -> Option<bool> {
        match op {
            Op::Eq if !self.admits(bound) => Some(false),
            Op::Eq => (self.low.is_some() && self.low == self.high).then_some(true),
            _ if self.high.as_ref().is_some_and(|high| high <= bound) => Some(true),
            _ => self.low.as_ref().is_some_and(|low| low > bound).then_some(false),
        }
    }

    /// Takes in a comparison that it does not settle.
    fn narrow(&mut self, op: Op, bound: Integer, holds: bool) {
        match (op, holds) {
            (Op::Eq, true) => (self.low, self.high) = (Some(bound.clone()), Some(bound)),
            (Op::Eq, false) => self.excluded.push(bound),
            (_, true) => self.high = Some(bound),
            (_, false) => self.low = Some(bound + 1),
        }
    }

    /// A few members, starting from the nearest to `value`.
    fn near(&self, value: &Integer) -> impl Iterator<Item = Integer> {
        let low = self.low.as_ref().filter(|&low| value < low);
        let nearest = low.or(self.high.as_ref().filter(|&high| value > high)).unwrap_or(value).clone();
        let distances = (0..self.excluded.len() as i64 + 3).flat_map(|distance| [distance, -distance]).skip(1);
        distances.map(move |distance| &nearest + distance).filter(|member| self.admits(member)).take(3)
    }
}

impl Integers {
    pub fn reset(&mut self) {
        self.atoms.clear();
        self.values.clear();
        self.forms.clear();
        self.known_forms.clear();
        self.known_atoms.clear();
        self.terms.clear();
        self.variables.clear();
        self.constrained.clear();
        self.forms.push(Form { sum: Sum::new(), variables: 0, is_linear: true, range: Range::default() });
        (self.conditions, self.is_fixed, self.is_incomplete) = (0, false, false);
    }

    /// The values of the variables, in the order in which they were made.
    pub fn model(&self) -> impl Iterator<Item = Integer> {
        self.variables.iter().map(|&atom| self.values[atom as usize].clone())
    }

    pub fn variable(&mut self, value: Integer) -> Value {
        self.variables.push(self.atoms.len() as u32);
        let term = self.atom(Atom::Variable, value);
        self.handle(term)
    }

    fn atom(&mut self, atom: Atom, value: Integer) -> Term {
        self.atoms.push(atom);
        self.values.push(value);
        self.term_of_atom(self.atoms.len() as u32 - 1)
    }

    fn term_of_atom(&mut self, atom: u32) -> Term {
        Term { form: self.form(smallvec![(atom, Integer::ONE)]), offset: Integer::ZERO }
    }

    fn form(&mut self, sum: Sum) -> u32 {
        if sum.is_empty() {
            return 0;
        }
        *self.known_forms.entry(sum).or_insert_with_key(|sum| {
            let mut form = Form { sum: sum.clone(), variables: 0, is_linear: true, range: Range::default() };
            for &(atom, _) in sum {
                form.is_linear &= self.atoms[atom as usize] == Atom::Variable;
                form.variables |= match &self.atoms[atom as usize] {
                    Atom::Variable => 1 << (atom % 64),
                    Atom::Operation(_, a, b) => {
                        self.forms[a.form as usize].variables | self.forms[b.form as usize].variables
                    }
                };
            }
            self.forms.push(form);
            self.forms.len() as u32 - 1
        })
    }

    fn handle(&mut self, term: Term) -> Value {
        self.terms.push(term);
        Value::Traced(self.terms.len() as u32 - 1)
    }

    fn term(&self, machine: &Machine, value: Value) -> Run<Term> {
        match value {
            Value::Traced(index) => Ok(self.terms[index as usize].clone()),
            _ => Ok(Term { form: 0, offset: machine.heap.integer(value).ok_or(Stop::Stuck)? }),
        }
    }

    fn value_of_form(&self, form: u32) -> Integer {
        self.forms[form as usize].sum.iter().map(|(atom, factor)| factor * &self.values[*atom as usize]).sum()
    }

    fn value_of(&self, term: &Term) -> Integer {
        self.value_of_form(term.form) + &term.offset
    }

    /// `a + factor * b`.
    fn combine(&mut self, a: &Term, factor: &Integer, b: &Term) -> Term {
        let offset = &a.offset + factor * &b.offset;
        if b.form == 0 {
            return Term { form: a.form, offset };
        }
        let mut sum = self.forms[a.form as usize].sum.clone();
        for (atom, multiple) in &self.forms[b.form as usize].sum {
            match sum.binary_search_by_key(atom, |part| part.0) {
                Ok(position) => sum[position].1 += factor * multiple,
                Err(position) => sum.insert(position, (*atom, factor * multiple)),
            }
        }
        sum.retain(|part| !part.1.is_zero());
        self.is_fixed |= sum.len() > 32 || sum.iter().any(|part| part.1.bit_len() > MAX_BITS);
        Term { form: self.form(sum), offset }
    }

    /// An operator that is no comparison.
    pub fn compute(&mut self, machine: &mut Machine, op: Op, a: Value, b: Value) -> Run {
        machine.steps += TRACE_STEPS;
        let (a, b) = (self.term(machine, a)?, self.term(machine, b)?);
        self.is_fixed |= self.terms.len() > MAX_TERMS || a.offset.bit_len() + b.offset.bit_len() > MAX_BITS;
        if self.is_fixed {
            self.is_incomplete = true;
            let [a, b] = [a, b].map(|term| machine.heap.int(self.value_of(&term)));
            return machine.compute(op, a, b);
        }
        let zero = Term { form: 0, offset: Integer::ZERO };
        let result = match op {
            Op::Add => self.combine(&a, &Integer::ONE, &b),
            Op::Sub => self.combine(&a, &Integer::NEG_ONE, &b),
            Op::Mul if a.form == 0 => self.combine(&zero, &a.offset, &b),
            Op::Mul if b.form == 0 => self.combine(&zero, &b.offset, &a),
            _ => self.operation(op, a, b).ok_or(Stop::Stuck)?,
        };
        Ok(if result.form == 0 { machine.heap.int(result.offset) } else { self.handle(result) })
    }

    fn operation(&mut self, op: Op, a: Term, b: Term) -> Option<Term> {
        let value = op.compute(&self.value_of(&a), &self.value_of(&b))?;
        self.is_fixed |= value.bit_len() > MAX_BITS;
        let (a, b) = if op == Op::Mul && (a.form, &a.offset) > (b.form, &b.offset) { (b, a) } else { (a, b) };
        let (atom, next) = (Atom::Operation(op, a, b), self.atoms.len() as u32);
        let known = *self.known_atoms.entry(atom.clone()).or_insert(next);
        Some(if known == next { self.atom(atom, value) } else { self.term_of_atom(known) })
    }

    pub fn compare(&mut self, machine: &mut Machine, op: Op, a: Value, b: Value) -> Run<Comparison> {
        machine.steps += TRACE_STEPS;
        let (a, b) = (self.term(machine, a)?, self.term(machine, b)?);
        let actual = op.compare(self.value_of(&a).cmp(&self.value_of(&b))).ok_or(Stop::Stuck)?;
        if self.is_fixed || a.form == b.form {
            self.is_incomplete |= self.is_fixed;
            return Ok(Comparison::Settled(actual));
        }
        let mut difference = self.combine(&a, &Integer::NEG_ONE, &b);
        let is_turned = self.forms[difference.form as usize].sum[0].1 < Integer::ZERO;
        if is_turned {
            difference = self.combine(&b, &Integer::NEG_ONE, &a);
        }
        let (op, slack, is_negated) = match (op, is_turned) {
            (Op::Eq | Op::Ne, _) => (Op::Eq, 0, op == Op::Ne),
            (Op::Le, false) | (Op::Ge, true) => (Op::Le, 0, false),
            (Op::Lt, false) | (Op::Gt, true) => (Op::Le, 1, false),
            (Op::Gt, false) | (Op::Lt, true) => (Op::Le, 0, true),
            _ => (Op::Le, 1, true),
        };
        let condition = Condition { form: difference.form, op, bound: -difference.offset - slack, is_negated };
        Ok(match self.forms[condition.form as usize].range.settles(op, &condition.bound) {
            Some(_) => Comparison::Settled(actual),
            None => Comparison::Open(condition, actual),
        })
    }

    /// Gives an open comparison this outcome from now on. If no values are found for that, nothing changes.
    pub fn impose(&mut self, machine: &mut Machine, condition: &Condition, outcome: bool) -> bool {
        let (form, value) = (condition.form, self.value_of_form(condition.form));
        let range = &mut self.forms[form as usize].range;
        let is_new = range.low.is_none() && range.high.is_none() && range.excluded.is_empty();
        let (low, high, excluded) = (range.low.clone(), range.high.clone(), range.excluded.len());
        range.narrow(condition.op, condition.bound.clone(), outcome != condition.is_negated);
        let holds = range.admits(&value);
        self.constrained.extend(is_new.then_some(form));
        if holds || self.adjust(machine, form) || self.solve(machine, form) {
            self.conditions += 1;
            self.is_fixed |= self.conditions > MAX_CONDITIONS;
            return true;
        }
        let range = &mut self.forms[form as usize].range;
        (range.low, range.high) = (low, high);
        range.excluded.truncate(excluded);
        self.constrained.truncate(self.constrained.len() - usize::from(is_new));
        false
    }

    /// Tries these values for some variables, and keeps them if each form is then in its range.
    fn try_values(&mut self, machine: &mut Machine, changes: &[(u32, Integer)]) -> bool {
        machine.steps += 2 * (self.atoms.len() + self.constrained.len()) as u64;
        let before = self.values.clone();
        changes.iter().for_each(|(atom, value)| self.values[*atom as usize] = value.clone());
        let is_small = (0..self.atoms.len()).all(|atom| {
            if let Atom::Operation(op, a, b) = &self.atoms[atom] {
                self.values[atom] = op.compute(&self.value_of(a), &self.value_of(b)).unwrap_or_default();
            }
            self.values[atom].bit_len() <= MAX_BITS
        });
        let is_met = |&form: &u32| self.forms[form as usize].range.admits(&self.value_of_form(form));
        let holds = is_small && self.constrained.iter().rev().all(is_met);
        if !holds {
            self.values = before;
        }
        holds
    }

    /// Brings a form into its range by changing one variable.
    fn adjust(&mut self, machine: &mut Machine, form: u32) -> bool {
        let (value, form) = (self.value_of_form(form), &self.forms[form as usize]);
        let mut changes = SmallVec::<[(u32, Integer); 8]>::new();
        for (atom, factor) in form.sum.iter().rev().filter(|part| self.atoms[part.0 as usize] == Atom::Variable).take(3)
        {
            let moved = |target: Integer| &self.values[*atom as usize] + (target - &value).div_euclid(factor);
            changes.extend(form.range.near(&value).map(|target| (*atom, moved(target))));
        }
        if !form.is_linear {
            let below = self.variables.iter().rev().filter(|&&atom| form.variables >> (atom % 64) & 1 == 1).take(3);
            changes.extend(below.flat_map(|&atom| [1, -1, 2, 0, 3].map(|small| (atom, small.into()))));
        }
        changes.into_iter().any(|change| self.try_values(machine, &[change]))
    }

    /// Asks `arith` about the forms that share variables with this one.
    fn solve(&mut self, machine: &mut Machine, form: u32) -> bool {
        let forms = || self.constrained.iter().map(|&form| (form, &self.forms[form as usize]));
        let (mut linked, mut before) = (self.forms[form as usize].variables, 0);
        while linked != before {
            before = linked;
            linked = forms().filter(|it| it.1.variables & before != 0).fold(linked, |all, it| all | it.1.variables);
        }
        let relevant = || forms().filter(|it| it.1.variables & linked != 0);
        if !self.is_thorough || relevant().count() > 24 || self.known_atoms.len() > 24 {
            self.is_incomplete = true;
            return false;
        }
        machine.steps += 50 * (relevant().count() + self.known_atoms.len()) as u64;
        let (store, mut atoms, mut hyps) = (machine.store, Map::default(), Vec::new());
        for (form, Form { range, .. }) in relevant() {
            let subject = self.expr(store, &Term { form, offset: Integer::ZERO }, &mut atoms);
            let limits = range.low.iter().map(|low| (Op::Ge, low)).chain(range.high.iter().map(|high| (Op::Le, high)));
            for (op, bound) in limits.chain(range.excluded.iter().map(|value| (Op::Ne, value))) {
                hyps.push(store.holds(store.calc(op, subject, store.int(bound.clone())), true));
            }
        }
        // Each product, quotient and remainder multiplies the solver's work.
        let operations = atoms.keys().filter(|&&atom| self.atoms[atom as usize] != Atom::Variable).count().min(32);
        let price = (SOLVER_STEPS + 300 * hyps.len() as u64) << operations;
        if operations > MAX_SOLVED_OPERATIONS || price > machine.steps + 16 * SOLVER_STEPS {
            self.is_incomplete = true;
            return false;
        }
        machine.steps += price;
        let model = arith::model(store, &hyps);
        let named = |(variable, value)| Some((store.name_of(variable)?, value));
        let changes: Option<Vec<_>> = model.map(|model| model.into_iter().filter_map(named).collect());
        let is_solved = changes.is_some_and(|changes| self.try_values(machine, &changes));
        self.is_incomplete |= !is_solved && operations > 0;
        is_solved
    }

    /// The term as a symbolic integer, where a variable is named by its atom.
    fn expr(&self, store: &Store, term: &Term, atoms: &mut Map<u32, Expr>) -> Expr {
        self.forms[term.form as usize].sum.iter().fold(store.int(term.offset.clone()), |rest, (atom, factor)| {
            let part = atoms.get(atom).copied().unwrap_or_else(|| match &self.atoms[*atom as usize] {
                Atom::Variable => store.value_variable(*atom, store.add(Node::IntType)),
                Atom::Operation(op, a, b) => store.calc(*op, self.expr(store, a, atoms), self.expr(store, b, atoms)),
            });
            atoms.insert(*atom, part);
            store.calc(Op::Add, rest, store.calc(Op::Mul, store.int(factor.clone()), part))
        })
    }
}
