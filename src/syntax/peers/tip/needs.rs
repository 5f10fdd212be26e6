//! A `.fmu` definition is closed, so what a TIP function takes from its surroundings becomes further parameters.

use std::collections::BTreeSet;

use super::theory::{DataId, Form, FunctionId, GroupId, Head, Meaning, Sort, Term, Theory, instantiate_all};
use crate::syntax::peers::{Result, Span, refuse};

/// Each need is passed along at each call.
const MAX_NEEDS: usize = 64;

/// What a selector on the wrong constructor and a division by zero become.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unspecified {
    /// The result of an arbitrary total function: a proof covers every choice.
    Arbitrary,
    /// Divergence, which the premises rule out: a counterexample holds for every choice.
    Avoided,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    /// A test for equality at a sort.
    Equality(Sort),
    /// An instance of a function.
    Instance(FunctionId, Vec<Sort>),
}

impl Need {
    pub fn instantiate(&self, actuals: &[Sort], span: &Span) -> Result<Need> {
        Ok(match self {
            Need::Equality(sort) => Need::Equality(sort.instantiate(actuals, span)?),
            Need::Instance(function, sorts) => Need::Instance(*function, instantiate_all(sorts, actuals, span)?),
        })
    }
}

/// What a group of functions, or the goal, uses.
#[derive(Clone, Default)]
pub struct Uses {
    /// What no definition can supply: equality at a sort variable, and functions with no body.
    pub needs: BTreeSet<Need>,
    pub declared: BTreeSet<usize>,
    pub groups: BTreeSet<GroupId>,
    pub datatypes: BTreeSet<DataId>,
}

pub struct Analysis<'t> {
    pub theory: &'t Theory<'t>,
    pub unspecified: Unspecified,
    /// For each group. A refusal counts only if the goal reaches it.
    groups: Vec<Result<Uses>>,
}

impl<'t> Analysis<'t> {
    pub fn new(theory: &'t Theory<'t>, unspecified: Unspecified) -> Self {
        let mut analysis = Analysis { theory, unspecified, groups: Vec::new() };
        for group in &theory.groups {
            analysis.groups.push(analysis.group_uses(&group.members));
        }
        analysis
    }

    pub fn uses(&self, group: GroupId) -> Result<&Uses> {
        self.groups[group].as_ref().map_err(Clone::clone)
    }

    pub fn is_avoided(&self, function: FunctionId) -> bool {
        matches!(self.theory.functions[function].meaning, Meaning::Unspecified)
            && self.unspecified == Unspecified::Avoided
    }

    fn group_uses(&self, members: &[FunctionId]) -> Result<Uses> {
        let mut uses = Uses::default();
        for &member in members {
            let function = &self.theory.functions[member];
            self.add_sort(&mut uses, &function.result);
            self.theory.sorts_of(&function.parameters).iter().for_each(|sort| self.add_sort(&mut uses, sort));
            if let Meaning::Defined(body) = &function.meaning {
                self.add_term(&mut uses, body, Some(member))?;
            } else if !self.is_avoided(member) {
                uses.needs.insert(Need::Instance(member, Sort::identity(function.sort_parameters.len())));
            }
        }
        Ok(uses)
    }

    pub fn add_sort(&self, uses: &mut Uses, sort: &Sort) {
        uses.declared.extend(self.theory.declared_in(sort));
        for head in sort.heads() {
            if let Head::Data(data) = head {
                uses.datatypes.insert(data);
            }
        }
    }

    /// `owner` is the function whose body `term` is.
    pub fn add_term(&self, uses: &mut Uses, term: &Term, owner: Option<FunctionId>) -> Result<()> {
        for node in term.nodes() {
            self.add_sort(uses, &node.sort);
            match &node.form {
                Form::Equal => self.add_need(uses, &Need::Equality(node.parts[0].sort.clone()), owner, &node.span)?,
                Form::Call(callee, sorts) => {
                    sorts.iter().for_each(|sort| self.add_sort(uses, sort));
                    self.add_need(uses, &Need::Instance(*callee, sorts.clone()), owner, &node.span)?;
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_need(&self, uses: &mut Uses, need: &Need, owner: Option<FunctionId>, span: &Span) -> Result<()> {
        let (callee, sorts) = match need {
            Need::Instance(callee, sorts) => (*callee, &sorts[..]),
            Need::Equality(sort) => match sort.head {
                Head::Int | Head::Bool => return Ok(()),
                Head::Parameter(_) | Head::Declared(_) => return add_parameter(uses, need, span),
                Head::Data(data) if !self.theory.holds_functions(sort) => {
                    (self.theory.datatypes[data].equality, &sort.arguments[..])
                }
                _ => return refuse(span, "this needs to test functions for equality, which no program can do"),
            },
        };
        let function = &self.theory.functions[callee];
        if let Some(owner) =
            owner.map(|owner| &self.theory.functions[owner]).filter(|owner| owner.group == function.group)
        {
            if sorts == Sort::identity(owner.sort_parameters.len()) {
                return Ok(());
            }
            let name = &function.name;
            return refuse(
                span,
                format!("`{name}` recurs at other sorts (polymorphic recursion), which is not supported"),
            );
        }
        let callee_uses = self.uses(function.group)?;
        uses.groups.insert(function.group);
        uses.declared.extend(&callee_uses.declared);
        callee_uses.needs.iter().try_for_each(|need| match need.instantiate(sorts, span)? {
            unknown @ Need::Instance(..) => add_parameter(uses, &unknown, span),
            equality => self.add_need(uses, &equality, owner, span),
        })
    }
}

fn add_parameter(uses: &mut Uses, need: &Need, span: &Span) -> Result<()> {
    uses.needs.insert(need.clone());
    if uses.needs.len() > MAX_NEEDS {
        return refuse(span, format!("this depends on more than {MAX_NEEDS} undefined functions and constants"));
    }
    Ok(())
}
