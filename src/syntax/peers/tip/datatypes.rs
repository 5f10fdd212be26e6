//! `declare-datatype` and `declare-datatypes`.

use std::collections::BTreeSet;

use super::commands::{Reader, Symbol};
use super::sexp::Sexp;
use super::theory::{Constructor, DataId, Datatype, Head, Sort, Theory, components};
use crate::syntax::peers::{Result, Span, refuse};

/// Nesting mutual types in each other can double their size with each one.
const MAX_FAMILY: usize = 10;
/// How many sorts the search for a value of a data type may visit.
const INHABITANT_STEPS: usize = 1000;

impl<'a> Reader<'a> {
    pub fn datatype_block(&mut self, heads: &Sexp<'a>, bodies: &Sexp<'a>) -> Result<()> {
        if heads.list()?.len() != bodies.list()?.len() {
            return heads.expected("`(NAME ARITY)` for each data type, as in SMT-LIB 2.6");
        }
        heads.check_members(heads.list()?.len())?;
        let mut declarations = Vec::new();
        for (head, body) in heads.list()?.iter().zip(bodies.list()?) {
            let arity = body.parametric()?.0.len().to_string();
            match head.items() {
                Some([name, written]) if written.word() == Some(&arity) => declarations.push((name, body)),
                _ => return head.expected(&format!("`(NAME {arity})`, as in SMT-LIB 2.6")),
            }
        }
        self.datatypes(&declarations)
    }

    pub fn datatypes(&mut self, declarations: &[(&Sexp<'a>, &Sexp<'a>)]) -> Result<()> {
        let first = self.theory.datatypes.len();
        for (data, (name, body)) in (first..).zip(declarations) {
            let parameters = body.parametric()?.0;
            let arity = parameters.len();
            self.theory.datatypes.push(Datatype { name: name.symbol()?, parameters, ..Datatype::default() });
            self.name_sort(name, arity, self.theory.data_sort(data).limited(&name.span)?)?;
        }
        for (data, (_, body)) in (first..).zip(declarations) {
            let (parameters, constructors) = body.parametric()?;
            self.sort_parameters = parameters;
            constructors.list()?.iter().try_for_each(|constructor| self.constructor(data, constructor))?;
        }
        let mentions: Vec<_> = self.theory.datatypes[first..].iter().map(Datatype::mentions).collect();
        for family in components(first, &mentions) {
            let span = &declarations[family[0] - first].0.span;
            check_family(&self.theory, &family, span)?;
            self.add_family(family, span);
        }
        Ok(())
    }

    fn constructor(&mut self, data: DataId, written: &Sexp<'a>) -> Result<()> {
        let (name, fields) = written.items().and_then(<[_]>::split_first).unwrap_or((written, &[]));
        written.check_members(fields.len())?;
        let index = self.theory.datatypes[data].constructors.len();
        self.name_symbol(name, Symbol::Constructor(data, index))?;
        let mut constructor = Constructor { name: name.symbol()?, selectors: Vec::new(), fields: Vec::new() };
        for (position, field) in fields.iter().enumerate() {
            let Some([selector, sort]) = field.items() else { return field.expected("`(SELECTOR SORT)`") };
            self.name_symbol(selector, Symbol::Selector(data, index, position))?;
            constructor.selectors.push(selector.symbol()?);
            constructor.fields.push(self.sort(sort)?);
        }
        self.theory.datatypes[data].constructors.push(constructor);
        Ok(())
    }

    fn add_family(&mut self, family: Vec<DataId>, span: &Span) {
        let theory = &mut self.theory;
        let fields = || family.iter().flat_map(|&data| theory.datatypes[data].field_sorts());
        let declared: BTreeSet<usize> = fields().flat_map(|field| theory.declared_in(field)).collect();
        let holds_functions = fields().any(|field| theory.holds_functions(field));
        for &data in &family {
            let datatype = &mut theory.datatypes[data];
            datatype.family = theory.families.len();
            datatype.declared.clone_from(&declared);
            datatype.holds_functions = holds_functions;
        }
        theory.add_equalities(&family, span);
        theory.families.push(family);
    }
}

fn check_family(theory: &Theory, family: &[DataId], span: &Span) -> Result<()> {
    if family.len() > MAX_FAMILY {
        return refuse(span, format!("more than {MAX_FAMILY} data types mention each other here"));
    }
    for &data in family {
        let Datatype { name, parameters, .. } = &theory.datatypes[data];
        let own = Sort::identity(parameters.len());
        let is_irregular =
            |sort: &Sort| matches!(sort.head, Head::Data(other) if family.contains(&other) && *sort.arguments != *own);
        if theory.datatypes[data].field_sorts().flat_map(Sort::nodes).any(is_irregular) {
            let message =
                format!("`{name}` is a nested data type (it recurs at other parameters), which `mu` cannot express");
            return refuse(span, message);
        }
        // A goal about a type with no values would hold for no good reason.
        let mut search = Inhabitation { theory, family, entered: Vec::new(), steps: 0 };
        if !search.has_value(&theory.data_sort(data), &vec![true; own.len()]) {
            return refuse(span, format!("no finite value of `{name}` was found, and SMT-LIB demands one"));
        }
    }
    Ok(())
}

struct Inhabitation<'t> {
    theory: &'t Theory<'t>,
    family: &'t [DataId],
    entered: Vec<DataId>,
    steps: usize,
}

impl Inhabitation<'_> {
    /// `parameters` says which of the sort's parameters have a value.
    fn has_value(&mut self, sort: &Sort, parameters: &[bool]) -> bool {
        let data = match sort.head {
            Head::Parameter(index) => return parameters[index],
            Head::Function => return sort.as_function().is_some_and(|(result, _)| self.has_value(result, parameters)),
            Head::Data(data) => data,
            _ => return true,
        };
        let arguments: Vec<bool> = sort.arguments.iter().map(|argument| self.has_value(argument, parameters)).collect();
        if !self.family.contains(&data) && !arguments.contains(&false) {
            return true;
        }
        if self.entered.contains(&data) {
            return false;
        }
        self.steps += 1;
        if self.steps > INHABITANT_STEPS || self.entered.len() > 2 * MAX_FAMILY {
            return false;
        }
        self.entered.push(data);
        let mut constructors = self.theory.datatypes[data].constructors.iter();
        let found =
            constructors.any(|constructor| constructor.fields.iter().all(|field| self.has_value(field, &arguments)));
        self.entered.pop();
        found
    }
}
