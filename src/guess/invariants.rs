//! What a few tuples of symbolic integers have in common.

use super::linear::{Equations, gcd};
use crate::lang::{Expr, Integer, Monomial, Node, Op, Poly, Store};

/// Arithmetic atoms over `variables` that become identities when any of the `points` is put in for them: affine
/// equalities and a quadratic one, then residues, then bounds and orderings.
///
/// The points are taken as the first rounds of a loop, so a bound is offered only if the first point attains it, or
/// if it is a sign. An equality gives a later variable in terms of earlier ones.
pub fn invariants(store: &Store, points: &[Vec<Expr>], variables: &[Expr]) -> Vec<Expr> {
    if points.is_empty() {
        return Vec::new();
    }
    let polys = |values: &[Expr]| values.iter().map(|&value| Poly::of(store, value)).collect::<Vec<_>>();
    let (points, variables) = (points.iter().map(|point| polys(point)).collect::<Vec<_>>(), polys(variables));
    let mut atoms = equalities(store, &points, &variables);
    atoms.extend(parabola(store, &points, &variables));
    let forms = forms(store, &points, &variables);
    let singles = &forms[..variables.len()];
    atoms.extend(singles.iter().filter_map(|form| form.residue(store)));
    let irregular = |index: usize| singles[index].residue(store).is_none();
    let pairs = forms[variables.len()..].iter().filter(|form| form.columns.into_iter().all(irregular));
    atoms.extend(pairs.filter(|form| form.is_difference).filter_map(|form| form.residue(store)));
    atoms.extend(forms.iter().flat_map(|form| form.bounds(store)));
    atoms.into_iter().map(|atom| store.holds(atom, true)).collect()
}

fn equalities(store: &Store, points: &[Vec<Poly>], variables: &[Poly]) -> Vec<Expr> {
    let mut equations = Equations::new(variables.len() + 1, 0);
    for point in points {
        let constant = Monomial::new();
        let monomials = point.iter().flat_map(|poly| poly.terms().iter().map(|(monomial, _)| monomial));
        for monomial in std::iter::once(&constant).chain(monomials) {
            let coefficient = |poly: &Poly| match poly.terms().iter().find(|(other, _)| other == monomial) {
                Some((_, coefficient)) => i64::try_from(coefficient).ok(),
                None => Some(0),
            };
            let row = std::iter::once(Some(monomial.is_empty().into())).chain(point.iter().map(coefficient));
            let Some(row) = row.collect::<Option<Vec<i64>>>() else { return Vec::new() };
            equations.admit(&row);
        }
    }
    let equality = |vector: Vec<i64>| {
        let terms = variables.iter().zip(&vector[1..]).map(|(variable, &factor)| variable.scaled(&factor.into()));
        let sum = terms.fold(Poly::constant(vector[0]), |sum, term| sum.plus(store, &term));
        store.calc(Op::Eq, sum.to_expr(store), store.int(0))
    };
    equations.into_basis().into_iter().map(equality).collect()
}

/// Given three rounds in which one variable counts: the first other variable that does not, as a quadratic in it.
fn parabola(store: &Store, points: &[Vec<Poly>], variables: &[Poly]) -> Option<Expr> {
    let [first, second, third] = points else { return None };
    // The step from the first round to the second, and by how much the next step is larger.
    let steps = |column: usize| {
        let step = second[column].minus(store, &first[column]);
        let growth = third[column].minus(store, &second[column]).minus(store, &step).as_constant()?;
        Some((column, step, growth))
    };
    let columns = || (0..variables.len()).filter_map(steps);
    let (counter, stride) = columns().find_map(|(column, step, growth)| {
        step.as_constant().filter(|stride| growth.is_zero() && !stride.is_zero()).map(|stride| (column, stride))
    })?;
    let (column, step, growth) = columns().find(|(.., growth)| !growth.is_zero())?;
    // After k rounds it has gained k·step + k(k-1)/2·growth, and the counter k·stride.
    let counted = variables[counter].minus(store, &first[counter]);
    let linear = counted.times(store, &step)?.scaled(&(Integer::from(2) * &stride));
    let quadratic = counted.times(store, &counted.minus(store, &Poly::constant(stride.clone())))?.scaled(&growth);
    let gained = variables[column].minus(store, &first[column]).scaled(&(Integer::from(2) * &stride * &stride));
    Some(store.calc(Op::Eq, gained.to_expr(store), linear.plus(store, &quadratic).to_expr(store)))
}

/// A variable, or the sum or difference of two, with its value at each point.
struct Form {
    poly: Poly,
    values: Vec<Poly>,
    columns: [usize; 2],
    is_difference: bool,
}

/// The variables, then their differences and sums.
fn forms(store: &Store, points: &[Vec<Poly>], variables: &[Poly]) -> Vec<Form> {
    let form = |first: usize, factor: i64, second: usize| {
        let of = |tuple: &[Poly]| tuple[first].plus(store, &tuple[second].scaled(&factor.into()));
        let values = points.iter().map(|point| of(point)).collect();
        Form { poly: of(variables), values, columns: [first, second], is_difference: factor < 0 }
    };
    let mut forms: Vec<Form> = (0..variables.len()).map(|column| form(column, 0, column)).collect();
    // Beside a constant, a second variable adds nothing to its own bounds.
    let is_open = |single: &Form| single.varies() || single.values[0].as_constant().is_none();
    let open: Vec<usize> = (0..variables.len()).filter(|&column| is_open(&forms[column])).collect();
    for factor in [-1, 1] {
        for (position, &first) in open.iter().enumerate() {
            forms.extend(open[position + 1..].iter().map(|&second| form(first, factor, second)));
        }
    }
    forms
}

impl Form {
    fn varies(&self) -> bool {
        self.values.iter().any(|value| *value != self.values[0])
    }

    fn residue(&self, store: &Store) -> Option<Expr> {
        let start = self.values[0].constant_term();
        let mut modulus = 0;
        for value in &self.values {
            for (_, coefficient) in value.minus(store, &Poly::constant(start.clone())).terms() {
                modulus = gcd(modulus, i64::try_from(coefficient).ok()?.into());
            }
        }
        let remainder = |value| store.calc(Op::Mod, value, store.int(modulus));
        (modulus > 1).then(|| store.calc(Op::Eq, remainder(self.poly.to_expr(store)), remainder(store.int(start))))
    }

    fn bounds(&self, store: &Store) -> Vec<Expr> {
        let start = self.values[0].constant_term();
        if self.values.iter().all(|value| value.as_constant().as_ref() == Some(&start)) {
            return Vec::new();
        }
        let mut limits = vec![start];
        if !limits[0].is_zero() {
            limits.push(Integer::ZERO);
        }
        let mut bounds = Vec::new();
        for limit in limits {
            for op in [Op::Ge, Op::Le] {
                let bound = |value: &Poly| store.calc(op, value.to_expr(store), store.int(limit.clone()));
                if self.values.iter().all(|value| store.node(bound(value)) == Node::Bool(true)) {
                    bounds.push(bound(&self.poly));
                }
            }
        }
        bounds
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn integers<const N: usize>(store: &Store) -> [Expr; N] {
        std::array::from_fn(|name| store.value_variable(name as u32, store.add(Node::IntType)))
    }

    #[test]
    fn a_countdown_keeps_its_sum_and_its_order() {
        let store = Store::default();
        let [n, limit, left, done] = integers(&store);
        let point = |round: i64| vec![n, store.calc(Op::Sub, n, store.int(round)), store.int(2 * round)];
        let found = invariants(&store, &[point(0), point(1)], &[limit, left, done]);
        let atom = |op, a, b| store.holds(store.calc(op, a, b), true);
        let twice = store.calc(Op::Mul, store.int(2), store.calc(Op::Sub, limit, left));
        let even = atom(Op::Eq, store.calc(Op::Mod, done, store.int(2)), store.int(0));
        assert_eq!(
            found,
            [atom(Op::Eq, done, twice), even, atom(Op::Ge, done, store.int(0)), atom(Op::Le, left, limit)]
        );
    }

    #[test]
    fn three_rounds_give_a_parabola() {
        let store = Store::default();
        let [count, total] = integers(&store);
        let points = [(1, 1), (2, 3), (3, 6)].map(|(count, total)| vec![store.int(count), store.int(total)]);
        let parabola = invariants(&store, &points, &[count, total])[0];
        let holds_at = |a: i64, b: i64| store.substitute(parabola, &[count, total], &[store.int(a), store.int(b)]);
        assert_eq!(holds_at(10, 55), store.holds(store.boolean(true), true));
        assert_eq!(holds_at(10, 54), store.holds(store.boolean(false), true));
    }

    #[test]
    fn unrelated_integers_have_nothing_in_common() {
        let store = Store::default();
        let [m, n, x, y] = integers(&store);
        assert_eq!(invariants(&store, &[vec![m, store.int(0)], vec![n, m]], &[x, y]), []);
    }
}
