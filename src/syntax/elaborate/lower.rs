//! The last pass: writes in the inferred types, and turns named variables into de Bruijn indices.

use smallvec::SmallVec;

use super::Elaborator;
use super::ir::{Form, Ir};
use crate::lang::{Expr, MAX_HEIGHT, Map, Node, Store};
use crate::syntax::error::{Outcome, Span};
use crate::syntax::limits::MAX_TYPE_SIZE;
use crate::syntax::types::{Base, Shape, Ty, Var};

/// Trees no larger than these are cheaper to walk again than to look up.
const MEMO_HEIGHT: u32 = 4;
const MEMO_SIZE: u64 = 8;

/// The number of nodes that expressions have once nothing in them is shared. In a term, a type within its own limit
/// counts as one: each injection into a wide sum repeats that sum.
#[derive(Default)]
pub struct Sizes(Map<Expr, u64>);

impl Sizes {
    pub fn of(&mut self, store: &Store, expr: Expr) -> u64 {
        let is_tall = store.height(expr) > MEMO_HEIGHT;
        if is_tall && let Some(&known) = self.0.get(&expr) {
            return known;
        }
        let (mut size, node) = (1_u64, store.node(expr));
        node.map(|child, _| {
            let below = self.of(store, child);
            let is_annotation = !is_type(node) && is_type(store.node(child)) && below <= MAX_TYPE_SIZE;
            size = size.saturating_add(if is_annotation { 1 } else { below });
            child
        });
        if is_tall {
            self.0.insert(expr, size);
        }
        size
    }
}

fn is_type(node: Node) -> bool {
    use Node::*;
    matches!(node, Product(..) | Sum(..) | Arrow(..) | ForallType(_) | ExistsType(_) | Mu(_))
}

/// What the variables stand for at the place being lowered.
#[derive(Default)]
pub struct Lowering {
    /// For each variable: its syntax, and the number of binders under which that was made.
    meanings: Vec<Option<(Expr, u32)>>,
    binders: u32,
    /// Locally closed results, by the address of a type that is kept alive here.
    closed_types: Map<usize, (Ty, Expr)>,
    depth: u32,
}

impl Elaborator<'_> {
    /// Lowers something whose inference is complete, and checks it against a limit on its expanded size.
    pub(super) fn finish(&mut self, ir: &Ir, limit: u64) -> Outcome<Expr> {
        self.check_compared_types()?;
        let expr = self.lower(ir)?;
        if self.sizes.of(self.store, expr) > limit {
            return Err(self.solver.span.fault(format!("this expands to more than the limit of {limit} nodes")));
        }
        Ok(expr)
    }

    /// Lets `var` stand for `expr`, which is made under the present binders.
    pub(super) fn define(&mut self, var: Var, expr: Expr) {
        let Lowering { meanings, binders, .. } = &mut self.lowering;
        if meanings.len() <= var.0 as usize {
            meanings.resize(var.0 as usize + 1, None);
        }
        meanings[var.0 as usize] = Some((expr, *binders));
    }

    fn meaning(&mut self, var: Var) -> Outcome<Expr> {
        let (expr, binders) = self.lowering.meanings[var.0 as usize].expect("a variable is used inside its binder");
        let amount = self.lowering.binders - binders;
        if let Node::Bound(index) = self.store.node(expr) {
            return Ok(self.store.add(Node::Bound(index + amount)));
        }
        if self.store.loose(expr) > 0 {
            self.solver.spend(self.sizes.of(self.store, expr).min(u64::from(self.store.height(expr)) * 16))?;
        }
        Ok(self.store.shift(expr, amount))
    }

    /// Takes one step of the recursion, under `binders` more binders.
    fn descend(&mut self, binders: u32, step: impl FnOnce(&mut Self) -> Outcome<Expr>) -> Outcome<Expr> {
        self.solver.spend(1)?;
        // Binders and abbreviations are levels here, but not in the result.
        if self.lowering.depth > 2 * MAX_HEIGHT {
            return Err(self.solver.too_deep());
        }
        self.lowering.depth += 1;
        self.lowering.binders += binders;
        let expr = step(self)?;
        self.lowering.depth -= 1;
        self.lowering.binders -= binders;
        if self.store.height(expr) > MAX_HEIGHT { Err(self.solver.too_deep()) } else { Ok(expr) }
    }

    fn lower(&mut self, ir: &Ir) -> Outcome<Expr> {
        let store = self.store;
        self.descend(u32::from(matches!(ir.form(), Form::Under(..))), |this| match ir.form() {
            Form::Done(expr) => Ok(*expr),
            Form::Leaf(node) => Ok(store.add(*node)),
            Form::Var(var) => this.meaning(*var),
            Form::Type(ty) => this.lower_type(ty, 0),
            Form::Under(var, body) => {
                this.define(*var, store.add(Node::Bound(0)));
                this.lower(body)
            }
            Form::Abbreviation(var, meaning, body) => {
                let meaning = this.lower(meaning)?;
                this.define(*var, meaning);
                this.lower(body)
            }
            Form::Built(build, children) => {
                let mut parts = SmallVec::<[Expr; 4]>::new();
                for child in children {
                    parts.push(this.lower(child)?);
                }
                Ok(build(store, &parts))
            }
            Form::Equality(ty, span, versions) => {
                let is_on_bool = this.is_equality_on_bool(ty, *span)?;
                this.lower(&versions[usize::from(is_on_bool)])
            }
        })
    }

    fn is_equality_on_bool(&mut self, ty: &Ty, span: Span) -> Outcome<bool> {
        let head = self.solver.head(ty)?;
        match head.shape {
            Shape::Base(Base::Bool) => Ok(true),
            Shape::Base(Base::Int) => Ok(false),
            _ if self.solver.unsolved(&head).is_some_and(|unknown| unknown.is_untyped) => Ok(false),
            Shape::Unknown(_) => Err(span.fault("cannot infer whether this is an `int` or a `bool`; annotate it")),
            _ => Err(self.not_comparable(ty, span)),
        }
    }

    /// `binders` is 1 for the body of a quantifier.
    fn lower_type(&mut self, ty: &Ty, binders: u32) -> Outcome<Expr> {
        let ty = self.solver.resolve(ty).clone();
        let is_large = ty.size > MEMO_SIZE || matches!(&ty.shape, Shape::Alias(alias, _) if alias.arity > 0);
        if is_large && let Some(&(_, known)) = self.lowering.closed_types.get(&ty.address()) {
            return Ok(known);
        }
        let expr = self.descend(binders, |this| this.lower_shape(&ty))?;
        if is_large && self.store.loose(expr) == 0 {
            self.lowering.closed_types.insert(ty.address(), (ty, expr));
        }
        Ok(expr)
    }

    fn lower_shape(&mut self, ty: &Ty) -> Outcome<Expr> {
        let node = match &ty.shape {
            Shape::Base(Base::Unit) => Node::UnitType,
            Shape::Base(Base::Int) => Node::IntType,
            Shape::Base(Base::Bool) => Node::BoolType,
            Shape::Unknown(_) => match self.solver.unsolved(ty).filter(|unknown| unknown.is_untyped) {
                Some(unknown) => return Err(unknown.span.fault("an untyped term hides the type here; annotate it")),
                // Evaluation ignores types, and the unknowns that a verdict depends on were refused.
                None => Node::UnitType,
            },
            Shape::Var(var, _) => return self.meaning(*var),
            Shape::Bound(index) => Node::Bound(*index),
            Shape::Binary(connective, left, right) => {
                connective.node()(self.lower_type(left, 0)?, self.lower_type(right, 0)?)
            }
            Shape::Binder(quantifier, _, body) => quantifier.node()(self.lower_type(body, 1)?),
            Shape::Alias(alias, arguments) if arguments.is_empty() => return Ok(alias.core),
            Shape::Alias(alias, arguments) => {
                self.solver.spend(alias.size)?;
                let arguments = arguments.iter().map(|it| self.lower_type(it, 0)).collect::<Outcome<Vec<_>>>()?;
                return Ok(self.store.instantiate(alias.core, &arguments));
            }
        };
        Ok(self.store.add(node))
    }
}
