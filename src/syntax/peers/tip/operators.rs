//! The built-in operators of SMT-LIB's theories Core and Ints.

use super::commands::Reader;
use super::derived::Derived;
use super::theory::{Form, Head, Sort, Term};
use crate::syntax::peers::{Result, Span, refuse};

/// The most operands of an operator that is spelled out in pairs.
const MAX_CHAIN: usize = 16;

impl<'a> Reader<'a> {
    pub fn operator(&mut self, name: &str, place: &Span, mut operands: Vec<Term<'a>>, span: &Span) -> Result<Term<'a>> {
        let int = Sort::plain(Head::Int);
        self.check_operands(name, place, &operands)?;
        Ok(match name {
            "true" | "false" => Term::boolean(name == "true", span),
            "not" => operands.remove(0).negated(),
            "and" => Term::connect(Form::And, operands, span),
            "or" => Term::connect(Form::Or, operands, span),
            "=>" => {
                let conclusion = operands.pop();
                Term::connect(Form::Or, operands.into_iter().map(Term::negated).chain(conclusion).collect(), span)
            }
            "ite" => {
                let sort = operands[1].sort.clone();
                Term::new(Form::If, operands, sort, span)
            }
            "@" => self.apply(operands.remove(0), operands, span)?,
            "-" if operands.len() == 1 => Term::new(Form::Negate, operands, int, span),
            "+" | "-" | "*" => Term::new(Form::Infix(sign(name)), operands, int, span),
            "abs" => Term::new(Form::Call(self.derive(Derived::Absolute, span), Vec::new()), operands, int, span),
            "xor" | "div" | "mod" => {
                let first = operands.remove(0);
                operands.into_iter().try_fold(first, |left, right| self.binary(name, left, right, span))?
            }
            _ => self.comparison(name, operands, span)?,
        })
    }

    fn check_operands(&self, name: &str, place: &Span, operands: &[Term]) -> Result<()> {
        let (int, bool) = (Some(Sort::plain(Head::Int)), Some(Sort::plain(Head::Bool)));
        let sort_of = |index: usize| operands.get(index).map(|operand| operand.sort.clone());
        let (counts, sort) = match name {
            "true" | "false" => (0..=0, None),
            "not" => (1..=1, bool.clone()),
            "and" | "or" => (0..=usize::MAX, bool.clone()),
            "=>" => (2..=usize::MAX, bool.clone()),
            "xor" => (2..=MAX_CHAIN, bool.clone()),
            "ite" => (3..=3, sort_of(1)),
            "@" => (2..=usize::MAX, None),
            "abs" => (1..=1, int),
            "+" | "-" | "*" => (1..=usize::MAX, int),
            "div" | "mod" | "<" | "<=" | ">" | ">=" => (2..=MAX_CHAIN, int),
            "=" | "distinct" => (2..=MAX_CHAIN, sort_of(0)),
            _ => return refuse(place, format!("`{name}` is not declared, and is no operator on `Int` or `Bool`")),
        };
        if !counts.contains(&operands.len()) {
            return refuse(place, format!("`{name}` with {} operands is not supported", operands.len()));
        }
        if !matches!(name, "ite" | "=" | "distinct")
            && let Some(sort) = &sort
        {
            operands.iter().for_each(|operand| self.note_integral(&operand.sort, sort));
        }
        operands.iter().enumerate().try_for_each(|(index, operand)| {
            let wanted = if name == "ite" && index == 0 { &bool } else { &sort };
            wanted.as_ref().map_or(Ok(()), |wanted| self.expect(operand, wanted))
        })
    }

    /// `distinct` compares all pairs, and the others compare neighbours.
    fn comparison(&mut self, name: &str, mut operands: Vec<Term<'a>>, span: &Span) -> Result<Term<'a>> {
        if operands.len() == 2 {
            return self.binary(name, operands.remove(0), operands.remove(0), span);
        }
        let name_it = |operand: &Term| self.theory.new_variable("operand", operand.sort.clone(), &operand.span);
        let bound: Vec<_> = operands.iter().map(name_it).collect();
        let mut tests = Vec::new();
        for (index, &left) in bound.iter().enumerate() {
            for &right in bound[index + 1..].iter().take(if name == "distinct" { MAX_CHAIN } else { 1 }) {
                tests.push(self.binary(name, self.theory.variable(left), self.theory.variable(right), span)?);
            }
        }
        operands.push(Term::connect(Form::And, tests, span));
        Ok(Term::formula(Form::Let(bound), operands, span))
    }

    fn binary(&mut self, name: &str, left: Term<'a>, right: Term<'a>, span: &Span) -> Result<Term<'a>> {
        let int = Sort::plain(Head::Int);
        let term = match name {
            "=" => self.equation(left, right, span)?,
            "distinct" | "xor" => self.equation(left, right, span)?.negated(),
            "div" | "mod" if is_nonzero(&right) => Term::new(Form::Infix(sign(name)), vec![left, right], int, span),
            "div" | "mod" => {
                let division = self.derive(Derived::Division(sign(name)), span);
                Term::new(Form::Call(division, Vec::new()), vec![left, right], int, span)
            }
            _ => Term::formula(Form::Infix(sign(name)), vec![left, right], span),
        };
        term.limited()
    }

    /// Functions are equal if they agree on all arguments.
    fn equation(&mut self, left: Term<'a>, right: Term<'a>, span: &Span) -> Result<Term<'a>> {
        let Some((_, parameters)) = left.sort.as_function() else {
            return Ok(Term::formula(Form::Equal, vec![left, right], span));
        };
        let bound: Vec<_> =
            parameters.iter().map(|sort| self.theory.new_variable("point", sort.clone(), span)).collect();
        let points: Vec<Term> = bound.iter().map(|&point| self.theory.variable(point)).collect();
        let (left, right) = (self.apply(left, points.clone(), span)?, self.apply(right, points, span)?);
        let pointwise = self.equation(left, right, span)?;
        Ok(Term::formula(Form::Quantified { is_universal: true, bound }, vec![pointwise], span))
    }
}

fn is_nonzero(divisor: &Term) -> bool {
    match divisor.form {
        Form::Number(digits) => digits.bytes().any(|digit| digit != b'0'),
        Form::Negate => is_nonzero(&divisor.parts[0]),
        _ => false,
    }
}

/// How `.fmu` spells an operator on integers.
fn sign(name: &str) -> &'static str {
    match name {
        "div" => "/",
        "mod" => "%",
        _ => ["+", "-", "*", "<", "<=", ">"].into_iter().find(|&sign| sign == name).unwrap_or(">="),
    }
}
