//! Inequalities with their justifications: handed to `omega` as rows, and cited in the proof of its conflicts.

use std::collections::BTreeMap;

use super::omega::{Conflict, Line, Omega, Origin, Stop};
use super::row::{Form, Terms};
use super::script::{Args, Script, cite};
use crate::derivation::With;
use crate::kernel::Rule;
use crate::kernel::arithmetic::tighten;
use crate::lang::{Expr, Integer, Map, Monomial, Op, Poly, Store};

/// `poly ≥ 0`.
pub struct Fact {
    pub poly: Poly,
    pub source: Source,
}

pub enum Source {
    Inequality(Expr),
    /// An equation, and what it is multiplied by.
    Multiple(Expr, Poly),
    Size,
    /// Two earlier facts, neither of them a `Multiple`.
    Product(usize, usize),
    Square(Poly),
}

/// A solution in which each monomial is a variable of its own.
pub struct Relaxed {
    /// In order of first occurrence.
    pub monomials: Vec<Monomial>,
    positions: Map<Monomial, usize>,
    values: Vec<Integer>,
}

impl Relaxed {
    pub fn get(&self, monomial: &[Expr]) -> Option<&Integer> {
        self.positions.get(monomial).map(|&position| &self.values[position])
    }

    pub fn atom(&self, atom: Expr) -> Integer {
        self.get(&[atom]).cloned().unwrap_or_default()
    }

    /// The value of a polynomial whose products all have one.
    pub fn value(&self, poly: &Poly) -> Option<Integer> {
        let term = |(monomial, factor): &(Monomial, Integer)| match monomial[..] {
            [] => Some(factor.clone()),
            [atom] => Some(factor * self.atom(atom)),
            _ => Some(factor * self.get(monomial)?),
        };
        poly.terms().iter().map(term).sum()
    }

    fn form(&mut self, poly: &Poly) -> Form {
        let mut terms = Terms::new();
        for (monomial, factor) in poly.terms().iter().filter(|(monomial, _)| !monomial.is_empty()) {
            let position = *self.positions.entry(monomial.clone()).or_insert_with(|| {
                self.monomials.push(monomial.clone());
                self.monomials.len() - 1
            });
            terms.push((position, factor.clone()));
        }
        terms.sort_by_key(|&(position, _)| position);
        Form { terms, constant: poly.constant_term() }
    }
}

/// A solution, or a proof that there is none, or nothing if the work runs out. The solution covers `others` too.
pub fn solve<'a>(
    store: &Store,
    facts: &[Fact],
    others: impl Iterator<Item = &'a Poly>,
    work: &mut usize,
) -> Result<Relaxed, Option<Script>> {
    let mut relaxed = Relaxed { monomials: Vec::new(), positions: Map::default(), values: Vec::new() };
    let forms: Vec<Form> = facts.iter().map(|fact| relaxed.form(&fact.poly)).collect();
    others.for_each(|poly| drop(relaxed.form(poly)));
    let mut omega = Omega::new(relaxed.monomials.len(), work);
    match omega.run(forms.into_iter()) {
        Ok(values) => Ok(Relaxed { values, ..relaxed }),
        Err(Stop::OutOfWork) => Err(None),
        Err(Stop::Conflict(conflict)) => {
            let (polys, shown, script) = Default::default();
            let mut writer = Writer { store, facts, trace: &omega.trace, polys, shown, script };
            writer.conflict(&conflict);
            Err(Some(writer.script))
        }
    }
}

/// Turns a trace into steps. Sums of sums become one step.
struct Writer<'a> {
    store: &'a Store,
    facts: &'a [Fact],
    trace: &'a [Origin],
    polys: Map<Line, Poly>,
    /// The cuts that are hypotheses in the present case.
    shown: Vec<Line>,
    script: Script,
}

impl Writer<'_> {
    fn conflict(&mut self, conflict: &Conflict) {
        let (line, cases) = match conflict {
            Conflict::Negative(line) => return self.add_up(*line),
            Conflict::Split(line, cases) => (*line, cases),
        };
        let condition = self.condition(line);
        if condition == self.store.boolean(true) {
            return self.conflict(&cases[0]);
        }
        self.script.push(Rule::Split, [With::Expr(condition)]);
        let shown = self.shown.len();
        for case in cases.iter() {
            self.conflict(case);
            self.shown.truncate(shown);
        }
    }

    fn condition(&mut self, line: Line) -> Expr {
        self.store.calc(Op::Le, self.store.int(0), self.poly(line).to_expr(self.store))
    }

    /// A row, over the original variables.
    fn poly(&mut self, line: Line) -> Poly {
        if let Some(known) = self.polys.get(&line) {
            return known.clone();
        }
        let store = self.store;
        let poly = match &self.trace[line] {
            Origin::Given(position) => self.facts[*position].poly.clone(),
            Origin::Sum([(a, m), (b, n)]) => self.poly(*a).scaled(m).plus(store, &self.poly(*b).scaled(n)),
            Origin::Tightened(loose) => tighten(store, &self.poly(*loose)),
            Origin::AtLeast(row, bound) => self.poly(*row).minus(store, &Poly::constant(bound.clone())),
            Origin::Otherwise(case) => Poly::constant(-1).minus(store, &self.poly(*case)),
        };
        self.polys.insert(line, poly.clone());
        poly
    }

    /// The `combine` step for a line, after the steps for what it cites.
    fn add_up(&mut self, line: Line) {
        let (mut pending, mut args) = (BTreeMap::from([(line, Integer::ONE)]), Args::new());
        while let Some((line, factor)) = pending.pop_last() {
            if let Origin::Sum(parts) = &self.trace[line] {
                parts.iter().for_each(|(part, inner)| *pending.entry(*part).or_default() += inner * &factor);
                continue;
            }
            let (fact, multiplier) = self.cite_line(line);
            args.extend([fact, With::Expr(multiplier.scaled(&factor).to_expr(self.store))]);
        }
        self.script.push(Rule::Combine, args);
    }

    fn cite_line(&mut self, line: Line) -> (With, Poly) {
        match self.trace[line] {
            Origin::Given(position) => return self.cite_fact(position),
            Origin::Otherwise(case) => {
                return (With::Hyp(self.store.holds(self.condition(case), false)), Poly::constant(1));
            }
            Origin::Tightened(loose) if !self.shown.contains(&line) => {
                self.add_up(loose);
                self.shown.push(line);
            }
            _ => {}
        }
        let poly = self.poly(line);
        self.cite_assumed(&poly)
    }

    fn cite_fact(&mut self, position: usize) -> (With, Poly) {
        let fact = &self.facts[position];
        match &fact.source {
            Source::Inequality(formula) => return (With::Hyp(*formula), Poly::constant(1)),
            Source::Multiple(formula, multiplier) => return (With::Hyp(*formula), multiplier.clone()),
            Source::Size => {}
            Source::Product(first, second) => {
                let factors = [*first, *second].map(|factor| self.cite_fact(factor).0);
                self.script.push(Rule::Product, factors);
            }
            Source::Square(root) => self.script.push(Rule::Square, [With::Expr(root.to_expr(self.store))]),
        }
        self.cite_assumed(&fact.poly)
    }

    fn cite_assumed(&self, poly: &Poly) -> (With, Poly) {
        let value = poly.to_expr(self.store);
        (cite(self.store, self.store.int(0), Op::Le, value, || value), Poly::constant(1))
    }
}
