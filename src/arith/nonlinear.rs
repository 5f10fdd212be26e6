//! What to try when a relaxed solution gives a product the wrong value.

use super::cases::{Branching, Solver, pairs};
use super::facts::{Fact, Relaxed, Source};
use super::row::is_negative;
use crate::derivation::With;
use crate::kernel::Rule;
use crate::lang::{Expr, Integer, Monomial, Node, Op, Poly};

/// How many facts a case may hold before no more multiples of equations are added.
const MAX_FACTS: usize = 240;
/// The same for products that bring in new monomials.
const MAX_STEPPING_FACTS: usize = 16;
/// How many products are added at a time.
const MAX_PRODUCTS: usize = 12;
/// How many splits on values may lead to one case.
const MAX_SPLITS: usize = 8;
/// The greatest divisor whose residues are tried one by one.
const MAX_MODULUS: i64 = 8;

impl Solver<'_> {
    fn monomial(&self, atoms: &[Expr]) -> Poly {
        Poly::from_terms(self.store, [(atoms.into(), Integer::ONE)])
    }

    /// Multiplies equations so that they speak of the products at hand, and of those that this brings in.
    pub fn add_multiples(&mut self, relaxed: &Relaxed) -> bool {
        let mut products: Vec<Monomial> = relaxed.monomials.iter().filter(|atoms| atoms.len() > 1).cloned().collect();
        let degree = products.iter().map(|atoms| atoms.len()).max().unwrap_or(0);
        let equations = self.known.iter().filter_map(|known| match &known.reading {
            Some((poly, Op::Eq)) => Some((known.formula, poly.clone())),
            _ => None,
        });
        let (equations, before, mut next): (Vec<_>, _, _) = (equations.collect(), self.facts.len(), 0);
        while let Some(product) = products.get(next).filter(|_| self.facts.len() < MAX_FACTS).cloned() {
            next += 1;
            for (formula, equation) in &equations {
                for rest in equation.terms().iter().filter_map(|(atoms, _)| proper_quotient(&product, atoms)) {
                    let multiplier = self.monomial(&rest);
                    let is_it = |fact: &Fact| matches!(&fact.source, Source::Multiple(of, by) if of == formula && *by == multiplier);
                    if rest.len() + equation.terms()[0].0.len() > degree || self.facts.iter().any(is_it) {
                        continue;
                    }
                    let Some(multiple) = equation.times(self.store, &multiplier) else { continue };
                    for (atoms, _) in multiple.terms() {
                        if atoms.len() > 1 && !products.contains(atoms) {
                            products.push(atoms.clone());
                        }
                    }
                    self.add_equation(*formula, &multiple, &multiplier);
                }
            }
        }
        self.facts.len() > before
    }

    /// Adds squares, and products of two inequalities, that the solution makes negative.
    pub fn add_products(&mut self, relaxed: &Relaxed) -> bool {
        let store = self.store;
        let factors = factors(relaxed);
        let is_useful = |fact: &Fact| {
            let mut atoms = fact.poly.terms().iter().flat_map(|(atoms, _)| atoms).peekable();
            !matches!(fact.source, Source::Multiple(..))
                && atoms.peek().is_some()
                && atoms.all(|atom| factors.contains(atom))
        };
        let bounds: Vec<usize> = (0..self.facts.len()).filter(|&position| is_useful(&self.facts[position])).collect();
        self.work = self.work.saturating_sub(bounds.len() * bounds.len() / 4);
        let products = pairs(&bounds).chain(bounds.iter().zip(&bounds)).filter_map(|(&first, &second)| {
            let poly = self.facts[first].poly.times(store, &self.facts[second].poly)?;
            Some(Fact { poly, source: Source::Product(first, second) })
        });
        let squares = self.roots(relaxed, &factors).into_iter();
        let squares =
            squares.filter_map(|root| Some(Fact { poly: root.times(store, &root)?, source: Source::Square(root) }));
        let is_broken = |fact: &Fact| relaxed.value(&fact.poly).is_some_and(|value| is_negative(&value));
        let (mut chosen, others): (Vec<Fact>, Vec<Fact>) = squares.chain(products).partition(is_broken);
        if chosen.is_empty() {
            chosen.extend(others.into_iter().filter(|fact| self.is_stepping_stone(relaxed, fact)));
        }
        let has_any = !chosen.is_empty();
        self.facts.extend(chosen.into_iter().take(MAX_PRODUCTS));
        has_any
    }

    /// Whether a product that brings in new monomials may lead to one that the constraints have: it shares a monomial
    /// of their degree with them, or a part of one.
    fn is_stepping_stone(&self, relaxed: &Relaxed, fact: &Fact) -> bool {
        let wanted = || self.known.iter().filter_map(|known| known.reading.as_ref()).flat_map(|(poly, _)| poly.terms());
        let degree = fact.poly.terms()[0].0.len();
        let leads_on = |(atoms, _): &(Monomial, Integer)| {
            atoms.len() == degree && wanted().any(|(goal, _)| goal == atoms || proper_quotient(goal, atoms).is_some())
        };
        self.facts.len() < MAX_STEPPING_FACTS
            && relaxed.value(&fact.poly).is_none()
            && fact.poly.terms().iter().any(leads_on)
    }

    /// What is worth squaring: the roots of the squares at hand, and their sums and differences.
    fn roots(&self, relaxed: &Relaxed, factors: &[Expr]) -> Vec<Poly> {
        let is_square = |atoms: &&Monomial| atoms.chunks(2).all(|two| two.len() == 2 && two[0] == two[1]);
        let root = |atoms: &Monomial| self.monomial(&atoms.iter().copied().step_by(2).collect::<Monomial>());
        let simple: Vec<Poly> = relaxed.monomials.iter().filter(is_square).take(factors.len() * 2).map(root).collect();
        let mixed = pairs(&simple).flat_map(|(a, b)| [a.plus(self.store, b), a.minus(self.store, b)]);
        simple.iter().cloned().chain(mixed).collect()
    }

    pub fn nonlinear_split(&mut self, relaxed: &Relaxed) -> Option<Branching> {
        if self.path.iter().filter(|(rule, _)| *rule == Rule::Split).count() >= MAX_SPLITS {
            return None;
        }
        let split = self.implied_equation(relaxed).or_else(|| self.compare_quotients(relaxed));
        split.or_else(|| self.residues(relaxed)).or_else(|| self.split_factor(relaxed))
    }

    /// The cases `value = constant` and `value ≠ constant`, unless one of them is known.
    fn split_at(&self, value: Expr, constant: Integer) -> Option<Branching> {
        let condition = self.store.calc(Op::Eq, value, self.store.int(constant));
        let cases = [true, false].map(|truth| self.store.holds(condition, truth));
        let is_open = !cases.iter().any(|&case| self.knows(case));
        self.branching(Rule::Split, &[With::Expr(condition)], || is_open.then(|| cases.map(|case| vec![case]).into()))
    }

    /// Turns an inequality about a factor that cannot be strict into an equation, so that it can be multiplied.
    fn implied_equation(&mut self, relaxed: &Relaxed) -> Option<Branching> {
        let factors = factors(relaxed);
        (0..self.facts.len()).find_map(|position| {
            let Fact { poly, source: Source::Inequality(_) | Source::Size } = &self.facts[position] else {
                return None;
            };
            let has_factor =
                poly.terms().iter().any(|(atoms, _)| matches!(atoms[..], [atom] if factors.contains(&atom)));
            if !has_factor || relaxed.value(poly) != Some(Integer::ZERO) {
                return None;
            }
            let split = self.split_at(poly.to_expr(self.store), Integer::ZERO)?;
            let strict = poly.minus(self.store, &Poly::constant(1));
            let weak = std::mem::replace(&mut self.facts[position].poly, strict);
            let is_implied = matches!(self.solve_relaxed(), Err(Some(_)));
            self.facts[position].poly = weak;
            is_implied.then_some(split)
        })
    }

    /// Splits on the difference of two quotients by one variable divisor, a few times at most.
    fn compare_quotients(&self, relaxed: &Relaxed) -> Option<Branching> {
        let store = self.store;
        let quotients = self.atoms.iter().filter_map(|&atom| match store.node(atom) {
            Node::Calc(Op::Div, _, divisor) if store.numeral(divisor).is_none() => Some((atom, divisor)),
            _ => None,
        });
        let quotients: Vec<_> = quotients.filter(|&(atom, _)| self.times_split(atom) < MAX_SPLITS / 2).collect();
        pairs(&quotients)
            .filter(|(a, b)| a.1 == b.1)
            .find_map(|(&(a, _), &(b, _))| self.split_at(store.calc(Op::Sub, a, b), relaxed.atom(a) - relaxed.atom(b)))
    }

    fn times_split(&self, atom: Expr) -> usize {
        let is_about = |arg: &With| matches!(arg, With::Expr(condition) if self.store.contains(*condition, atom));
        self.path.iter().filter(|(rule, args)| *rule == Rule::Split && is_about(&args[0])).count()
    }

    /// Where a product is divided by a small constant, divides its factors too, and tries each residue.
    fn residues(&self, relaxed: &Relaxed) -> Option<Branching> {
        let store = self.store;
        self.atoms.iter().find_map(|&atom| {
            let Node::Calc(_, dividend, divisor) = store.node(atom) else { return None };
            let Node::Int(2..=MAX_MODULUS) = store.node(divisor) else { return None };
            let dividend = Poly::of(store, dividend);
            let mut factors = dividend.terms().iter().filter(|(atoms, _)| atoms.len() > 1).flat_map(|(atoms, _)| atoms);
            factors.find_map(|&factor| {
                let residue = store.calc(Op::Mod, factor, divisor);
                self.division(factor, divisor).or_else(|| self.split_at(residue, relaxed.atom(residue)))
            })
        })
    }

    /// Splits a factor of a wrong product: by its sign first, then at its present value.
    fn split_factor(&self, relaxed: &Relaxed) -> Option<Branching> {
        let is_wrong = |atoms: &&Monomial| {
            relaxed.get(atoms) != Some(&atoms.iter().map(|&atom| relaxed.atom(atom)).product::<Integer>())
        };
        let mut factors: Vec<Expr> = relaxed.monomials.iter().filter(is_wrong).flatten().copied().collect();
        factors.sort_by_cached_key(|&atom| self.times_split(atom));
        factors.into_iter().find_map(|atom| {
            let by_sign = (!self.has_sign(atom)).then(|| self.split_at(atom, Integer::ZERO)).flatten();
            by_sign.or_else(|| self.split_at(atom, relaxed.atom(atom)))
        })
    }

    /// Whether one fact alone says that the atom is not negative, or not positive.
    fn has_sign(&self, atom: Expr) -> bool {
        self.facts.iter().any(|fact| match fact.poly.terms() {
            [(atoms, _)] => atoms[..] == [atom],
            [(atoms, _), (none, constant)] => atoms[..] == [atom] && none.is_empty() && is_negative(constant),
            _ => false,
        })
    }
}

/// The atoms that occur in products.
pub fn factors(relaxed: &Relaxed) -> Vec<Expr> {
    let mut factors = Vec::new();
    for &atom in relaxed.monomials.iter().filter(|atoms| atoms.len() > 1).flatten() {
        if !factors.contains(&atom) {
            factors.push(atom);
        }
    }
    factors
}

/// `product / divisor`, if neither that nor `divisor` is 1.
fn proper_quotient(product: &[Expr], divisor: &[Expr]) -> Option<Monomial> {
    let mut rest = Monomial::from(product);
    for atom in divisor {
        rest.remove(rest.iter().position(|other| other == atom)?);
    }
    (!rest.is_empty() && !divisor.is_empty()).then_some(rest)
}
