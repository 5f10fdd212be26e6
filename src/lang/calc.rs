//! The meaning of the integer operators, on numerals and on symbolic literals.

use dashu_base::{DivEuclid, RemEuclid};

use super::{Expr, Integer, Map, Node, Op, Poly, Store};

impl Op {
    /// The result of an operator that is no comparison: `/` and `%` are Euclidean and total.
    pub fn compute(self, a: &Integer, b: &Integer) -> Option<Integer> {
        Some(match self {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div if b.is_zero() => Integer::ZERO,
            Op::Mod if b.is_zero() => a.clone(),
            Op::Div => a.div_euclid(b),
            Op::Mod => a.rem_euclid(b).into(),
            _ => return None,
        })
    }

    /// The result of a comparison, given how its operands are ordered.
    pub fn compare(self, order: std::cmp::Ordering) -> Option<bool> {
        Some(match self {
            Op::Eq => order.is_eq(),
            Op::Ne => order.is_ne(),
            Op::Lt => order.is_lt(),
            Op::Le => order.is_le(),
            Op::Gt => order.is_gt(),
            Op::Ge => order.is_ge(),
            _ => return None,
        })
    }
}

impl Store {
    /// The value of `a op b`, for integer values. Comparisons come out as `≤`, `=` or `≠` between
    /// two sums with positive coefficients.
    pub fn calc(&self, op: Op, a: Expr, b: Expr) -> Expr {
        if let (Node::Int(m), Node::Int(n)) = (self.node(a), self.node(b)) {
            return match op.compute(&m.into(), &n.into()) {
                Some(result) => self.int(result),
                None => self.intern(Node::Bool(op.compare(m.cmp(&n)) == Some(true))),
            };
        }
        let (p, q) = (Poly::of(self, a), Poly::of(self, b));
        let below = |low: &Poly, high: &Poly, gap: i64| {
            self.compare_with_zero(Op::Le, &high.minus(self, low).minus(self, &Poly::constant(gap)))
        };
        match op {
            Op::Add => p.plus(self, &q).to_expr(self),
            Op::Sub => p.minus(self, &q).to_expr(self),
            Op::Mul => match p.times(self, &q) {
                Some(product) => product.to_expr(self),
                None => self.intern(Node::Unexpanded(a, b)),
            },
            Op::Div | Op::Mod => match p.as_constant().zip(q.as_constant()).and_then(|(m, n)| op.compute(&m, &n)) {
                Some(result) => self.int(result),
                None => self.intern(Node::Calc(op, a, b)),
            },
            Op::Eq | Op::Ne => self.compare_with_zero(op, &q.minus(self, &p)),
            Op::Le => below(&p, &q, 0),
            Op::Lt => below(&p, &q, 1),
            Op::Ge => below(&q, &p, 0),
            Op::Gt => below(&q, &p, 1),
        }
    }

    /// The boolean `0 op poly`, where `op` is `≤`, `=` or `≠`.
    fn compare_with_zero(&self, op: Op, poly: &Poly) -> Expr {
        if let Some(constant) = poly.as_constant() {
            return self.intern(Node::Bool(op.compare(Integer::ZERO.cmp(&constant)) == Some(true)));
        }
        let is_size = |atom: &Expr| matches!(self.node(*atom), Node::Size(_));
        if op == Op::Le
            && poly.terms().iter().all(|(atoms, factor)| *factor > Integer::ZERO && atoms.iter().all(is_size))
        {
            return self.intern(Node::Bool(true));
        }
        let positive_part = |poly: &Poly| {
            let terms = poly.terms().iter().filter(|(_, coefficient)| *coefficient > Integer::ZERO);
            Poly::from_terms(self, terms.cloned()).to_expr(self)
        };
        let (low, high) = (positive_part(&poly.scaled(&Integer::NEG_ONE)), positive_part(poly));
        let turned = op != Op::Le && poly.terms()[0].1 > Integer::ZERO;
        self.intern(if turned { Node::Calc(op, high, low) } else { Node::Calc(op, low, high) })
    }

    /// The number of `roll`s in a value, outside functions and packages.
    pub fn size(&self, value: Expr) -> Expr {
        self.size_poly(value, &mut Map::default()).to_expr(self)
    }

    fn size_poly(&self, value: Expr, memo: &mut Map<Expr, Poly>) -> Poly {
        use Node::*;
        if let Some(known) = memo.get(&value) {
            return known.clone();
        }
        let is_flat =
            |ty| matches!(self.node(ty), UnitType | IntType | BoolType | Arrow(..) | ForallType(_) | ExistsType(_));
        let size = match self.node(value) {
            Roll(_, content) => self.size_poly(content, memo).plus(self, &Poly::constant(1)),
            Inl(_, content) | Inr(_, content) => self.size_poly(content, memo),
            Pair(a, b) => self.size_poly(a, memo).plus(self, &self.size_poly(b, memo)),
            Free(_, domain) if matches!(self.node(domain), ValueOf(ty) if is_flat(ty)) => Poly::default(),
            Free(..) | Bound(_) => Poly::of(self, self.intern(Size(value))),
            _ => Poly::default(),
        };
        memo.insert(value, size.clone());
        size
    }

    /// Whether a locally closed expression is a value of type `int`.
    pub fn is_int_value(&self, expr: Expr) -> bool {
        match self.node(expr) {
            Node::Int(_) | Node::Big(_) | Node::Unexpanded(..) | Node::Size(_) => true,
            Node::Calc(op, ..) => !op.is_comparison(),
            Node::Free(_, domain) => matches!(self.node(domain), Node::ValueOf(ty) if self.node(ty) == Node::IntType),
            _ => false,
        }
    }
}
