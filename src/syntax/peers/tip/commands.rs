//! The commands of a TIP file, and the sorts written in them.

use std::cell::Cell;
use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::derived::Derived;
use super::sexp::Sexp;
use super::theory::{
    Conjecture, DataId, Form, Function, FunctionId, Head, Meaning, Sort, Term, Theory, VariableId, components,
};
use crate::syntax::peers::{Result, refuse};

/// Each declared sort may become a parameter of each definition.
const MAX_DECLARED_SORTS: usize = 64;

/// The file is read again for each sort parameter that turns out to be `Int`.
const MAX_INTEGRAL: usize = 32;

#[derive(Clone, Copy)]
pub enum Symbol {
    Function(FunctionId),
    Constructor(DataId, usize),
    Selector(DataId, usize, usize),
}

#[derive(Default)]
pub struct Reader<'a> {
    pub theory: Theory<'a>,
    /// For each sort name: how many arguments it takes, and what it stands for.
    pub sort_names: FxHashMap<&'a str, (usize, Sort)>,
    pub symbols: FxHashMap<&'a str, Symbol>,
    pub derived: FxHashMap<Derived, FunctionId>,
    /// Those of the enclosing `par`.
    pub sort_parameters: Vec<&'a str>,
    /// The binders of each local name, innermost last.
    pub scope: FxHashMap<&'a str, Vec<VariableId>>,
    /// TIP lets arithmetic stand at a sort parameter, which then means `Int`. These are known to, in this command.
    integral: Vec<&'a str>,
    /// One more of those, if that is why reading failed.
    newly_integral: Cell<Option<&'a str>>,
    /// For a function that lost parameters in this way: which of those written are left.
    pub kept_parameters: FxHashMap<FunctionId, Vec<bool>>,
    written_parameters: Vec<&'a str>,
    assertions: Vec<Term<'a>>,
    conjecture: Option<Conjecture<'a>>,
    is_checked: bool,
}

/// The conjecture says that the assertions imply what `prove` names, or else that they cannot all hold.
pub fn read<'a>(commands: &[Sexp<'a>], length: usize) -> Result<(Theory<'a>, Conjecture<'a>)> {
    let reader = read_commands(commands)?;
    let mut cases: Vec<Term> = reader.assertions.into_iter().map(Term::negated).collect();
    let sort_parameters = reader.conjecture.map_or_else(Vec::new, |conjecture| {
        cases.push(conjecture.formula);
        conjecture.sort_parameters
    });
    let Some(span) = cases.last().map(|case| case.span.clone()) else {
        return refuse(&(length..length), "the file has no `prove` and no `assert`");
    };
    Ok((reader.theory, Conjecture { sort_parameters, formula: Term::connect(Form::Or, cases, &span) }))
}

fn read_commands<'a>(commands: &[Sexp<'a>]) -> Result<Reader<'a>> {
    let mut integral: Vec<(usize, &str)> = Vec::new();
    'attempt: loop {
        let mut reader = Reader::default();
        for (index, command) in commands.iter().enumerate() {
            reader.integral = integral.iter().filter(|found| found.0 == index).map(|found| found.1).collect();
            let Err(refusal) = reader.command(command) else { continue };
            let parameter = reader.newly_integral.get().filter(|_| integral.len() < MAX_INTEGRAL).ok_or(refusal)?;
            integral.push((index, parameter));
            continue 'attempt;
        }
        return Ok(reader);
    }
}

impl<'a> Reader<'a> {
    fn enter_par(&mut self, parameters: Vec<&'a str>) {
        self.sort_parameters = parameters.iter().copied().filter(|name| !self.integral.contains(name)).collect();
        self.written_parameters = parameters;
    }

    /// Notes a sort parameter that stands in `actual` where `wanted` has `Int`.
    pub fn note_integral(&self, actual: &Sort, wanted: &Sort) {
        if let (Head::Parameter(index), Head::Int) = (actual.head, wanted.head) {
            self.newly_integral.set(Some(self.sort_parameters[index]));
        } else if actual.head == wanted.head {
            let pairs = actual.arguments.iter().zip(wanted.arguments.iter());
            pairs.for_each(|(actual, wanted)| self.note_integral(actual, wanted));
        }
    }

    fn command(&mut self, command: &Sexp<'a>) -> Result<()> {
        let Some((head, rest)) = command.items().and_then(<[_]>::split_first) else {
            return command.expected("a command, such as `(define-fun …)`");
        };
        self.enter_par(Vec::new());
        match (head.symbol()?, rest) {
            ("set-logic" | "set-info" | "set-option" | "get-model" | "get-info" | "get-proof" | "exit", _) => Ok(()),
            ("check-sat", []) => {
                self.is_checked = true;
                Ok(())
            }
            ("declare-sort", [name, arity @ ..]) if arity.len() < 2 => self.declare_sort(name, arity.first()),
            ("define-sort", [name, parameters, body]) => {
                self.sort_parameters = parameters.symbols()?;
                let sort = self.sort(body)?;
                self.name_sort(name, self.sort_parameters.len(), sort)
            }
            ("declare-datatype", [name, body]) => self.datatypes(&[(name, body)]),
            ("declare-datatypes", [heads, bodies]) => self.datatype_block(heads, bodies),
            ("declare-const", [name, sort]) => {
                let (parameters, sort) = sort.parametric()?;
                self.sort_parameters = parameters;
                self.declare(name, self.sort(sort)?)
            }
            ("declare-fun", _) => self.declare_function(command, rest),
            ("define-const", [name, sort, body]) => {
                let function = self.new_function(name, Vec::new(), self.sort(sort)?)?;
                self.define(&[(name, function)], std::slice::from_ref(body), false)
            }
            (keyword @ ("define-fun" | "define-fun-rec"), [signature @ .., body]) => {
                let function = self.signature(command, signature)?;
                self.define(&[function], std::slice::from_ref(body), keyword == "define-fun-rec")
            }
            ("define-funs-rec", [signatures, bodies]) => self.function_block(signatures, bodies),
            ("assert" | "prove" | "assert-not", _) if self.is_checked => {
                refuse(&head.span, "a file states one goal, so nothing may be asserted after `check-sat`")
            }
            ("assert", [formula]) => self.assert(formula),
            ("prove" | "assert-not", [formula]) => self.prove(formula),
            (name, _) => refuse(&head.span, format!("`{name}` with these arguments is not a supported command")),
        }
    }

    fn assert(&mut self, formula: &Sexp<'a>) -> Result<()> {
        if formula.after("par").is_some() {
            return refuse(&formula.span, "a polymorphic `assert` is not supported: state its instances");
        }
        let formula = self.term_of(formula, &Sort::plain(Head::Bool))?;
        self.assertions.push(formula);
        Ok(())
    }

    fn prove(&mut self, formula: &Sexp<'a>) -> Result<()> {
        if self.conjecture.is_some() {
            return refuse(&formula.span, "a file states one goal, and this is a second");
        }
        let (sort_parameters, formula) = formula.parametric()?;
        self.enter_par(sort_parameters);
        let formula = self.term_of(formula, &Sort::plain(Head::Bool))?;
        self.conjecture = Some(Conjecture { sort_parameters: self.sort_parameters.clone(), formula });
        Ok(())
    }

    fn declare_sort(&mut self, name: &Sexp<'a>, arity: Option<&Sexp<'a>>) -> Result<()> {
        if let Some(arity) = arity.filter(|arity| arity.word() != Some("0")) {
            return refuse(&arity.span, "`declare-sort` with parameters needs type operators, which F^μ does not have");
        }
        if self.theory.sorts.len() == MAX_DECLARED_SORTS {
            return refuse(&name.span, format!("more than {MAX_DECLARED_SORTS} sorts are declared"));
        }
        self.theory.sorts.push(name.symbol()?);
        self.name_sort(name, 0, Sort::plain(Head::Declared(self.theory.sorts.len() - 1)))
    }

    pub fn name_sort(&mut self, name: &Sexp<'a>, arity: usize, sort: Sort) -> Result<()> {
        let earlier = self.sort_names.insert(name.symbol()?, (arity, sort));
        earlier.map_or(Ok(()), |_| declared_twice(name))
    }

    pub fn name_symbol(&mut self, name: &Sexp<'a>, symbol: Symbol) -> Result<()> {
        self.symbols.insert(name.symbol()?, symbol).map_or(Ok(()), |_| declared_twice(name))
    }

    pub fn sort(&self, written: &Sexp<'a>) -> Result<Sort> {
        let (head, arguments) = written.items().and_then(<[_]>::split_first).unwrap_or((written, &[]));
        let name = match (head.symbol()?, arguments) {
            ("_", [indexed, ..]) => return unknown_sort(indexed),
            (name, _) => name,
        };
        let arguments = self.sorts(arguments)?;
        let parameter = self.sort_parameters.iter().position(|&parameter| parameter == name);
        let (arity, sort) = match (parameter, self.sort_names.get(name), name) {
            (Some(index), ..) if arguments.is_empty() => return Ok(Sort::plain(Head::Parameter(index))),
            _ if self.integral.contains(&name) => (0, Sort::plain(Head::Int)),
            (_, Some(known), _) => known.clone(),
            (.., "Int") => (0, Sort::plain(Head::Int)),
            (.., "Bool") => (0, Sort::plain(Head::Bool)),
            (.., "=>" | "->") if arguments.len() > 1 => {
                return Sort::new(Head::Function, arguments).limited(&written.span);
            }
            _ => return unknown_sort(head),
        };
        if arguments.len() != arity {
            return refuse(&written.span, format!("`{name}` takes {arity} sorts, but is given {}", arguments.len()));
        }
        sort.instantiate(&arguments, &written.span)
    }

    pub fn sorts(&self, written: &[Sexp<'a>]) -> Result<Vec<Sort>> {
        written.iter().map(|sort| self.sort(sort)).collect()
    }

    /// `((x Sort) …)`.
    pub fn sorted_variables(&mut self, written: &Sexp<'a>) -> Result<Vec<VariableId>> {
        let mut variables = Vec::new();
        for binder in written.list()? {
            let Some([name, sort]) = binder.items() else { return binder.expected("`(NAME SORT)`") };
            let sort = self.sort(sort)?;
            variables.push(self.theory.new_variable(name.symbol()?, sort, &binder.span));
        }
        Ok(variables)
    }

    /// Finds the name, the parameters and the result, wherever the `par` stands, and enters that `par`.
    fn signature_parts<'s>(&mut self, whole: &Sexp<'a>, items: &'s [Sexp<'a>]) -> Result<[&'s Sexp<'a>; 3]> {
        let mut parts = Vec::new();
        self.enter_par(Vec::new());
        for item in items {
            if item.after("par").is_some() {
                let (parameters, inner) = item.parametric()?;
                self.enter_par(parameters);
                parts.extend(inner.list()?);
            } else {
                parts.push(item);
            }
        }
        parts.try_into().or_else(|_| whole.expected("a name, a list of parameters and a sort"))
    }

    fn declare_function(&mut self, command: &Sexp<'a>, items: &[Sexp<'a>]) -> Result<()> {
        let [name, parameters, result] = self.signature_parts(command, items)?;
        self.declare(name, Sort::function(self.sorts(parameters.list()?)?, self.sort(result)?).limited(&command.span)?)
    }

    fn declare(&mut self, name: &Sexp<'a>, sort: Sort) -> Result<()> {
        let function = self.new_function(name, Vec::new(), sort)?;
        self.theory.add_group(vec![function], false);
        self.name_symbol(name, Symbol::Function(function))
    }

    /// It has no body and no group yet.
    fn new_function(&mut self, name: &Sexp<'a>, parameters: Vec<VariableId>, result: Sort) -> Result<FunctionId> {
        let function = Function {
            name: name.symbol()?.to_owned(),
            sort_parameters: self.sort_parameters.clone(),
            parameters,
            result,
            meaning: Meaning::Declared,
            group: 0,
            span: name.span.clone(),
        };
        if self.written_parameters.len() > self.sort_parameters.len() {
            let kept = self.written_parameters.iter().map(|name| !self.integral.contains(name)).collect();
            self.kept_parameters.insert(self.theory.functions.len(), kept);
        }
        self.theory.functions.push(function);
        Ok(self.theory.functions.len() - 1)
    }

    fn signature<'s>(&mut self, whole: &Sexp<'a>, items: &'s [Sexp<'a>]) -> Result<(&'s Sexp<'a>, FunctionId)> {
        let [name, parameters, result] = self.signature_parts(whole, items)?;
        let (parameters, result) = (self.sorted_variables(parameters)?, self.sort(result)?);
        Ok((name, self.new_function(name, parameters, result)?))
    }

    fn function_block(&mut self, signatures: &Sexp<'a>, bodies: &Sexp<'a>) -> Result<()> {
        signatures.check_members(signatures.list()?.len())?;
        let mut functions = Vec::new();
        for signature in signatures.list()? {
            let is_wrapped = signature.after("par").is_some();
            let items = if is_wrapped { std::slice::from_ref(signature) } else { signature.list()? };
            functions.push(self.signature(signature, items)?);
        }
        if functions.is_empty() || functions.len() != bodies.list()?.len() {
            return bodies.expected("one body for each function");
        }
        self.define(&functions, bodies.list()?, true)
    }

    /// Gives consecutive functions their bodies, and groups those that call each other.
    fn define(&mut self, functions: &[(&Sexp<'a>, FunctionId)], bodies: &[Sexp<'a>], may_recur: bool) -> Result<()> {
        let name_all = |reader: &mut Self| {
            functions.iter().try_for_each(|&(name, function)| reader.name_symbol(name, Symbol::Function(function)))
        };
        if may_recur {
            name_all(self)?;
        }
        let mut calls: Vec<BTreeSet<FunctionId>> = Vec::new();
        for (&(_, function), body) in functions.iter().zip(bodies) {
            let Function { sort_parameters, parameters, result, .. } = &self.theory.functions[function];
            self.sort_parameters.clone_from(sort_parameters);
            let (parameters, result) = (parameters.clone(), result.clone());
            let body = self.scoped(&parameters, |reader| reader.term_of(body, &result))?;
            let callee = |node: &Term| if let Form::Call(callee, _) = node.form { Some(callee) } else { None };
            calls.push(body.nodes().into_iter().filter_map(callee).collect());
            self.theory.functions[function].meaning = Meaning::Defined(body);
        }
        let first = functions[0].1;
        for members in components(first, &calls) {
            let is_recursive = members.len() > 1 || calls[members[0] - first].contains(&members[0]);
            self.theory.add_group(members, is_recursive);
        }
        if may_recur { Ok(()) } else { name_all(self) }
    }
}

fn declared_twice<T>(name: &Sexp) -> Result<T> {
    refuse(&name.span, format!("`{}` is declared twice", name.symbol()?))
}

fn unknown_sort<T>(name: &Sexp) -> Result<T> {
    let message = format!("the sort `{}` is not declared (only `Int`, `Bool` and `=>` are built in)", name.symbol()?);
    refuse(&name.span, message)
}
