//! Polynomials with integer coefficients: the normal form of symbolic integers.

use dashu_base::BitTest;
use smallvec::SmallVec;

use super::{Expr, Integer, Node, Op, Store};

/// Limits that keep a product cheap. Past them it stays one `Unexpanded` factor.
const MAX_TERMS: usize = 1024;
const MAX_DEGREE: usize = 64;
const MAX_BITS: usize = 1 << 16;

/// A product of atoms (variables, quotients, remainders, sizes), sorted by fingerprint.
pub type Monomial = SmallVec<[Expr; 2]>;

/// A sum of distinct monomials with coefficients other than 0. The constant comes last.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Poly(SmallVec<[(Monomial, Integer); 3]>);

impl Poly {
    pub fn constant(value: impl Into<Integer>) -> Poly {
        let value = value.into();
        Poly((!value.is_zero()).then(|| (Monomial::new(), value)).into_iter().collect())
    }

    /// Sorts and merges any list of terms.
    pub fn from_terms(store: &Store, terms: impl IntoIterator<Item = (Monomial, Integer)>) -> Poly {
        let order = |atom: &Expr| (store.fingerprint(*atom), atom.0);
        let mut terms: SmallVec<[(Monomial, Integer); 3]> = terms.into_iter().collect();
        terms.iter_mut().for_each(|(monomial, _)| monomial.sort_by_key(order));
        terms
            .sort_by(|(a, _), (b, _)| b.len().cmp(&a.len()).then_with(|| a.iter().map(order).cmp(b.iter().map(order))));
        terms.dedup_by(|(monomial, coefficient), (kept, sum)| {
            let same = monomial == kept;
            if same {
                *sum += &*coefficient;
            }
            same
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Poly(terms)
    }

    /// The polynomial of a numeral, an integer variable or a symbolic integer.
    pub fn of(store: &Store, value: Expr) -> Poly {
        let mut terms = SmallVec::<[_; 3]>::new();
        let mut rest = value;
        // Normal forms nest to the left, and `Store::add` makes no others.
        while let Node::Calc(Op::Add, others, last) = store.node(rest) {
            terms.push(term_of(store, last));
            rest = others;
        }
        terms.push(term_of(store, rest));
        Poly::from_terms(store, terms)
    }

    pub fn to_expr(&self, store: &Store) -> Expr {
        let join = |op| move |a, b| store.intern(Node::Calc(op, a, b));
        let terms = self.0.iter().filter_map(|(monomial, coefficient)| {
            let factor = (!coefficient.is_one() || monomial.is_empty()).then(|| store.int(coefficient.clone()));
            factor.into_iter().chain(monomial.iter().copied()).reduce(join(Op::Mul))
        });
        terms.reduce(join(Op::Add)).unwrap_or_else(|| store.int(0))
    }

    pub fn terms(&self) -> &[(Monomial, Integer)] {
        &self.0
    }

    pub fn as_constant(&self) -> Option<Integer> {
        self.0.iter().all(|(monomial, _)| monomial.is_empty()).then(|| self.constant_term())
    }

    pub fn constant_term(&self) -> Integer {
        let last = self.0.last().filter(|(monomial, _)| monomial.is_empty());
        last.map_or(Integer::ZERO, |(_, constant)| constant.clone())
    }

    pub fn plus(&self, store: &Store, other: &Poly) -> Poly {
        Poly::from_terms(store, self.0.iter().chain(&other.0).cloned())
    }

    pub fn minus(&self, store: &Store, other: &Poly) -> Poly {
        self.plus(store, &other.scaled(&Integer::NEG_ONE))
    }

    pub fn scaled(&self, factor: &Integer) -> Poly {
        let terms = self.0.iter().map(|(monomial, coefficient)| (monomial.clone(), coefficient * factor));
        Poly(terms.filter(|(_, coefficient)| !coefficient.is_zero()).collect())
    }

    /// The product, unless it is too large.
    pub fn times(&self, store: &Store, other: &Poly) -> Option<Poly> {
        let degree = |poly: &Poly| poly.0.first().map_or(0, |(monomial, _)| monomial.len());
        let bits = |poly: &Poly| poly.0.iter().map(|(_, coefficient)| coefficient.bit_len()).max().unwrap_or(0);
        let fits = self.0.len() * other.0.len() <= MAX_TERMS
            && degree(self) + degree(other) <= MAX_DEGREE
            && bits(self) + bits(other) <= MAX_BITS;
        let products = self
            .0
            .iter()
            .flat_map(|(a, m)| other.0.iter().map(move |(b, n)| (a.iter().chain(b).copied().collect(), m * n)));
        fits.then(|| Poly::from_terms(store, products))
    }
}

fn term_of(store: &Store, mut product: Expr) -> (Monomial, Integer) {
    let mut atoms = Monomial::new();
    while let Node::Calc(Op::Mul, others, last) = store.node(product) {
        atoms.push(last);
        product = others;
    }
    let coefficient = store.numeral(product).unwrap_or_else(|| {
        atoms.push(product);
        Integer::ONE
    });
    (atoms, coefficient)
}
