//! The functions that SMT-LIB has built in and F^μ must define: equality, selectors, testers, `div`, `mod` and `abs`.

use super::commands::Reader;
use super::theory::{DataId, Form, Function, FunctionId, Head, Meaning, Pattern, Sort, Term, Theory, VariableId};
use crate::syntax::peers::Span;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Derived {
    Selector(DataId, usize, usize),
    Tester(DataId, usize),
    /// `/` or `%`.
    Division(&'static str),
    Absolute,
}

impl Reader<'_> {
    /// Defines the function on first use.
    pub fn derive(&mut self, derived: Derived, span: &Span) -> FunctionId {
        *self.derived.entry(derived).or_insert_with(|| {
            let function = match derived {
                Derived::Selector(data, constructor, field) => self.theory.selector(data, constructor, field, span),
                Derived::Tester(data, constructor) => self.theory.tester(data, constructor, span),
                Derived::Division(sign) => self.theory.division(sign, span),
                Derived::Absolute => self.theory.absolute(span),
            };
            self.theory.add_function(function)
        })
    }
}

fn defined<'a>(name: &str, sort_parameters: Vec<&'a str>, parameters: Vec<VariableId>, body: Term<'a>) -> Function<'a> {
    let (result, span) = (body.sort.clone(), body.span.clone());
    Function { name: name.into(), sort_parameters, parameters, result, meaning: Meaning::Defined(body), group: 0, span }
}

fn integer<'a>(form: Form<'a>, parts: Vec<Term<'a>>, span: &Span) -> Term<'a> {
    Term::new(form, parts, Sort::plain(Head::Int), span)
}

impl<'a> Theory<'a> {
    pub fn add_equalities(&mut self, family: &[DataId], span: &Span) {
        let first = self.functions.len();
        for &data in family {
            self.datatypes[data].equality = self.functions.len();
            let equality = self.equality(data, span);
            self.functions.push(equality);
        }
        let is_recursive = family.len() > 1 || self.datatypes[family[0]].mentions().contains(&family[0]);
        self.add_group((first..self.functions.len()).collect(), is_recursive);
    }

    fn equality(&mut self, data: DataId, span: &Span) -> Function<'a> {
        let [x, y] = ["x", "y"].map(|name| self.new_variable(name, self.data_sort(data), span));
        let (mut patterns, mut parts) = (Vec::new(), vec![self.variable(x)]);
        for constructor in 0..self.datatypes[data].constructors.len() {
            let [left, right] = ["u", "v"].map(|name| self.pattern(data, constructor, |_| name, span));
            let equal = |(&u, &v)| Term::formula(Form::Equal, vec![self.variable(u), self.variable(v)], span);
            let all_equal =
                Term::connect(Form::And, left.variables.iter().zip(&right.variables).map(equal).collect(), span);
            parts.push(self.one_case(self.variable(y), right, all_equal, |_| Term::boolean(false, span)));
            patterns.push(left);
        }
        let datatype = &self.datatypes[data];
        let body = Term::formula(Form::Match(patterns), parts, span);
        defined(&format!("equal_{}", datatype.name), datatype.parameters.clone(), vec![x, y], body)
    }

    fn tester(&mut self, data: DataId, constructor: usize, span: &Span) -> Function<'a> {
        let whole = self.new_variable("x", self.data_sort(data), span);
        let pattern = self.pattern(data, constructor, |_| "_", span);
        let body =
            self.one_case(self.variable(whole), pattern, Term::boolean(true, span), |_| Term::boolean(false, span));
        let datatype = &self.datatypes[data];
        defined(
            &format!("is_{}", datatype.constructors[constructor].name),
            datatype.parameters.clone(),
            vec![whole],
            body,
        )
    }

    fn selector(&mut self, data: DataId, constructor: usize, field: usize, span: &Span) -> Function<'a> {
        let name = self.datatypes[data].constructors[constructor].selectors[field];
        let sort_parameters = self.datatypes[data].parameters.clone();
        let whole = self.new_variable("x", self.data_sort(data), span);
        let pattern = self.pattern(data, constructor, |position| if position == field { "field" } else { "_" }, span);
        let selected = self.variable(pattern.variables[field]);
        let result = selected.sort.clone();
        let otherwise = |theory: &mut Self| theory.unspecified(name, &sort_parameters, whole, result);
        let body = self.one_case(self.variable(whole), pattern, selected, otherwise);
        defined(name, sort_parameters, vec![whole], body)
    }

    fn division(&mut self, sign: &'static str, span: &Span) -> Function<'a> {
        let name = if sign == "/" { "div" } else { "mod" };
        let [x, y] = ["x", "y"].map(|name| self.new_variable(name, Sort::plain(Head::Int), span));
        let parts = vec![
            Term::formula(Form::Equal, vec![self.variable(y), integer(Form::Number("0"), Vec::new(), span)], span),
            self.unspecified(name, &[], x, Sort::plain(Head::Int)),
            integer(Form::Infix(sign), vec![self.variable(x), self.variable(y)], span),
        ];
        defined(name, Vec::new(), vec![x, y], integer(Form::If, parts, span))
    }

    fn absolute(&mut self, span: &Span) -> Function<'a> {
        let x = self.new_variable("x", Sort::plain(Head::Int), span);
        let parts = vec![
            Term::formula(Form::Infix("<"), vec![self.variable(x), integer(Form::Number("0"), Vec::new(), span)], span),
            integer(Form::Negate, vec![self.variable(x)], span),
            self.variable(x),
        ];
        defined("abs", Vec::new(), vec![x], integer(Form::If, parts, span))
    }

    /// Applies a new unknown function to `argument`.
    fn unspecified(&mut self, name: &str, sort_parameters: &[&'a str], argument: VariableId, result: Sort) -> Term<'a> {
        let argument = self.variable(argument);
        let (sort, span) = (Sort::function(vec![argument.sort.clone()], result.clone()), argument.span.clone());
        let function = self.add_function(Function {
            name: format!("unspecified_{name}"),
            sort_parameters: sort_parameters.to_vec(),
            parameters: Vec::new(),
            result: sort.clone(),
            meaning: Meaning::Unspecified,
            group: 0,
            span: span.clone(),
        });
        let function = Term::new(Form::Call(function, Sort::identity(sort_parameters.len())), Vec::new(), sort, &span);
        Term::new(Form::Apply, vec![function, argument], result, &span)
    }

    fn pattern(&mut self, data: DataId, constructor: usize, name: impl Fn(usize) -> &'a str, span: &Span) -> Pattern {
        let fields = self.datatypes[data].constructors[constructor].fields.clone().into_iter().enumerate();
        let variables = fields.map(|(position, sort)| self.new_variable(name(position), sort, span)).collect();
        Pattern { constructor: Some((data, constructor)), variables }
    }

    /// A match with one arm, and a second for the other constructors if there are any.
    fn one_case(
        &mut self,
        subject: Term<'a>,
        pattern: Pattern,
        arm: Term<'a>,
        otherwise: impl FnOnce(&mut Self) -> Term<'a>,
    ) -> Term<'a> {
        let has_others = pattern.constructor.is_some_and(|(data, _)| self.datatypes[data].constructors.len() > 1);
        let (sort, span) = (arm.sort.clone(), arm.span.clone());
        let (mut patterns, mut parts) = (vec![pattern], vec![subject, arm]);
        if has_others {
            let wildcard = self.new_variable("_", parts[0].sort.clone(), &span);
            patterns.push(Pattern { constructor: None, variables: vec![wildcard] });
            parts.push(otherwise(self));
        }
        Term::new(Form::Match(patterns), parts, sort, &span)
    }
}
