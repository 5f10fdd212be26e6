//! The sorts, functions and terms of a TIP problem, resolved and well sorted.

use std::collections::BTreeSet;
use std::rc::Rc;

use crate::syntax::peers::{Result, Span, check_depth, refuse};

/// The most nodes in a sort. Instantiation can double one at each step.
const MAX_SORT_SIZE: usize = 300;

pub type DataId = usize;
pub type FunctionId = usize;
pub type GroupId = usize;
pub type VariableId = usize;

#[derive(Default)]
pub struct Theory<'a> {
    /// The names from `declare-sort`.
    pub sorts: Vec<&'a str>,
    pub datatypes: Vec<Datatype<'a>>,
    /// The data types that mention each other, after those that they use.
    pub families: Vec<Vec<DataId>>,
    pub functions: Vec<Function<'a>>,
    /// The functions that call each other, after those that they use.
    pub groups: Vec<Group>,
    pub variables: Vec<Variable<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Head {
    Int,
    Bool,
    /// Of the enclosing `par`, by position.
    Parameter(usize),
    Declared(usize),
    Data(DataId),
    /// The last argument is the result.
    Function,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Sort {
    pub head: Head,
    pub arguments: Rc<[Sort]>,
    size: usize,
}

#[derive(Default)]
pub struct Datatype<'a> {
    pub name: &'a str,
    pub parameters: Vec<&'a str>,
    pub constructors: Vec<Constructor<'a>>,
    pub family: usize,
    /// The declared sorts in it, however deep. In `.fmu` they are further parameters.
    pub declared: BTreeSet<usize>,
    pub holds_functions: bool,
    pub equality: FunctionId,
}

pub struct Constructor<'a> {
    pub name: &'a str,
    pub selectors: Vec<&'a str>,
    pub fields: Vec<Sort>,
}

pub struct Function<'a> {
    pub name: String,
    pub sort_parameters: Vec<&'a str>,
    pub parameters: Vec<VariableId>,
    pub result: Sort,
    pub meaning: Meaning<'a>,
    pub group: GroupId,
    pub span: Span,
}

pub enum Meaning<'a> {
    Defined(Term<'a>),
    /// A constant, possibly of a function sort, about which the problem says nothing but its assertions.
    Declared,
    /// What a selector or a division gives where SMT-LIB does not say.
    Unspecified,
}

pub struct Group {
    pub members: Vec<FunctionId>,
    pub is_recursive: bool,
}

pub struct Variable<'a> {
    /// `_` if nothing refers to it.
    pub name: &'a str,
    pub sort: Sort,
    pub span: Span,
}

/// No variable is bound twice, so a quantifier can be moved without capture.
#[derive(Clone)]
pub struct Term<'a> {
    pub form: Form<'a>,
    pub parts: Vec<Term<'a>>,
    pub sort: Sort,
    pub span: Span,
    depth: usize,
}

#[derive(Clone)]
pub enum Form<'a> {
    Variable(VariableId),
    Number(&'a str),
    Boolean(bool),
    Construct(DataId, usize),
    Call(FunctionId, Vec<Sort>),
    /// A function value, and its arguments.
    Apply,
    Lambda(Vec<VariableId>),
    /// The values, and then the body.
    Let(Vec<VariableId>),
    /// The subject, and then the arms. They cover each constructor, and none is redundant.
    Match(Vec<Pattern>),
    If,
    Not,
    And,
    Or,
    Negate,
    /// An operator of `.fmu` on integers.
    Infix(&'static str),
    Equal,
    Quantified {
        is_universal: bool,
        bound: Vec<VariableId>,
    },
}

/// With no constructor, its one variable stands for the whole subject.
#[derive(Clone)]
pub struct Pattern {
    pub constructor: Option<(DataId, usize)>,
    pub variables: Vec<VariableId>,
}

/// What is to be proved.
pub struct Conjecture<'a> {
    pub sort_parameters: Vec<&'a str>,
    pub formula: Term<'a>,
}

impl Sort {
    pub fn new(head: Head, arguments: Vec<Sort>) -> Sort {
        let size = 1 + arguments.iter().map(|argument| argument.size).sum::<usize>();
        Sort { head, arguments: arguments.into(), size }
    }

    pub fn plain(head: Head) -> Sort {
        Sort::new(head, Vec::new())
    }

    /// The first `count` parameters.
    pub fn identity(count: usize) -> Vec<Sort> {
        (0..count).map(|index| Sort::plain(Head::Parameter(index))).collect()
    }

    /// With no parameters, just the result.
    pub fn function(mut parameters: Vec<Sort>, result: Sort) -> Sort {
        if parameters.is_empty() {
            return result;
        }
        parameters.push(result);
        Sort::new(Head::Function, parameters)
    }

    /// The result and the parameters of a function sort.
    pub fn as_function(&self) -> Option<(&Sort, &[Sort])> {
        self.arguments.split_last().filter(|_| self.head == Head::Function)
    }

    pub fn limited(self, span: &Span) -> Result<Sort> {
        if self.size > MAX_SORT_SIZE { refuse(span, "the sorts grow too large here") } else { Ok(self) }
    }

    pub fn instantiate(&self, actuals: &[Sort], span: &Span) -> Result<Sort> {
        if let Head::Parameter(index) = self.head {
            return Ok(actuals[index].clone());
        }
        Sort::new(self.head, instantiate_all(&self.arguments, actuals, span)?).limited(span)
    }

    /// The head of each node.
    pub fn heads(&self) -> Vec<Head> {
        self.nodes().into_iter().map(|node| node.head).collect()
    }

    pub fn nodes(&self) -> Vec<&Sort> {
        let mut nodes = vec![self];
        for index in 0..self.size {
            nodes.extend(nodes[index].arguments.iter());
        }
        nodes
    }
}

pub fn instantiate_all(sorts: &[Sort], actuals: &[Sort], span: &Span) -> Result<Vec<Sort>> {
    sorts.iter().map(|sort| sort.instantiate(actuals, span)).collect()
}

impl<'a> Term<'a> {
    pub fn new(form: Form<'a>, parts: Vec<Term<'a>>, sort: Sort, span: &Span) -> Term<'a> {
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        Term { form, parts, sort, span: span.clone(), depth }
    }

    /// For an operator that is spelled out deeper than it was written.
    pub fn limited(self) -> Result<Term<'a>> {
        check_depth(self.depth, &self.span).map(|()| self)
    }

    pub fn formula(form: Form<'a>, parts: Vec<Term<'a>>, span: &Span) -> Term<'a> {
        Term::new(form, parts, Sort::plain(Head::Bool), span)
    }

    pub fn boolean(value: bool, span: &Span) -> Term<'a> {
        Term::formula(Form::Boolean(value), Vec::new(), span)
    }

    /// `And` or `Or` of any number of operands.
    pub fn connect(form: Form<'a>, mut operands: Vec<Term<'a>>, span: &Span) -> Term<'a> {
        match operands.len() {
            0 => Term::boolean(matches!(form, Form::And), span),
            1 => operands.remove(0),
            _ => Term::formula(form, operands, span),
        }
    }

    pub fn negated(mut self) -> Term<'a> {
        let span = self.span.clone();
        match self.form {
            Form::Not => self.parts.remove(0),
            _ => Term::formula(Form::Not, vec![self], &span),
        }
    }

    /// This term and all those in it.
    pub fn nodes(&self) -> Vec<&Term<'a>> {
        let (mut nodes, mut pending) = (Vec::new(), vec![self]);
        while let Some(node) = pending.pop() {
            nodes.push(node);
            pending.extend(node.parts.iter().rev());
        }
        nodes
    }
}

impl Datatype<'_> {
    pub fn field_sorts(&self) -> impl Iterator<Item = &Sort> {
        self.constructors.iter().flat_map(|constructor| &constructor.fields)
    }

    /// The data types that its fields name.
    pub fn mentions(&self) -> BTreeSet<DataId> {
        let as_data = |head| if let Head::Data(data) = head { Some(data) } else { None };
        self.field_sorts().flat_map(Sort::heads).filter_map(as_data).collect()
    }
}

impl<'a> Theory<'a> {
    pub fn new_variable(&mut self, name: &'a str, sort: Sort, span: &Span) -> VariableId {
        self.variables.push(Variable { name, sort, span: span.clone() });
        self.variables.len() - 1
    }

    pub fn variable(&self, variable: VariableId) -> Term<'a> {
        let Variable { sort, span, .. } = &self.variables[variable];
        Term::new(Form::Variable(variable), Vec::new(), sort.clone(), span)
    }

    pub fn sorts_of(&self, variables: &[VariableId]) -> Vec<Sort> {
        variables.iter().map(|&variable| self.variables[variable].sort.clone()).collect()
    }

    /// A data type at its own parameters.
    pub fn data_sort(&self, data: DataId) -> Sort {
        Sort::new(Head::Data(data), Sort::identity(self.datatypes[data].parameters.len()))
    }

    pub fn add_group(&mut self, members: Vec<FunctionId>, is_recursive: bool) {
        for &member in &members {
            self.functions[member].group = self.groups.len();
        }
        self.groups.push(Group { members, is_recursive });
    }

    /// Adds a function that does not call itself.
    pub fn add_function(&mut self, function: Function<'a>) -> FunctionId {
        self.functions.push(function);
        self.add_group(vec![self.functions.len() - 1], false);
        self.functions.len() - 1
    }

    pub fn holds_functions(&self, sort: &Sort) -> bool {
        sort.heads().into_iter().any(|head| match head {
            Head::Data(data) => self.datatypes[data].holds_functions,
            _ => head == Head::Function,
        })
    }

    /// The declared sorts that values of `sort` may hold.
    pub fn declared_in(&self, sort: &Sort) -> BTreeSet<usize> {
        let mut declared = BTreeSet::new();
        for head in sort.heads() {
            match head {
                Head::Declared(index) => declared.extend([index]),
                Head::Data(data) => declared.extend(&self.datatypes[data].declared),
                _ => {}
            }
        }
        declared
    }
}

/// The strongly connected components of a graph on `first..first + edges.len()`, each after those that it reaches.
/// Edges that leave that range are ignored.
pub fn components(first: usize, edges: &[BTreeSet<usize>]) -> Vec<Vec<usize>> {
    let nodes = first..first + edges.len();
    let successors = |node: usize| edges[node - first].range(nodes.clone()).copied().collect();
    let reached: Vec<BTreeSet<usize>> = nodes.clone().map(|node| reachable([node], successors)).collect();
    let reach = |node: usize| &reached[node - first];
    let component = |node: usize| reach(node).iter().copied().filter(|&other| reach(other).contains(&node)).collect();
    let distinct: BTreeSet<(usize, Vec<usize>)> =
        nodes.clone().map(|node| (reach(node).len(), component(node))).collect();
    distinct.into_iter().map(|(_, members)| members).collect()
}

pub fn reachable(roots: impl IntoIterator<Item = usize>, successors: impl Fn(usize) -> Vec<usize>) -> BTreeSet<usize> {
    let mut reached = BTreeSet::new();
    let mut pending: Vec<usize> = roots.into_iter().collect();
    while let Some(node) = pending.pop() {
        if reached.insert(node) {
            pending.extend(successors(node));
        }
    }
    reached
}
