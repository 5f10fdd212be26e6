//! Unification and substitution on the types of inference, within a budget of work.

use std::sync::Arc;

use crate::lang::MAX_HEIGHT;
use crate::syntax::error::{Fault, Outcome, Span};
use crate::syntax::limits::MAX_WORK;
use crate::syntax::types::{Alias, Connective, Name, Quantifier, Shape, Ty, Var};

pub struct Unknown {
    solution: Option<Ty>,
    /// The solution may mention only the variables before this one.
    horizon: Var,
    /// Where an annotation would give it.
    pub span: Span,
    /// Whether it is part of the type of a term that has none, so that no default is right.
    pub is_untyped: bool,
}

/// Why two types do not unify.
pub enum Clash {
    Shapes,
    Infinite,
    /// The name of a type variable that would leave its scope.
    Escape(Name),
    TooLarge(Fault),
}

impl From<Fault> for Clash {
    fn from(fault: Fault) -> Clash {
        Clash::TooLarge(fault)
    }
}

/// Gives the replacement for a subtree under some binders, or `None` to go on into its children.
type Rewrite<'a> = dyn FnMut(&mut Solver, &Ty, u32) -> Outcome<Option<Ty>> + 'a;

pub struct Solver {
    unknowns: Vec<Unknown>,
    /// The unknowns that the present unification has solved.
    trail: Vec<u32>,
    variables: u32,
    work: u64,
    depth: u32,
    /// The name of the declaration.
    pub span: Span,
}

impl Solver {
    pub fn new(span: Span) -> Solver {
        Solver { unknowns: Vec::new(), trail: Vec::new(), variables: 0, work: 0, depth: 0, span }
    }

    pub fn spend(&mut self, steps: u64) -> Outcome {
        self.work += steps;
        if self.work > MAX_WORK {
            return Err(self.span.fault(format!("this is too large: checking it takes over {MAX_WORK} steps")));
        }
        Ok(())
    }

    pub fn too_deep(&self) -> Fault {
        self.span.fault(format!("this expands to more than the limit of {MAX_HEIGHT} levels"))
    }

    /// Takes one step of a recursion over a type.
    fn descend<T, E: From<Fault>>(&mut self, step: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        self.spend(1)?;
        if self.depth >= MAX_HEIGHT {
            return Err(self.too_deep().into());
        }
        self.depth += 1;
        let result = step(self);
        self.depth -= 1;
        result
    }

    pub fn variable(&mut self) -> Var {
        self.variables += 1;
        Var(self.variables - 1)
    }

    pub fn fresh(&mut self, span: Span) -> Ty {
        self.unknown(span, false)
    }

    pub fn unknown(&mut self, span: Span, is_untyped: bool) -> Ty {
        self.unknowns.push(Unknown { solution: None, horizon: Var(self.variables), span, is_untyped });
        Ty::new(Shape::Unknown(self.unknowns.len() as u32 - 1))
    }

    /// What is known of `ty`, if it is an unknown with no solution yet.
    pub fn unsolved(&self, ty: &Ty) -> Option<&Unknown> {
        let Shape::Unknown(number) = self.resolve(ty).shape else { return None };
        Some(&self.unknowns[number as usize])
    }

    /// Follows solutions at the root.
    pub fn resolve<'a>(&'a self, mut ty: &'a Ty) -> &'a Ty {
        while let Shape::Unknown(number) = ty.shape
            && let Some(solution) = &self.unknowns[number as usize].solution
        {
            ty = solution;
        }
        ty
    }

    /// Follows solutions and expands names at the root.
    pub fn head(&mut self, ty: &Ty) -> Outcome<Ty> {
        let mut ty = self.resolve(ty).clone();
        while let Shape::Alias(alias, arguments) = &ty.shape {
            let expanded = self.instantiate(&alias.body, arguments)?;
            ty = self.resolve(&expanded).clone();
        }
        Ok(ty)
    }

    /// The operands of `ty`, if it has or can be given this connective at its root.
    pub fn split(&mut self, connective: Connective, ty: &Ty, spans: [Span; 2]) -> Outcome<Option<(Ty, Ty)>> {
        let head = self.head(ty)?;
        Ok(match &head.shape {
            Shape::Binary(found, left, right) if *found == connective => Some((left.clone(), right.clone())),
            Shape::Unknown(_) => {
                let [left, right] = spans.map(|span| self.fresh(span));
                self.unifies(&head, &Ty::binary(connective, left.clone(), right.clone()))?.then_some((left, right))
            }
            _ => None,
        })
    }

    /// The body of `ty` at `argument`, if it is known to have this quantifier at its root.
    pub fn open(&mut self, quantifier: Quantifier, ty: &Ty, argument: &Ty) -> Outcome<Option<Ty>> {
        match &self.head(ty)?.shape {
            Shape::Binder(found, _, body) if *found == quantifier => {
                self.instantiate(body, std::slice::from_ref(argument)).map(Some)
            }
            _ => Ok(None),
        }
    }

    pub fn is_forall(&mut self, ty: &Ty) -> Outcome<bool> {
        Ok(matches!(self.head(ty)?.shape, Shape::Binder(Quantifier::Forall, ..)))
    }

    pub fn apply_alias(&mut self, alias: &Arc<Alias>, arguments: Vec<Ty>) -> Outcome<Ty> {
        match alias.is_phantom {
            true => self.instantiate(&alias.body, &arguments),
            false => Ok(Ty::new(Shape::Alias(alias.clone(), arguments))),
        }
    }

    fn rewrite(&mut self, ty: &Ty, binders: u32, visit: &mut Rewrite) -> Outcome<Ty> {
        self.descend(|this| {
            let ty = this.resolve(ty).clone();
            if let Some(replacement) = visit(this, &ty, binders)? {
                return Ok(replacement);
            }
            let mut child = |child: &Ty, more: u32| this.rewrite(child, binders + more, visit);
            Ok(Ty::new(match &ty.shape {
                Shape::Binary(connective, left, right) => Shape::Binary(*connective, child(left, 0)?, child(right, 0)?),
                Shape::Binder(quantifier, name, body) => Shape::Binder(*quantifier, name.clone(), child(body, 1)?),
                Shape::Alias(alias, arguments) => {
                    Shape::Alias(alias.clone(), arguments.iter().map(|it| child(it, 0)).collect::<Outcome<_>>()?)
                }
                _ => return Ok(ty),
            }))
        })
    }

    /// Replaces each loose index `i`, found under `binders` binders, by `replace(i - binders, binders)`.
    fn map_loose(&mut self, ty: &Ty, replace: &dyn Fn(&mut Self, u32, u32) -> Outcome<Ty>) -> Outcome<Ty> {
        self.rewrite(ty, 0, &mut |this, part, binders| match part.shape {
            _ if part.loose <= binders => Ok(Some(part.clone())),
            Shape::Bound(index) => replace(this, index - binders, binders).map(Some),
            _ => Ok(None),
        })
    }

    pub fn shift(&mut self, ty: &Ty, amount: u32) -> Outcome<Ty> {
        if amount == 0 {
            return Ok(ty.clone());
        }
        self.map_loose(ty, &|_, index, binders| Ok(Ty::new(Shape::Bound(index + binders + amount))))
    }

    /// Takes `body` out from under its binders, given outermost first in `arguments`.
    pub fn instantiate(&mut self, body: &Ty, arguments: &[Ty]) -> Outcome<Ty> {
        let count = arguments.len() as u32;
        self.map_loose(body, &|this, index, binders| match index.checked_sub(count) {
            Some(outer) => Ok(Ty::new(Shape::Bound(outer + binders))),
            None => this.shift(&arguments[(count - 1 - index) as usize], binders),
        })
    }

    /// The inverse of `instantiate`, for variables in the order of their binders. An unknown in `ty`
    /// can no longer be solved with them.
    pub fn close(&mut self, ty: &Ty, variables: &[Var]) -> Outcome<Ty> {
        let Some(&oldest) = variables.first() else { return Ok(ty.clone()) };
        self.rewrite(ty, 0, &mut |this, part, binders| {
            Ok(match part.shape {
                _ if !part.has_unknown && part.newest_var < Some(oldest) => Some(part.clone()),
                Shape::Var(var, _) => (variables.binary_search(&var).ok())
                    .map(|position| Ty::new(Shape::Bound((variables.len() - 1 - position) as u32 + binders))),
                Shape::Unknown(number) => {
                    let horizon = &mut this.unknowns[number as usize].horizon;
                    *horizon = oldest.min(*horizon);
                    None
                }
                _ => None,
            })
        })
    }

    pub fn quantify(&mut self, quantifier: Quantifier, var: Var, name: &str, body: &Ty) -> Outcome<Ty> {
        Ok(Ty::new(Shape::Binder(quantifier, name.into(), self.close(body, &[var])?)))
    }

    /// Replaces variables by locally closed types, all at once.
    pub fn substitute(&mut self, ty: &Ty, replacements: &[(Var, Ty)]) -> Outcome<Ty> {
        self.rewrite(ty, 0, &mut |_, part, _| {
            Ok(match part.shape {
                Shape::Var(var, _) => replacements.iter().find(|(old, _)| *old == var).map(|(_, new)| new.clone()),
                _ => part.newest_var.is_none().then(|| part.clone()),
            })
        })
    }

    /// `ty` with each solution written in.
    pub fn settle(&mut self, ty: &Ty) -> Outcome<Ty> {
        self.rewrite(ty, 0, &mut |_, part, _| Ok((!part.has_unknown).then(|| part.clone())))
    }

    /// The first part of `ty` that is `wanted`, among those that are `worth` looking into.
    pub fn find(
        &mut self,
        ty: &Ty,
        worth: &dyn Fn(&Ty) -> bool,
        wanted: &mut dyn FnMut(&Ty) -> bool,
    ) -> Outcome<Option<Ty>> {
        self.descend(|this| {
            let ty = this.resolve(ty).clone();
            if !worth(&ty) {
                return Ok(None);
            }
            if wanted(&ty) {
                return Ok(Some(ty));
            }
            ty.shape.children().find_map(|child| this.find(child, worth, wanted).transpose()).transpose()
        })
    }

    pub fn first_unknown(&mut self, ty: &Ty) -> Outcome<Option<Ty>> {
        self.find(ty, &|part| part.has_unknown, &mut |part| matches!(part.shape, Shape::Unknown(_)))
    }

    /// Makes two types equal, or solves nothing.
    pub fn unify(&mut self, a: &Ty, b: &Ty) -> Result<(), Clash> {
        self.trail.clear();
        let result = self.unify_parts(a, b);
        if result.is_err() {
            self.trail.iter().for_each(|&number| self.unknowns[number as usize].solution = None);
        }
        result
    }

    pub fn unifies(&mut self, a: &Ty, b: &Ty) -> Outcome<bool> {
        match self.unify(a, b) {
            Err(Clash::TooLarge(fault)) => Err(fault),
            result => Ok(result.is_ok()),
        }
    }

    fn unify_parts(&mut self, a: &Ty, b: &Ty) -> Result<(), Clash> {
        use Shape::*;
        let (a, b) = (self.resolve(a).clone(), self.resolve(b).clone());
        self.descend(|this| match (&a.shape, &b.shape) {
            _ if a.address() == b.address() => Ok(()),
            // The older one stays, which keeps chains of solutions short.
            (&Unknown(m), &Unknown(n)) if m < n => this.solve(n, &a),
            (&Unknown(number), _) => this.solve(number, &b),
            (_, &Unknown(number)) => this.solve(number, &a),
            (Alias(p, xs), Alias(q, ys)) if Arc::ptr_eq(p, q) => {
                xs.iter().zip(ys).try_for_each(|(x, y)| this.unify_parts(x, y))
            }
            (Alias(..), _) | (_, Alias(..)) => {
                let (a, b) = (this.head(&a)?, this.head(&b)?);
                this.unify_parts(&a, &b)
            }
            (Base(p), Base(q)) if p == q => Ok(()),
            (Var(p, _), Var(q, _)) if p == q => Ok(()),
            (Bound(p), Bound(q)) if p == q => Ok(()),
            (Binary(p, a1, a2), Binary(q, b1, b2)) if p == q => {
                this.unify_parts(a1, b1)?;
                this.unify_parts(a2, b2)
            }
            (Binder(p, _, a), Binder(q, _, b)) if p == q => this.unify_parts(a, b),
            _ => Err(Clash::Shapes),
        })
    }

    fn solve(&mut self, number: u32, solution: &Ty) -> Result<(), Clash> {
        if solution.loose > 0 {
            return Err(Clash::Shapes);
        }
        match self.admit(number, solution) {
            // `type id a = a` hides that the two are one unknown.
            Err(Clash::Infinite) if matches!(self.head(solution)?.shape, Shape::Unknown(_)) => return Ok(()),
            result => result?,
        }
        self.unknowns[number as usize].solution = Some(solution.clone());
        self.trail.push(number);
        Ok(())
    }

    /// Checks that `part` may be in the solution of an unknown, whose limits its own unknowns inherit.
    fn admit(&mut self, number: u32, part: &Ty) -> Result<(), Clash> {
        let Unknown { horizon, is_untyped, span, .. } = self.unknowns[number as usize];
        let part = self.resolve(part).clone();
        self.descend(|this| match &part.shape {
            _ if !part.has_unknown && part.newest_var < Some(horizon) => Ok(()),
            Shape::Var(_, name) => Err(Clash::Escape(name.clone())),
            Shape::Unknown(other) if *other == number => Err(Clash::Infinite),
            Shape::Unknown(other) => {
                let other = &mut this.unknowns[*other as usize];
                other.horizon = other.horizon.min(horizon);
                if is_untyped && !other.is_untyped {
                    (other.is_untyped, other.span) = (true, span);
                }
                Ok(())
            }
            shape => shape.children().try_for_each(|child| this.admit(number, child)),
        })
    }
}
