//! Reads terms and checks their sorts, bottom up.

use super::commands::{Reader, Symbol};
use super::derived::Derived;
use super::sexp::Sexp;
use super::theory::{DataId, Form, FunctionId, Head, Pattern, Sort, Term, VariableId, instantiate_all};
use crate::syntax::peers::{Result, Span, refuse};

/// A function symbol, with what the file says of its instance: `f`, `(_ f Sort…)` or `(as f Sort)`.
struct Instance<'a> {
    name: &'a str,
    sorts: Option<Vec<Sort>>,
    result: Option<Sort>,
}

impl<'a> Reader<'a> {
    pub fn scoped<T>(&mut self, bound: &[VariableId], read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        for &variable in bound {
            self.scope.entry(self.theory.variables[variable].name).or_default().push(variable);
        }
        let result = read(self);
        for &variable in bound {
            self.scope.entry(self.theory.variables[variable].name).or_default().pop();
        }
        result
    }

    pub fn term_of(&mut self, written: &Sexp<'a>, sort: &Sort) -> Result<Term<'a>> {
        let term = self.term(written)?;
        self.expect(&term, sort)?;
        Ok(term)
    }

    pub fn expect(&self, term: &Term, sort: &Sort) -> Result<()> {
        if term.sort == *sort {
            return Ok(());
        }
        refuse(&term.span, format!("this has sort `{}`, but `{}` is needed", self.show(&term.sort), self.show(sort)))
    }

    pub fn show(&self, sort: &Sort) -> String {
        let head = match sort.head {
            Head::Int => "Int",
            Head::Bool => "Bool",
            Head::Parameter(index) => self.sort_parameters[index],
            Head::Declared(index) => self.theory.sorts[index],
            Head::Data(data) => self.theory.datatypes[data].name,
            Head::Function => "=>",
        };
        let arguments: Vec<String> = sort.arguments.iter().map(|argument| self.show(argument)).collect();
        if arguments.is_empty() { head.to_owned() } else { format!("({head} {})", arguments.join(" ")) }
    }

    fn term(&mut self, written: &Sexp<'a>) -> Result<Term<'a>> {
        let span = &written.span;
        let Some(items) = written.items() else { return self.atom(written) };
        let Some((head, rest)) = items.split_first() else { return written.expected("a term") };
        match (head.word(), rest) {
            (Some("!"), [inner]) => self.term(inner),
            (Some("as"), [inner, sort]) if inner.items().is_some() || self.local(inner).is_some() => {
                self.term_of(inner, &self.sort(sort)?)
            }
            (Some("_" | "as"), _) => self.application(written, Vec::new(), span),
            (Some("let"), [bindings, body]) => self.binding(bindings, body, span),
            (Some("match"), [subject, arms]) => self.matching(subject, arms, span),
            (Some(keyword @ ("lambda" | "forall" | "exists")), [binders, body]) => {
                self.abstraction(keyword, binders, body, span)
            }
            (Some(keyword @ ("!" | "let" | "match" | "lambda" | "forall" | "exists" | "par")), _) => {
                refuse(span, format!("this `{keyword}` is malformed or out of place"))
            }
            _ => {
                let arguments = rest.iter().map(|argument| self.term(argument)).collect::<Result<_>>()?;
                self.application(head, arguments, span)
            }
        }
    }

    fn local(&self, name: &Sexp<'a>) -> Option<Term<'a>> {
        let variable = *self.scope.get(name.symbol().ok()?)?.last()?;
        Some(Term::new(Form::Variable(variable), Vec::new(), self.theory.variables[variable].sort.clone(), &name.span))
    }

    fn atom(&mut self, written: &Sexp<'a>) -> Result<Term<'a>> {
        match written.word() {
            Some(digits) if digits.bytes().all(|byte| byte.is_ascii_digit()) => {
                Ok(Term::new(Form::Number(digits), Vec::new(), Sort::plain(Head::Int), &written.span))
            }
            Some(literal) if literal.starts_with(|c: char| c.is_ascii_digit() || c == '#' || c == '"') => {
                refuse(&written.span, "reals, bit vectors and strings are not supported")
            }
            Some("_") => written.expected("a term"),
            _ => self.local(written).map_or_else(|| self.application(written, Vec::new(), &written.span), Ok),
        }
    }

    fn abstraction(&mut self, keyword: &str, binders: &Sexp<'a>, body: &Sexp<'a>, span: &Span) -> Result<Term<'a>> {
        let bound = self.sorted_variables(binders)?;
        if bound.is_empty() {
            return binders.expected("at least one variable");
        }
        let body = self.scoped(&bound, |reader| reader.term(body))?;
        if keyword == "lambda" {
            let sort = Sort::function(self.theory.sorts_of(&bound), body.sort.clone()).limited(span)?;
            return Ok(Term::new(Form::Lambda(bound), vec![body], sort, span));
        }
        self.expect(&body, &Sort::plain(Head::Bool))?;
        Ok(Term::formula(Form::Quantified { is_universal: keyword == "forall", bound }, vec![body], span))
    }

    fn binding(&mut self, bindings: &Sexp<'a>, body: &Sexp<'a>, span: &Span) -> Result<Term<'a>> {
        let (mut bound, mut parts) = (Vec::new(), Vec::new());
        for binding in bindings.list()? {
            let Some([name, value]) = binding.items() else { return binding.expected("`(NAME TERM)`") };
            let value = self.term(value)?;
            bound.push(self.theory.new_variable(name.symbol()?, value.sort.clone(), &name.span));
            parts.push(value);
        }
        let body = self.scoped(&bound, |reader| reader.term(body))?;
        let sort = body.sort.clone();
        parts.push(body);
        Ok(Term::new(Form::Let(bound), parts, sort, span))
    }

    fn matching(&mut self, subject: &Sexp<'a>, arms: &Sexp<'a>, span: &Span) -> Result<Term<'a>> {
        let mut parts = vec![self.term(subject)?];
        let Head::Data(data) = parts[0].sort.head else { return subject.expected("a value of a data type") };
        let mut missing: Vec<usize> = (0..self.theory.datatypes[data].constructors.len()).collect();
        let mut patterns = Vec::new();
        for arm in arms.list()? {
            let Some([pattern, body]) = arm.items() else { return arm.expected("`(PATTERN TERM)`") };
            let pattern = self.pattern(pattern, data, &parts[0].sort)?;
            let body = self.scoped(&pattern.variables, |reader| reader.term(body))?;
            parts.get(1).map_or(Ok(()), |first| self.expect(&body, &first.sort))?;
            let missing_before = missing.len();
            missing.retain(|&index| pattern.constructor.is_some_and(|(_, matched)| matched != index));
            if missing.len() < missing_before {
                patterns.push(pattern);
                parts.push(body);
            }
        }
        if let Some(&index) = missing.first() {
            let name = self.theory.datatypes[data].constructors[index].name;
            return refuse(span, format!("this `match` has no case for `{name}`"));
        }
        let sort = parts[1].sort.clone();
        Ok(Term::new(Form::Match(patterns), parts, sort, span))
    }

    fn pattern(&mut self, written: &Sexp<'a>, data: DataId, sort: &Sort) -> Result<Pattern> {
        let (head, names) = written.items().and_then(<[_]>::split_first).unwrap_or((written, &[]));
        let (constructor, names, sorts) = match self.symbols.get(head.symbol()?) {
            Some(&Symbol::Constructor(owner, index)) if owner == data => {
                let fields = &self.theory.datatypes[data].constructors[index].fields;
                (Some((data, index)), names, instantiate_all(fields, &sort.arguments, &written.span)?)
            }
            _ if written.items().is_none() => (None, std::slice::from_ref(written), vec![sort.clone()]),
            _ => return head.expected(&format!("a constructor of `{}`", self.show(sort))),
        };
        if names.len() != sorts.len() {
            return written.expected(&format!("{} variables after `{}`", sorts.len(), head.symbol()?));
        }
        let bind = |(name, sort): (&Sexp<'a>, Sort)| Ok(self.theory.new_variable(name.symbol()?, sort, &name.span));
        Ok(Pattern { constructor, variables: names.iter().zip(sorts).map(bind).collect::<Result<_>>()? })
    }

    fn instance(&self, head: &Sexp<'a>) -> Result<Instance<'a>> {
        let (name, sorts, result) = match (head.after("_"), head.after("as")) {
            (Some([name, sorts @ ..]), _) => (name, Some(self.sorts(sorts)?), None),
            (_, Some([name, sort])) => (name, None, Some(self.sort(sort)?)),
            _ => (head, None, None),
        };
        Ok(Instance { name: name.symbol()?, sorts, result })
    }

    /// The constructor that `(_ is C)` or `is-C` tests for.
    fn tested(&self, head: &Sexp<'a>) -> Option<(DataId, usize)> {
        let name = match head.after("_") {
            Some([is, name]) if is.word() == Some("is") => name.symbol().ok()?,
            _ => head.symbol().ok().filter(|name| !self.symbols.contains_key(name))?.strip_prefix("is-")?,
        };
        if let Symbol::Constructor(data, index) = *self.symbols.get(name)? { Some((data, index)) } else { None }
    }

    fn application(&mut self, head: &Sexp<'a>, arguments: Vec<Term<'a>>, span: &Span) -> Result<Term<'a>> {
        if let Some((data, index)) = self.tested(head) {
            let tester = self.derive(Derived::Tester(data, index), span);
            let name = self.theory.datatypes[data].constructors[index].name;
            return self.call(tester, Instance { name, sorts: None, result: None }, arguments, span);
        }
        if let Some(function) = self.local(head).filter(|local| local.sort.head == Head::Function) {
            return self.apply(function, arguments, span);
        }
        let instance = self.instance(head)?;
        match self.symbols.get(instance.name).copied() {
            Some(Symbol::Constructor(data, index)) => {
                let (datatype, result) = (&self.theory.datatypes[data], self.theory.data_sort(data));
                let fields = &datatype.constructors[index].fields;
                let sorts = self.solve(&instance, datatype.parameters.len(), (fields, &result), &arguments, span)?;
                Ok(Term::new(Form::Construct(data, index), arguments, result.instantiate(&sorts, span)?, span))
            }
            Some(Symbol::Selector(data, index, field)) => {
                let selector = self.derive(Derived::Selector(data, index, field), span);
                self.call(selector, instance, arguments, span)
            }
            Some(Symbol::Function(function)) => self.call(function, instance, arguments, span),
            None => self.operator(instance.name, &head.span, arguments, span),
        }
    }

    fn call(
        &self,
        callee: FunctionId,
        mut instance: Instance,
        arguments: Vec<Term<'a>>,
        span: &Span,
    ) -> Result<Term<'a>> {
        let function = &self.theory.functions[callee];
        let parameters = self.theory.sorts_of(&function.parameters);
        // A declared function is a constant of a function sort, which the arguments are passed on to.
        let passed_on = function.result.as_function().filter(|_| parameters.is_empty() && !arguments.is_empty());
        let (result, parameters) = passed_on.unwrap_or((&function.result, &parameters));
        if let Some(kept) = self.kept_parameters.get(&callee) {
            arguments.iter().zip(parameters).for_each(|(argument, sort)| self.note_integral(&argument.sort, sort));
            instance.sorts = instance.sorts.map(|sorts| self.drop_integral(sorts, kept, span)).transpose()?;
        }
        let sorts = self.solve(&instance, function.sort_parameters.len(), (parameters, result), &arguments, span)?;
        let sort = function.result.instantiate(&sorts, span)?;
        match passed_on {
            Some(_) => self.apply(Term::new(Form::Call(callee, sorts), Vec::new(), sort, span), arguments, span),
            None => Ok(Term::new(Form::Call(callee, sorts), arguments, sort, span)),
        }
    }

    /// The sorts in `(_ f Sort…)`, without those for parameters that can only be `Int`.
    fn drop_integral(&self, sorts: Vec<Sort>, kept: &[bool], span: &Span) -> Result<Vec<Sort>> {
        let int = Sort::plain(Head::Int);
        if sorts.len() != kept.len() {
            return refuse(span, format!("this function takes {} sorts", kept.len()));
        }
        if let Some((sort, _)) = sorts.iter().zip(kept).find(|&(sort, &is_kept)| !is_kept && *sort != int) {
            self.note_integral(sort, &int);
            return refuse(span, format!("this function does arithmetic, which `{}` does not have", self.show(sort)));
        }
        Ok(sorts.into_iter().zip(kept).filter_map(|(sort, is_kept)| is_kept.then_some(sort)).collect())
    }

    pub fn apply(&self, function: Term<'a>, mut arguments: Vec<Term<'a>>, span: &Span) -> Result<Term<'a>> {
        let Some((result, parameters)) = function.sort.as_function().filter(|found| found.1.len() == arguments.len())
        else {
            let sort = self.show(&function.sort);
            return refuse(span, format!("a value of sort `{sort}` cannot take {} arguments", arguments.len()));
        };
        arguments.iter().zip(parameters).try_for_each(|(argument, sort)| self.expect(argument, sort))?;
        let result = result.clone();
        arguments.insert(0, function);
        Ok(Term::new(Form::Apply, arguments, result, span))
    }

    /// The `count` sorts at which a symbol with this signature is used.
    fn solve(
        &self,
        instance: &Instance,
        count: usize,
        (parameters, result): (&[Sort], &Sort),
        arguments: &[Term],
        span: &Span,
    ) -> Result<Vec<Sort>> {
        let name = instance.name;
        if arguments.len() != parameters.len() {
            return refuse(
                span,
                format!("`{name}` takes {} arguments, but is given {}", parameters.len(), arguments.len()),
            );
        }
        let mut solved: Vec<Option<Sort>> = match &instance.sorts {
            Some(sorts) if sorts.len() != count => return refuse(span, format!("`{name}` takes {count} sorts")),
            Some(sorts) => sorts.iter().cloned().map(Some).collect(),
            None => vec![None; count],
        };
        if instance.result.as_ref().is_some_and(|wanted| !fit(result, wanted, &mut solved)) {
            return refuse(span, format!("`{name}` cannot have this sort"));
        }
        for (argument, parameter) in arguments.iter().zip(parameters) {
            if !fit(parameter, &argument.sort, &mut solved) {
                let sort = self.show(&argument.sort);
                return refuse(&argument.span, format!("this has sort `{sort}`, which `{name}` does not take here"));
            }
        }
        let ambiguous = || refuse(span, format!("the sort of `{name}` is ambiguous here: write `(_ {name} SORT…)`"));
        solved.into_iter().collect::<Option<_>>().map_or_else(ambiguous, Ok)
    }
}

/// Whether `actual` is an instance of `general`, given and extending `solved`.
fn fit(general: &Sort, actual: &Sort, solved: &mut [Option<Sort>]) -> bool {
    if let Head::Parameter(index) = general.head {
        return solved[index].get_or_insert_with(|| actual.clone()) == actual;
    }
    general.head == actual.head
        && general.arguments.len() == actual.arguments.len()
        && general.arguments.iter().zip(actual.arguments.iter()).all(|(general, actual)| fit(general, actual, solved))
}
