//! Terms and functions as `.fmu` text.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::needs::{Analysis, Need, Uses};
use super::print_sorts::TypeNames;
use super::theory::{DataId, Form, FunctionId, GroupId, Head, Meaning, Pattern, Sort, Term, VariableId, reachable};
use crate::syntax::peers::code::Code;
use crate::syntax::peers::names::Names;
use crate::syntax::peers::{Result, Span, refuse};

/// A short term can need a long annotation. This bounds the nodes in all of them.
const MAX_PRINTED_SORTS: usize = 1_000_000;

/// The part of a theory that a goal reaches, with its names in `.fmu`.
pub struct Library<'t> {
    pub analysis: &'t Analysis<'t>,
    pub types: TypeNames<'t>,
    groups: Vec<GroupId>,
    taken: Names<'static>,
    functions: FxHashMap<FunctionId, String>,
}

impl<'t> Library<'t> {
    pub fn new(analysis: &'t Analysis<'t>, goal: &Uses) -> Result<Self> {
        let theory = analysis.theory;
        let callees = |group| analysis.uses(group).iter().flat_map(|uses| &uses.groups).copied().collect();
        let (mut datatypes, mut groups) = (goal.datatypes.clone(), Vec::new());
        let (mut taken, mut functions) = (Names::default(), FxHashMap::default());
        for group in reachable(goal.groups.iter().copied(), callees) {
            datatypes.extend(&analysis.uses(group)?.datatypes);
            let members = &theory.groups[group].members;
            if matches!(theory.functions[members[0]].meaning, Meaning::Defined(_)) {
                groups.push(group);
                functions.extend(members.iter().map(|&member| (member, taken.lower(&theory.functions[member].name))));
            }
        }
        Ok(Library { analysis, types: TypeNames::new(theory, datatypes), groups, taken, functions })
    }

    /// Each declaration is one paragraph.
    pub fn declarations(&self) -> Result<Vec<String>> {
        let datatypes = self.types.declarations();
        let mut paragraphs = if datatypes.is_empty() { Vec::new() } else { vec![datatypes.join("\n")] };
        for &group in &self.groups {
            let members = self.analysis.theory.groups[group].members.iter();
            let definitions = members.map(|&member| self.definition(member)).collect::<Result<Vec<_>>>()?;
            let keyword = if self.analysis.theory.groups[group].is_recursive { "def rec" } else { "def" };
            paragraphs.push(format!("{keyword} {}", definitions.join("\nand ")));
        }
        Ok(paragraphs)
    }

    fn definition(&self, defined: FunctionId) -> Result<String> {
        let theory = self.analysis.theory;
        let function = &theory.functions[defined];
        let Meaning::Defined(body) = &function.meaning else { return refuse(&function.span, "this has no definition") };
        let uses = self.analysis.uses(function.group)?;
        // The members of a group must name their type parameters alike.
        let leader = &theory.functions[theory.groups[function.group].members[0]];
        let mut printer = Printer::new(self, &leader.sort_parameters, Some(function.group));
        let mut head = vec![self.functions[&defined].clone()];
        let declared = uses.declared.iter().map(|&index| &self.types.declared[index]);
        head.extend(printer.sort_parameters.iter().chain(declared).map(|name| format!("[{name}]")));
        for need in &uses.needs {
            head.push(printer.bind_need(need, &function.span)?.text());
        }
        head.extend(function.parameters.iter().map(|&parameter| printer.typed_binder(parameter)));
        if function.parameters.is_empty() && theory.groups[function.group].is_recursive {
            head.push("()".into());
        }
        let head = format!("{} : {} =", head.join(" "), printer.sort(&function.result).text());
        Ok(printer.term(body, true)?.after(&head))
    }
}

/// Prints the terms of one definition, or of the goal.
pub struct Printer<'l> {
    library: &'l Library<'l>,
    pub sort_parameters: Vec<String>,
    /// The group being defined, whose members take no type arguments here.
    group: Option<GroupId>,
    pub names: Names<'l>,
    variables: FxHashMap<VariableId, String>,
    pub needs: BTreeMap<Need, String>,
}

impl<'l> Printer<'l> {
    pub fn new(library: &'l Library<'l>, sort_parameters: &[&str], group: Option<GroupId>) -> Self {
        let (sort_parameters, names) = (library.types.parameters(sort_parameters), library.taken.inner());
        Printer { library, sort_parameters, group, names, variables: FxHashMap::default(), needs: BTreeMap::new() }
    }

    pub fn sort(&self, sort: &Sort) -> Code {
        self.library.types.code(sort, &self.sort_parameters)
    }

    pub fn variable(&mut self, variable: VariableId) -> Code {
        let original = self.library.analysis.theory.variables[variable].name;
        Code::atom(self.variables.entry(variable).or_insert_with(|| self.names.lower(original)).as_str())
    }

    fn pattern_variable(&mut self, variable: VariableId) -> Code {
        let is_wildcard = self.library.analysis.theory.variables[variable].name == "_";
        if is_wildcard { Code::atom("_") } else { self.variable(variable) }
    }

    pub fn typed_binder(&mut self, variable: VariableId) -> String {
        self.variable(variable).annotated(self.sort(&self.library.analysis.theory.variables[variable].sort)).text()
    }

    /// Names a need, and gives its binder.
    pub fn bind_need(&mut self, need: &Need, span: &Span) -> Result<Code> {
        let (name, annotation) = match need {
            Need::Equality(sort) => {
                let test = Code::arrow_type(self.sort(sort), Code::arrow_type(self.sort(sort), Code::atom("bool")));
                (format!("equal_{}", self.sort(sort).text()), test)
            }
            Need::Instance(function, sorts) => {
                let function = &self.library.analysis.theory.functions[*function];
                (function.name.clone(), self.sort(&function.result.instantiate(sorts, span)?))
            }
        };
        let name = self.names.lower(&name);
        self.needs.insert(need.clone(), name.clone());
        Ok(Code::atom(name).annotated(annotation))
    }

    /// `is_known` says that the elaborator will know the type from the surroundings. If not, the text must show it.
    pub fn term(&mut self, term: &Term, is_known: bool) -> Result<Code> {
        if self.library.types.printed.get() > MAX_PRINTED_SORTS {
            return refuse(&term.span, "the sorts grow too large here");
        }
        let parts = &term.parts[..];
        Ok(match &term.form {
            Form::Variable(variable) => self.variable(*variable),
            Form::Number(digits) => Code::atom(*digits),
            Form::Boolean(value) => Code::atom(value.to_string()),
            Form::Construct(data, index) => self.construction(*data, *index, term, is_known)?,
            Form::Call(callee, sorts) => self.call(*callee, sorts, term)?,
            Form::Apply if matches!(parts[0].form, Form::Call(callee, _) if self.library.analysis.is_avoided(callee)) => {
                Code::atom("diverge").annotated(self.sort(&term.sort))
            }
            Form::Apply => self.term(&parts[0], false)?.apply([Code::tuple(self.terms(&parts[1..], true)?)]),
            Form::Lambda(bound) => self.lambda(bound, &parts[0])?,
            Form::Let(bound) => self.bindings(bound, parts, is_known)?,
            Form::Match(patterns) => self.matching(patterns, parts, is_known)?,
            Form::If => Code::conditional(
                self.term(&parts[0], true)?,
                self.term(&parts[1], is_known)?,
                self.term(&parts[2], is_known)?,
            ),
            Form::Not if matches!(parts[0].form, Form::Equal) && is_scalar(&parts[0].parts[0].sort) => {
                Code::infix("<>", self.terms(&parts[0].parts, true)?)
            }
            Form::Not => Code::call("not", self.terms(parts, true)?),
            Form::And => Code::infix("&&", self.terms(parts, true)?),
            Form::Or => Code::infix("||", self.terms(parts, true)?),
            Form::Negate => self.term(&parts[0], true)?.negative(),
            Form::Infix(sign) => Code::infix(sign, self.terms(parts, true)?),
            Form::Equal if is_scalar(&parts[0].sort) => Code::infix("=", self.terms(parts, true)?),
            Form::Equal => {
                self.supply(&Need::Equality(parts[0].sort.clone()), &term.span)?.apply(self.terms(parts, true)?)
            }
            Form::Quantified { .. } => return refuse(&term.span, MISPLACED_QUANTIFIER),
        })
    }

    fn terms(&mut self, terms: &[Term], is_known: bool) -> Result<Vec<Code>> {
        terms.iter().map(|term| self.term(term, is_known)).collect()
    }

    /// Prints arguments for the `general` sorts, and marks in `fixed` the sort parameters that they determine.
    fn arguments(&mut self, arguments: &[Term], general: &[Sort], fixed: &mut [bool]) -> Result<Vec<Code>> {
        let mut codes = Vec::new();
        for (argument, sort) in arguments.iter().zip(general) {
            let mut is_known = true;
            for index in parameters_in(sort) {
                is_known &= std::mem::replace(&mut fixed[index], true);
            }
            codes.push(self.term(argument, is_known)?);
        }
        Ok(codes)
    }

    fn construction(&mut self, data: DataId, index: usize, term: &Term, is_known: bool) -> Result<Code> {
        let (types, datatype) = (&self.library.types, &self.library.analysis.theory.datatypes[data]);
        let mut fixed = vec![is_known; datatype.parameters.len()];
        let fields = self.arguments(&term.parts, &datatype.constructors[index].fields, &mut fixed)?;
        let code = Code::call(types.constructor(data, index), fields);
        let is_ambiguous = fixed.contains(&false) || (!is_known && types.has_extra_parameters(data));
        Ok(if is_ambiguous { code.annotated(self.sort(&term.sort)) } else { code })
    }

    fn call(&mut self, callee: FunctionId, sorts: &[Sort], term: &Term) -> Result<Code> {
        let theory = self.library.analysis.theory;
        let function = &theory.functions[callee];
        let mut fixed = vec![self.group == Some(function.group); sorts.len()];
        let mut arguments = self.arguments(&term.parts, &theory.sorts_of(&function.parameters), &mut fixed)?;
        if arguments.is_empty() && theory.groups[function.group].is_recursive {
            arguments.push(Code::atom("()"));
        }
        Ok(self.instance(callee, sorts, !fixed.contains(&false), &term.span)?.apply(arguments))
    }

    /// A function with its type arguments, unless they are inferred, and with its needs.
    fn instance(&mut self, callee: FunctionId, sorts: &[Sort], is_inferred: bool, span: &Span) -> Result<Code> {
        let library = self.library;
        let Some(name) = library.functions.get(&callee) else {
            return self.supply(&Need::Instance(callee, sorts.to_vec()), span);
        };
        let group = library.analysis.theory.functions[callee].group;
        let uses = library.analysis.uses(group)?;
        let mut arguments = Vec::new();
        if self.group != Some(group) && !(is_inferred && uses.declared.is_empty()) {
            let declared = uses.declared.iter().map(|&index| library.types.declared[index].clone());
            let types = sorts.iter().map(|sort| self.sort(sort).text()).chain(declared);
            arguments.extend(types.map(|argument| Code::atom(format!("[{argument}]"))));
        }
        for need in &uses.needs {
            arguments.push(self.supply(&need.instantiate(sorts, span)?, span)?);
        }
        Ok(Code::call(name, arguments))
    }

    fn supply(&mut self, need: &Need, span: &Span) -> Result<Code> {
        if let Some(name) = self.needs.get(need) {
            return Ok(Code::atom(name));
        }
        match need {
            Need::Equality(Sort { head: Head::Data(data), arguments, .. }) => {
                self.instance(self.library.analysis.theory.datatypes[*data].equality, arguments, false, span)
            }
            Need::Equality(sort) if is_scalar(sort) => {
                Ok(Code::function(&format!("(x y : {})", self.sort(sort).text()), Code::atom("x = y")))
            }
            _ => refuse(span, "this uses a function that cannot be passed to it"),
        }
    }

    /// A function of several arguments takes a tuple, so that `total` says all of its totality.
    fn lambda(&mut self, bound: &[VariableId], body: &Term) -> Result<Code> {
        let sorts = self.library.analysis.theory.sorts_of(bound);
        let annotation = Code::product_type(sorts.iter().map(|sort| self.sort(sort)).collect());
        let pattern = Code::tuple(bound.iter().map(|&variable| self.variable(variable)).collect());
        Ok(Code::function(&pattern.annotated(annotation).text(), self.term(body, false)?))
    }

    fn bindings(&mut self, bound: &[VariableId], parts: &[Term], is_known: bool) -> Result<Code> {
        let names: Vec<String> = bound.iter().map(|&variable| self.variable(variable).text()).collect();
        let values = self.terms(&parts[..bound.len()], false)?;
        let body = self.term(&parts[bound.len()], is_known)?;
        Ok(Code::bindings(names.into_iter().zip(values), body))
    }

    fn matching(&mut self, patterns: &[Pattern], parts: &[Term], is_known: bool) -> Result<Code> {
        let subject = self.term(&parts[0], false)?;
        let mut arms = Vec::new();
        for (pattern, body) in patterns.iter().zip(&parts[1..]) {
            let variables = pattern.variables.iter().map(|&variable| self.pattern_variable(variable)).collect();
            let pattern = match pattern.constructor {
                Some((data, index)) => Code::call(self.library.types.constructor(data, index), variables),
                None => Code::tuple(variables),
            };
            arms.push((pattern, self.term(body, is_known)?));
        }
        Ok(Code::matching(subject, arms))
    }
}

const MISPLACED_QUANTIFIER: &str = "a quantifier, or an equation between functions, cannot stand here: \
    the goal must have the form `forall …. (forall …. P) => C`";

fn is_scalar(sort: &Sort) -> bool {
    matches!(sort.head, Head::Int | Head::Bool)
}

fn parameters_in(sort: &Sort) -> impl Iterator<Item = usize> {
    sort.heads().into_iter().filter_map(|head| if let Head::Parameter(index) = head { Some(index) } else { None })
}
