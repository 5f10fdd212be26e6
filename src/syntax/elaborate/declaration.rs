//! `type`, `data` and `def`.

use std::sync::Arc;

use super::Elaborator;
use super::function::leading_types;
use super::ir::{self, Ir};
use super::locals::{Local, LocalType};
use crate::lang::{Node, Set, Side};
use crate::syntax::ast::{Function, Type, Variant, Word};
use crate::syntax::error::Outcome;
use crate::syntax::limits::{MAX_TERM_SIZE, MAX_TYPE_SIZE};
use crate::syntax::names::{Data, Definition, Entry};
use crate::syntax::types::{Alias, Base, Connective, Quantifier, Shape, Ty, Var};

/// What a declaration adds to the program.
pub enum Declared {
    Entry(Entry),
    Definitions(Vec<Definition>),
}

fn require_distinct<'a>(names: impl IntoIterator<Item = Word<'a>>) -> Outcome {
    let mut seen = Set::default();
    match names.into_iter().find(|name| name.text != "_" && !seen.insert(name.text)) {
        Some(name) => Err(name.span.fault(format!("`{}` is declared twice here", name.text))),
        None => Ok(()),
    }
}

/// Member `index` of the `count` that `group ()` gives.
fn member(group: Ir, index: usize, count: usize) -> Ir {
    let all = ir::two(Node::App, group, ir::leaf(Node::Unit));
    let rest = (0..index).fold(all, |rest, _| ir::project(Side::Right, rest));
    if index + 1 < count { ir::project(Side::Left, rest) } else { rest }
}

impl<'a> Elaborator<'a> {
    pub fn alias(mut self, name: Word<'a>, parameters: &[Word<'a>], body: &Type<'a>) -> Outcome<Declared> {
        require_distinct(parameters.iter().copied())?;
        let variables: Vec<_> = parameters.iter().map(|parameter| self.bind_type(parameter.text).0).collect();
        let body = self.ty(body)?;
        Ok(Declared::Entry(Entry::Type(self.finish_alias(name, &variables, &body)?)))
    }

    fn finish_alias(&mut self, name: Word, parameters: &[Var], body: &Ty) -> Outcome<Arc<Alias>> {
        let mut mentioned = Set::default();
        self.solver.find(body, &|part| part.newest_var.is_some(), &mut |part| {
            mentioned.extend(if let Shape::Var(var, _) = part.shape { Some(var) } else { None });
            false
        })?;
        let body = self.solver.close(body, parameters)?;
        let core = self.finish(&ir::ty(&body), MAX_TYPE_SIZE)?;
        let (arity, size) = (parameters.len(), self.sizes.of(self.store, core));
        Ok(Arc::new(Alias { name: name.text.into(), arity, body, core, size, is_phantom: mentioned.len() < arity }))
    }

    pub fn data(mut self, name: Word<'a>, parameters: &[Word<'a>], variants: &[Variant<'a>]) -> Outcome<Declared> {
        require_distinct(parameters.iter().copied().chain(variants.iter().map(|(name, _)| *name)))?;
        let (variables, arguments): (Vec<_>, Vec<_>) = parameters.iter().map(|it| self.bind_type(it.text)).unzip();
        let own = self.solver.variable();
        if self.local_types.get(name.text).is_none() {
            self.local_types
                .bind(name.text, LocalType::Own(Ty::new(Shape::Var(own, name.text.into())), variables.clone()));
        }
        let mut products = Vec::new();
        for (_, fields) in variants {
            let fields = fields.iter().map(|field| self.ty(field)).collect::<Outcome<Vec<_>>>()?;
            products.push(Ty::joined(Connective::Product, fields.into_iter()));
        }
        let sum = Ty::joined(Connective::Sum, products.into_iter());
        let is_recursive = sum.newest_var == Some(own);
        let body = if is_recursive { self.solver.quantify(Quantifier::Mu, own, name.text, &sum)? } else { sum.clone() };
        let alias = self.finish_alias(name, &variables, &body)?;

        let itself = self.solver.apply_alias(&alias, arguments)?;
        let contents = self.solver.substitute(&sum, &[(own, itself)])?;
        let contents = self.solver.close(&contents, &variables)?;
        let variants = variants.iter().map(|(name, fields)| (name.text.into(), fields.len())).collect();
        Ok(Declared::Entry(Entry::Data(Arc::new(Data { alias, is_recursive, contents, variants }))))
    }

    pub fn definition(mut self, name: Word<'a>, function: &Function<'a>) -> Outcome<Declared> {
        let ty = self.solver.fresh(function.body.span);
        let ir = self.function(name.span, function, 0, &ty)?;
        Ok(Declared::Definitions(vec![self.finish_definition(name, &ir, &ty)?]))
    }

    fn finish_definition(&mut self, name: Word, ir: &Ir, ty: &Ty) -> Outcome<Definition> {
        let (term, ty) = (self.finish(ir, MAX_TERM_SIZE)?, self.fully_known(ty)?);
        let core_type = self.finish(&ir::ty(&ty), MAX_TYPE_SIZE)?;
        Ok(Definition { name: name.text.into(), term, ty, core_type, uses: self.used_definitions() })
    }

    pub(super) fn used_definitions(&mut self) -> Vec<usize> {
        self.uses.sort_unstable();
        self.uses.dedup();
        self.uses.clone()
    }

    pub fn recursive_group(mut self, group: &[(Word<'a>, Function<'a>)]) -> Outcome<Declared> {
        if let [(name, function)] = group {
            let ty = self.solver.fresh(name.span);
            let ir = self.fix(name.span, name.text, function, &ty)?;
            return Ok(Declared::Definitions(vec![self.finish_definition(*name, &ir, &ty)?]));
        }
        require_distinct(group.iter().map(|(name, _)| *name))?;
        let parameters = leading_types(&group[0].1);
        if let Some((name, _)) = group.iter().find(|(_, it)| leading_types(it).len() != parameters.len()) {
            let (own, first) = (name.text, group[0].0.text);
            return Err(name.span.fault(format!("`{own}` must have the same type parameters as `{first}`")));
        }
        let (variables, types): (Vec<_>, Vec<_>) =
            self.scoped(|this| Ok(parameters.iter().map(|it| this.bind_type(it.text)).unzip()))?;
        let (functions, signatures) = self.group_functions(group, &types)?;
        let first = self.names.definitions.len();
        self.uses.extend(first..first + group.len());

        let mut definitions = Vec::new();
        for (index, ((name, _), (domain, result))) in group.iter().zip(signatures).enumerate() {
            let argument = self.solver.variable();
            let call = ir::two(Node::App, member(functions.clone(), index, group.len()), ir::var(argument));
            let (mut ir, mut ty) = (ir::lambda(argument, &domain, call), Ty::arrow(domain, result));
            for (&var, parameter) in variables.iter().zip(&parameters).rev() {
                ir = ir::one(Node::TypeLam, ir.under(var));
                ty = self.solver.quantify(Quantifier::Forall, var, parameter.text, &ty)?;
            }
            definitions.push(self.finish_definition(*name, &ir, &ty)?);
        }
        Ok(Declared::Definitions(definitions))
    }

    /// Runs `inside` with a member's own names for the type parameters that its group shares.
    fn as_member<T>(
        &mut self,
        function: &Function<'a>,
        shared: &[Ty],
        inside: impl FnOnce(&mut Self) -> Outcome<T>,
    ) -> Outcome<T> {
        self.scoped(|this| {
            for (name, ty) in leading_types(function).iter().zip(shared) {
                this.local_types.bind(name.text, LocalType::Is(ty.clone(), 0));
            }
            inside(this)
        })
    }

    /// `fix F(u : unit). (λx. e1, (λx. e2, …))`, and the argument and result type of each member.
    fn group_functions(&mut self, group: &[(Word<'a>, Function<'a>)], shared: &[Ty]) -> Outcome<(Ir, Vec<(Ty, Ty)>)> {
        self.solver.spend((group.len() as u64).pow(2))?;
        let (itself, unit) = (self.solver.variable(), self.solver.variable());
        let taken = shared.len();
        let signatures = group.iter().map(|(_, it)| self.as_member(it, shared, |this| this.signature(it, taken)));
        let signatures = signatures.collect::<Outcome<Vec<_>>>()?;
        let types: Vec<_> =
            signatures.iter().map(|(domain, result)| Ty::arrow(domain.clone(), result.clone())).collect();
        for (index, ((name, _), ty)) in group.iter().zip(&types).enumerate() {
            let ir = member(ir::var(itself), index, group.len());
            self.locals.bind(name.text, Local::Term { ir, ty: Some(ty.clone()), is_value: false });
        }
        let functions = group.iter().zip(&types).map(|((name, function), ty)| {
            self.as_member(function, shared, |this| this.function(name.span, function, taken, ty))
        });
        let body = ir::tuple(functions.collect::<Outcome<Vec<_>>>()?.into_iter()).under(unit).under(itself);
        let product = Ty::joined(Connective::Product, types.into_iter());
        Ok((ir::three(Node::Fix, ir::ty(&Ty::base(Base::Unit)), ir::ty(&product), body), signatures))
    }
}
