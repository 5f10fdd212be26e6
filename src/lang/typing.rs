//! The typing rules of F^μ (Appendix A). Types are unique, so they are computed.

use super::{Expr, MAX_HEIGHT, Node, Store};

/// Open subterms are not cached, so sharing could make typing exponential.
const FUEL: u32 = 20_000_000;

/// Why a term has no type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TypeError {
    #[error("a subterm has the wrong type")]
    Mismatch,
    #[error("a variable has no type")]
    Untyped,
    #[error("a type or a formula stands where a term should")]
    NotATerm,
    #[error("a hidden type escapes from `unpack`")]
    Escape,
    #[error("the term is too large to type")]
    TooLarge,
}

impl Store {
    /// The type of a locally closed, well-formed term. Free variables have the types of their domains.
    pub fn type_of(&self, term: Expr) -> Result<Expr, TypeError> {
        Typer { store: self, binders: Vec::new(), fuel: FUEL }.infer(term)
    }

    /// Whether a locally closed type is made of `unit`, `int`, `bool`, products, sums and `mu` alone.
    pub fn is_ground(&self, ty: Expr) -> bool {
        use Node::*;
        let mut is_ground = true;
        self.walk(ty, |part| {
            is_ground &=
                matches!(self.node(part), UnitType | IntType | BoolType | Product(..) | Sum(..) | Mu(_) | Bound(_));
            is_ground
        });
        is_ground
    }

    /// `expr[term/variable]`. If those two have one type, each subterm keeps its own, and is not typed afresh.
    pub fn substitute_term(&self, expr: Expr, variable: Expr, term: Expr) -> Expr {
        let substitute = |part| self.substitute(part, &[variable], &[term]);
        if self.type_of(variable).is_err() || self.type_of(variable) != self.type_of(term) {
            return substitute(expr);
        }
        self.transform(expr, |part, _| match self.cached_type(part) {
            _ if self.name_mask(variable) & !self.name_mask(part) != 0 => Some(part),
            Some(ty) => Some(substitute(part)).inspect(|&result| self.cache_type(result, ty)),
            None => matches!(self.node(part), Node::Free(..)).then(|| substitute(part)),
        })
    }
}

struct Typer<'a> {
    store: &'a Store,
    /// The type of each bound term variable as its binder sees it; `None` for a type variable.
    binders: Vec<Option<Expr>>,
    fuel: u32,
}

impl Typer<'_> {
    fn infer(&mut self, term: Expr) -> Result<Expr, TypeError> {
        let is_closed = self.store.loose(term) == 0;
        if is_closed && let Some(ty) = self.store.cached_type(term) {
            return Ok(ty);
        }
        self.fuel = self.fuel.checked_sub(1).ok_or(TypeError::TooLarge)?;
        let node = self.store.node(term);
        let ty = self.infer_node(node)?;
        // Substitution may have copied the type, and can make it far taller than the term.
        let height = self.store.height(ty);
        if self.store.loose(ty) > 0 || matches!(node, Node::TypeApp(..) | Node::Unroll(_)) {
            self.fuel = self.fuel.checked_sub(height / 4).ok_or(TypeError::TooLarge)?;
        }
        if height > MAX_HEIGHT {
            return Err(TypeError::TooLarge);
        }
        if is_closed {
            self.store.cache_type(term, ty);
        }
        Ok(ty)
    }

    fn infer_shape(&mut self, term: Expr) -> Result<Node, TypeError> {
        self.infer(term).map(|ty| self.store.node(ty))
    }

    fn check(&mut self, term: Expr, expected: Expr) -> Result<Expr, TypeError> {
        same(self.infer(term)?, expected)
    }

    /// The type of `body` under more binders, as seen from outside them.
    fn under(&mut self, binders: &[Option<Expr>], body: Expr) -> Result<Expr, TypeError> {
        self.binders.extend(binders);
        let ty = self.infer(body)?;
        self.binders.truncate(self.binders.len() - binders.len());
        self.store.unshift(ty, binders.len() as u32).ok_or(TypeError::Escape)
    }

    fn infer_node(&mut self, node: Node) -> Result<Expr, TypeError> {
        use {Node::*, TypeError::*};
        let store = self.store;
        let result_of = |op: super::Op| store.add(if op.is_comparison() { BoolType } else { IntType });
        Ok(match node {
            Bound(index) => {
                let binder = self.binders.iter().rev().nth(index as usize);
                store.shift(binder.copied().flatten().ok_or(Untyped)?, index + 1)
            }
            Free(_, domain) => match store.node(domain) {
                TermOf(ty) | ValueOf(ty) => ty,
                _ => return Err(Untyped),
            },
            Unit => store.add(UnitType),
            Bool(_) => store.add(BoolType),
            Int(_) | Big(_) | Size(_) => store.add(IntType),
            Unexpanded(a, b) => self.infer_node(Prim(super::Op::Mul, a, b))?,
            Prim(op, a, b) | Calc(op, a, b) => {
                self.check(a, store.add(IntType))?;
                self.check(b, store.add(IntType))?;
                result_of(op)
            }
            If(test, yes, no) => {
                self.check(test, store.add(BoolType))?;
                same(self.infer(yes)?, self.infer(no)?)?
            }
            Pair(a, b) => store.add(Product(self.infer(a)?, self.infer(b)?)),
            Fst(pair) | Snd(pair) => {
                let Product(first, second) = self.infer_shape(pair)? else { return Err(Mismatch) };
                if matches!(node, Fst(_)) { first } else { second }
            }
            Inl(ty, content) | Inr(ty, content) => {
                let Sum(left, right) = store.node(ty) else { return Err(Mismatch) };
                self.check(content, if matches!(node, Inl(..)) { left } else { right })?;
                ty
            }
            Case(subject, on_left, on_right) => {
                let Sum(left, right) = self.infer_shape(subject)? else { return Err(Mismatch) };
                same(self.under(&[Some(left)], on_left)?, self.under(&[Some(right)], on_right)?)?
            }
            Lam(argument, body) => store.add(Arrow(argument, self.under(&[Some(argument)], body)?)),
            Fix(argument, result, body) => {
                let function = store.add(Arrow(argument, result));
                same(self.under(&[Some(function), Some(store.shift(argument, 1))], body)?, result)?;
                function
            }
            App(function, argument) => {
                let Arrow(expected, result) = self.infer_shape(function)? else { return Err(Mismatch) };
                self.check(argument, expected)?;
                result
            }
            TypeLam(body) => {
                self.binders.push(None);
                let ty = self.infer(body)?;
                self.binders.pop();
                store.add(ForallType(ty))
            }
            TypeApp(function, argument) => {
                let ForallType(body) = self.infer_shape(function)? else { return Err(Mismatch) };
                store.instantiate(body, &[argument])
            }
            Pack(hidden, content, ty) => {
                let ExistsType(body) = store.node(ty) else { return Err(Mismatch) };
                self.check(content, store.instantiate(body, &[hidden]))?;
                ty
            }
            Unpack(package, body) => {
                let ExistsType(content) = self.infer_shape(package)? else { return Err(Mismatch) };
                self.under(&[None, Some(content)], body)?
            }
            Roll(ty, content) => {
                self.check(content, store.unfold_mu(ty).ok_or(Mismatch)?)?;
                ty
            }
            Unroll(rolled) => store.unfold_mu(self.infer(rolled)?).ok_or(Mismatch)?,
            Diverge(ty) => ty,
            _ => return Err(NotATerm),
        })
    }
}

fn same(found: Expr, expected: Expr) -> Result<Expr, TypeError> {
    if found == expected { Ok(found) } else { Err(TypeError::Mismatch) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_substitution_keeps_a_type_only_if_it_is_well_typed() {
        let store = Store::default();
        let (int, test) = (store.add(Node::IntType), store.value_variable(0, store.add(Node::BoolType)));
        let choice = store.add(Node::If(test, store.int(1), store.int(2)));
        assert_eq!(store.type_of(choice), Ok(int));
        assert_eq!(store.cached_type(store.substitute_term(choice, test, store.boolean(true))), Some(int));
        assert_eq!(store.type_of(store.substitute_term(choice, test, store.int(0))), Err(TypeError::Mismatch));
    }

    #[test]
    fn a_shared_type_does_not_remember_an_unfolding_from_a_scratch_layer() {
        let store = Store::default();
        let (unit, own) = (store.add(Node::UnitType), store.add(Node::Bound(0)));
        let nat = store.add(Node::Mu(store.add(Node::Sum(unit, own))));
        let frozen = store.freeze();
        for other_nodes in 0..2 {
            let store = frozen.scratch();
            (0..other_nodes).for_each(|number| _ = store.int(number));
            assert_eq!(store.node(store.unfold_mu(nat).unwrap()), Node::Sum(unit, nat));
        }
    }
}
