//! Monomorphic type inference for a pair.

use super::tree::{Form, Infix, Pair, Prefix, Term, Variable};
use super::types::{Shape, Type, Types};
use crate::syntax::peers::{Result, refuse};

pub fn check(pair: &Pair, types: &mut Types) -> Result<()> {
    let (int, bool, unit) = (types.make(Shape::Int, &[]), types.make(Shape::Bool, &[]), types.make(Shape::Tuple, &[]));
    let mut inference = Inference { types, variables: &pair.variables, dropped: Vec::new(), int, bool, unit };
    inference.check(&pair.left, pair.shared_type)?;
    inference.check(&pair.right, pair.shared_type)?;
    for dropped in inference.dropped {
        if types.view(dropped).1 == Shape::Unknown {
            types.unify(dropped, unit, &pair.separator)?;
        }
    }
    if types.mentions(pair.shared_type, Shape::Unknown, &pair.separator)? {
        let partial = types.describe(pair.shared_type, &pair.separator)?;
        return refuse(&pair.separator, format!("the pair's type is only known as `{partial}`: write `|||_ TYPE`"));
    }
    Ok(())
}

struct Inference<'a> {
    types: &'a mut Types,
    variables: &'a [Variable<'a>],
    /// The types to the left of a `;`, which are `unit` unless something says otherwise.
    dropped: Vec<Type>,
    int: Type,
    bool: Type,
    unit: Type,
}

impl Inference<'_> {
    fn check(&mut self, term: &Term, expected: Type) -> Result<()> {
        self.types.unify(term.of_type, expected, &term.span)?;
        let (result, part_types) = self.signature(term);
        // A function's type is compared first, which puts an error inside its body. Other forms go bottom up.
        let is_function = matches!(term.form, Form::Function(_));
        if is_function {
            self.types.unify(result, expected, &term.span)?;
        }
        for (part, part_type) in term.parts.iter().zip(part_types) {
            self.check(part, part_type)?;
        }
        if let Form::Match { tail, .. } = term.form {
            self.types.unify(term.parts[0].of_type, self.variables[tail].of_type, &term.parts[0].span)?;
        }
        if is_function { Ok(()) } else { self.types.unify(result, expected, &term.span) }
    }

    /// The type that a form gives, and those that it needs of its parts.
    fn signature(&mut self, term: &Term) -> (Type, Vec<Type>) {
        let variables = self.variables;
        let (own, any) = (term.of_type, self.types.unknown());
        match term.form {
            Form::Variable(variable) => (variables[variable].of_type, vec![]),
            Form::Number(_) => (self.int, vec![]),
            Form::Boolean(_) => (self.bool, vec![]),
            Form::Bottom => (own, vec![]),
            Form::Nil => (self.types.make(Shape::List, &[any]), vec![]),
            Form::Tuple => self.tuple(term.parts.len()),
            Form::Function(parameter) => {
                (self.types.make(Shape::Arrow, &[variables[parameter].of_type, any]), vec![any])
            }
            Form::Apply => {
                let result = self.types.unknown();
                (result, vec![self.types.make(Shape::Arrow, &[any, result]), any])
            }
            Form::Let(ref bound) => {
                let parts: Vec<Type> = bound.iter().map(|&variable| variables[variable].of_type).collect();
                (own, vec![if parts.len() == 1 { parts[0] } else { self.types.make(Shape::Tuple, &parts) }, own])
            }
            Form::LetRec(function) => (own, vec![variables[function].of_type, own]),
            Form::If => (own, vec![self.bool, own, own]),
            Form::Match { head, .. } => (own, vec![self.types.make(Shape::List, &[variables[head].of_type]), own, own]),
            Form::Sequence => {
                self.dropped.push(any);
                (own, vec![any, own])
            }
            Form::Project { index, width } => {
                let (tuple, components) = self.tuple(width);
                (components[index], vec![tuple])
            }
            Form::Update { index, width } => {
                let (tuple, components) = self.tuple(width);
                (tuple, vec![tuple, components[index]])
            }
            Form::Prefix(Prefix::Negate) => (self.int, vec![self.int]),
            Form::Prefix(Prefix::Not) => (self.bool, vec![self.bool]),
            Form::Prefix(Prefix::Ignore) => (self.unit, vec![any]),
            Form::Infix(Infix::Arithmetic(_)) => (self.int, vec![self.int; 2]),
            Form::Infix(Infix::Order(_)) => (self.bool, vec![self.int; 2]),
            Form::Infix(Infix::Equal | Infix::Differ) => (self.bool, vec![any; 2]),
            Form::Infix(Infix::And | Infix::Or | Infix::Implies) => (self.bool, vec![self.bool; 2]),
            Form::Infix(Infix::Cons) => {
                let list = self.types.make(Shape::List, &[any]);
                (list, vec![any, list])
            }
            Form::Annotated(annotation) => (annotation, vec![annotation]),
        }
    }

    fn tuple(&mut self, width: usize) -> (Type, Vec<Type>) {
        let components: Vec<Type> = (0..width).map(|_| self.types.unknown()).collect();
        (self.types.make(Shape::Tuple, &components), components)
    }
}
