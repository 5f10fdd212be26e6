//! A conjecture as binders, premises and a conclusion.

use std::collections::BTreeSet;

use super::needs::{Analysis, Need, Unspecified, Uses};
use super::print::{Library, Printer};
use super::theory::{Conjecture, Form, Head, Meaning, Sort, Term, Theory, Variable, VariableId};
use crate::syntax::peers::code::{Code, Level, equivalence};
use crate::syntax::peers::{Result, Span, refuse};

pub struct Goal<'a> {
    sort_parameters: Vec<&'a str>,
    binders: Vec<VariableId>,
    premises: Vec<Premise<'a>>,
    /// All of these are to be proved.
    claims: Vec<Claim<'a>>,
    span: Span,
}

struct Premise<'a> {
    bound: Vec<VariableId>,
    claims: Vec<Claim<'a>>,
}

/// Two terms are equal. A formula that is no equation is equal to `true` or to `false`.
struct Claim<'a> {
    left: Term<'a>,
    right: Term<'a>,
}

impl<'a> Goal<'a> {
    pub fn new(theory: &Theory, Conjecture { sort_parameters, formula }: Conjecture<'a>) -> Result<Self> {
        let span = formula.span.clone();
        let (mut binders, mut cases) = (Vec::new(), Vec::new());
        split(hoist(formula, true, &mut binders), false, &mut cases);
        // One case of the disjunction is concluded, assuming that the others fail.
        let is_quantified = |case: &Term| case.nodes().iter().any(|node| matches!(node.form, Form::Quantified { .. }));
        let conclusion = cases.pop_if(|case| !is_quantified(case)).unwrap_or_else(|| Term::boolean(false, &span));
        let mut premises = Vec::new();
        for case in cases {
            let mut bound = Vec::new();
            let claims = claims(hoist(case.negated(), true, &mut bound));
            premises.push(Premise { bound, claims });
        }
        let goal = Goal { sort_parameters, binders, premises, claims: claims(conclusion), span };
        goal.check_first_order(theory)?;
        Ok(goal)
    }

    fn all_claims(&self) -> impl Iterator<Item = &Claim<'a>> {
        self.premises.iter().flat_map(|premise| &premise.claims).chain(&self.claims)
    }

    fn premise_variables(&self) -> impl Iterator<Item = VariableId> {
        self.premises.iter().flat_map(|premise| premise.bound.iter().copied())
    }

    /// `~` and a premise's `forall` would also try functions that diverge, which TIP does not have.
    fn check_first_order(&self, theory: &Theory) -> Result<()> {
        for variable in self.premise_variables() {
            let Variable { name, sort, span } = &theory.variables[variable];
            if theory.holds_functions(sort) {
                return refuse(span, format!("a premise cannot quantify over functions, as it does with `{name}`"));
            }
        }
        match self.all_claims().find(|claim| theory.holds_functions(&claim.left.sort)) {
            Some(claim) => refuse(&claim.left.span, "an equation between data that hold functions is not supported"),
            None => Ok(()),
        }
    }

    /// The whole file, and whether it can reach an unspecified value.
    pub fn print(&self, theory: &Theory, name: &str, unspecified: Unspecified) -> Result<(String, bool)> {
        let analysis = Analysis::new(theory, unspecified);
        let uses = self.uses(&analysis)?;
        let library = Library::new(&analysis, &uses)?;
        let mut writer = Writer {
            theory,
            unspecified,
            printer: Printer::new(&library, &self.sort_parameters, None),
            paragraphs: library.declarations()?,
            head: vec![format!("goal {name}")],
            premises: Vec::new(),
        };
        writer.bind_sorts(self, &uses)?;
        writer.bind_values(self, &uses)?;
        for Premise { bound, claims } in &self.premises {
            claims.iter().try_for_each(|claim| writer.assume(bound, claim))?;
        }
        let is_unspecified = |need: &Need| matches!(*need, Need::Instance(function, _) if matches!(theory.functions[function].meaning, Meaning::Unspecified));
        Ok((writer.conclude(&self.claims)?, uses.needs.iter().any(is_unspecified)))
    }

    fn uses(&self, analysis: &Analysis) -> Result<Uses> {
        let mut uses = Uses::default();
        for variable in self.binders.iter().copied().chain(self.premise_variables()) {
            analysis.add_sort(&mut uses, &analysis.theory.variables[variable].sort);
        }
        for side in self.all_claims().flat_map(|claim| [&claim.left, &claim.right]) {
            analysis.add_term(&mut uses, side, None)?;
        }
        Ok(uses)
    }

    /// The sorts whose size a premise may constrain, because it quantifies over their values.
    fn constrained_sorts(&self, theory: &Theory) -> BTreeSet<Head> {
        let sorts = self.premise_variables().map(|variable| &theory.variables[variable].sort);
        sorts.flat_map(|sort| theory.declared_in(sort).into_iter().map(Head::Declared).chain(sort.heads())).collect()
    }
}

/// Moves into `bound` the quantifiers that make the whole formula universal, where `term` stands with this polarity.
fn hoist<'a>(mut term: Term<'a>, is_positive: bool, bound: &mut Vec<VariableId>) -> Term<'a> {
    let (first_formula, is_positive) = match &term.form {
        Form::Quantified { is_universal, bound: variables } if *is_universal == is_positive => {
            bound.extend(variables);
            return hoist(term.parts.remove(0), is_positive, bound);
        }
        Form::Not => (0, !is_positive),
        Form::And | Form::Or => (0, is_positive),
        Form::If | Form::Match(_) => (1, is_positive),
        Form::Let(variables) => (variables.len(), is_positive),
        _ => return term,
    };
    let formulas = term.parts.split_off(first_formula);
    term.parts.extend(formulas.into_iter().map(|formula| hoist(formula, is_positive, bound)));
    term
}

/// Collects the conjuncts of a formula, or else its disjuncts.
fn split<'a>(mut term: Term<'a>, at_and: bool, pieces: &mut Vec<Term<'a>>) {
    let splits = |form: &Form, at_and: bool| matches!((form, at_and), (Form::And, true) | (Form::Or, false));
    match term.form {
        Form::Not if matches!(term.parts[0].form, Form::Not) => split(term.parts.remove(0).negated(), at_and, pieces),
        Form::Not if splits(&term.parts[0].form, !at_and) => {
            term.parts.remove(0).parts.into_iter().for_each(|part| split(part.negated(), at_and, pieces));
        }
        _ if splits(&term.form, at_and) => term.parts.into_iter().for_each(|part| split(part, at_and, pieces)),
        _ => pieces.push(term),
    }
}

fn claims(formula: Term<'_>) -> Vec<Claim<'_>> {
    let mut conjuncts = Vec::new();
    split(formula, true, &mut conjuncts);
    conjuncts.into_iter().map(claim).collect()
}

fn claim(mut formula: Term<'_>) -> Claim<'_> {
    match formula.form {
        Form::Equal => Claim { left: formula.parts.remove(0), right: formula.parts.remove(0) },
        Form::Not => Claim { right: Term::boolean(false, &formula.span), left: formula.negated() },
        _ => Claim { right: Term::boolean(true, &formula.span), left: formula },
    }
}

struct Writer<'l> {
    theory: &'l Theory<'l>,
    unspecified: Unspecified,
    printer: Printer<'l>,
    paragraphs: Vec<String>,
    /// `goal NAME` and the binders.
    head: Vec<String>,
    premises: Vec<String>,
}

impl Writer<'_> {
    fn bind_sorts(&mut self, goal: &Goal, uses: &Uses) -> Result<()> {
        let constrained = goal.constrained_sorts(self.theory);
        let parameters = (0..goal.sort_parameters.len()).map(Head::Parameter);
        for head in parameters.chain(uses.declared.iter().copied().map(Head::Declared)) {
            let (name, equality) = (self.printer.sort(&Sort::plain(head)).text(), Need::Equality(Sort::plain(head)));
            let binder = uses.needs.contains(&equality).then(|| self.printer.bind_need(&equality, &goal.span));
            let Some(binder) = binder.transpose()? else {
                self.bind_sort(&name, constrained.contains(&head));
                continue;
            };
            let test = self.printer.needs[&equality].clone();
            if constrained.contains(&head) {
                self.bind_sort(&name, true);
                self.head.push(binder.text());
                self.assume_equality(&name, &test);
            } else {
                // Nothing bounds the sort's size, so any counterexample can be carried over to the integers.
                self.paragraphs.push(format!("type {name} = int\ndef {test} (x y : {name}) : bool = x = y"));
            }
        }
        Ok(())
    }

    fn bind_sort(&mut self, name: &str, is_constrained: bool) {
        self.head.push(format!("[{name}]"));
        if is_constrained {
            // A sort has a value, and a type need not: a premise about all its values could hold vacuously.
            self.head.push(format!("({} : {name})", self.printer.names.lower(&format!("some_{name}"))));
        }
    }

    /// The premises that leave `test` no choice but to decide `~`.
    fn assume_equality(&mut self, sort: &str, test: &str) {
        let mut names = self.printer.names.inner();
        let (x, y) = (names.lower("x"), names.lower("y"));
        self.premises.push(format!("forall ({x} : {sort}). {test} {x} {x}"));
        self.premises.push(format!("forall ({x} {y} : {sort}). (if {test} {x} {y} then {x} else {y}) ~ {y}"));
    }

    fn bind_values(&mut self, goal: &Goal, uses: &Uses) -> Result<()> {
        for need in &uses.needs {
            if let Need::Instance(function, sorts) = need {
                let function = &self.theory.functions[*function];
                self.head.push(self.printer.bind_need(need, &function.span)?.text());
                let sort = function.result.instantiate(sorts, &function.span)?;
                self.assume_total(Code::atom(&self.printer.needs[need]), &sort, &function.span)?;
            }
        }
        for &binder in &goal.binders {
            let Variable { sort, span, .. } = &self.theory.variables[binder];
            self.head.push(self.printer.typed_binder(binder));
            let value = self.printer.variable(binder);
            self.assume_total(value, sort, span)?;
        }
        Ok(())
    }

    fn assume_total(&mut self, mut value: Code, mut sort: &Sort, span: &Span) -> Result<()> {
        let (mut binders, mut is_first_order) = (Vec::new(), true);
        let (name, mut names) = (value.clone().text(), self.printer.names.inner());
        while let Some((result, parameters)) = sort.as_function() {
            is_first_order &= !parameters.iter().any(|parameter| self.theory.holds_functions(parameter));
            let argument = Code::atom(names.lower("x"));
            let annotation = Code::product_type(parameters.iter().map(|sort| self.printer.sort(sort)).collect());
            binders.push(argument.clone().annotated(annotation).text());
            (value, sort) = (value.apply([argument]), result);
        }
        if !is_first_order || self.theory.holds_functions(sort) {
            return refuse(span, "a premise cannot say that this is total, as it takes or holds functions");
        }
        match binders.len() {
            0 => {}
            1 => self.premises.push(format!("total {name}")),
            _ => self.premises.push(format!("forall {}. terminates {}", binders.join(" "), value.at(Level::Atom))),
        }
        Ok(())
    }

    fn assume(&mut self, bound: &[VariableId], claim: &Claim) -> Result<()> {
        let binders: Vec<String> = bound.iter().map(|&variable| self.printer.typed_binder(variable)).collect();
        let quantifier = if bound.is_empty() { String::new() } else { format!("forall {}. ", binders.join(" ")) };
        let left = self.printer.term(&claim.left, false)?;
        let premise = match claim.right.form {
            Form::Boolean(true) => left.at(Level::Or),
            Form::Boolean(false) => Code::call("not", [left]).text(),
            _ => {
                self.assume_terminates(&quantifier, left.clone());
                format!("{} ~ {}", left.at(Level::Sum), self.printer.term(&claim.right, true)?.at(Level::Sum))
            }
        };
        self.premises.push(quantifier + &premise);
        Ok(())
    }

    /// Where unspecified values diverge, two sides that meet one must not count as equal, or as different.
    fn assume_terminates(&mut self, quantifier: &str, side: Code) {
        if self.unspecified == Unspecified::Avoided {
            self.premises.push(format!("{quantifier}terminates {}", side.at(Level::Atom)));
        }
    }

    fn conclude(mut self, claims: &[Claim]) -> Result<String> {
        let (mut lefts, mut rights) = (Vec::new(), Vec::new());
        for claim in claims {
            lefts.push(self.printer.term(&claim.left, false)?);
            rights.push(self.printer.term(&claim.right, self.unspecified == Unspecified::Arbitrary)?);
        }
        let (left, right) = (Code::tuple(lefts), Code::tuple(rights));
        self.assume_terminates("", left.clone());
        self.assume_terminates("", right.clone());
        let premises: String = self.premises.iter().flat_map(|premise| ["\n  assume ", premise]).collect();
        self.paragraphs.push(format!("{}{premises} :\n{}", self.head.join(" "), equivalence(left, right)));
        Ok(self.paragraphs.join("\n\n"))
    }
}
