//! Reads and runs the tables in `tables/`. Their lines are:
//!
//! ```text
//! given BINDERS : P, Q |- R              the sequent for the lines below
//! accept STEP ;; STEP ==> GOAL ;; GOAL   the steps leave exactly these goals; without `==>`, none
//! reject STEP ;; STEP ==> WORDS          as a certificate, it fails at the last step, or at the one marked `!`
//! ```
//!
//! A step is a rule and its arguments, as in a certificate, but with `{term}`, `{[type]}`, `{relation}` or
//! `{[[type with ρ]]}` for a node. A goal is `P, Q |- R`, where `..` stands for the given hypotheses. Among steps or
//! goals, `new BINDERS` names the next fresh variables, and `core` allows only core rules. Arithmetic in backticks is a
//! symbolic literal. A line that starts with a space continues the one before.

use crate::kernel::{Arg, Certificate, Claim, Goals, Policy, Rejection, Rule, Step, check, format};
use crate::lang::{Expr, Node, Store};
use crate::logic::Statement;
use crate::problem::Problem;
use crate::syntax::{Printer, Program};

const PRELUDE: &str = "
    type nat = mu n. unit + n
    type void = mu a. a
    def literal [a] (x : a) : a = (fun (mark : unit * unit * unit) -> x) ((), (), ())
";

type Checked<T = ()> = Result<T, String>;

/// A line that accepts or rejects.
pub struct Case {
    /// The line where it starts.
    pub line: usize,
    pub is_accepted: bool,
    given: String,
    steps: String,
    outcome: String,
}

pub fn cases(table: &str) -> Vec<Case> {
    let mut lines: Vec<(usize, String)> = Vec::new();
    for (number, line) in (1..).zip(table.lines()).filter(|(_, line)| !line.is_empty() && !line.starts_with("--")) {
        match lines.last_mut() {
            Some((_, before)) if line.starts_with(' ') => before.push_str(line),
            _ => lines.push((number, line.into())),
        }
    }
    let (mut given, mut cases) = ("", Vec::new());
    for (line, text) in &lines {
        match text.split_once(' ') {
            Some(("given", sequent)) => given = sequent,
            Some((verb @ ("accept" | "reject"), rest)) => {
                let (steps, outcome) = rest.split_once("==>").unwrap_or((rest, ""));
                let [given, steps, outcome] = [given, steps, outcome].map(|part| part.trim().into());
                cases.push(Case { line: *line, is_accepted: verb == "accept", given, steps, outcome });
            }
            _ => panic!("line {line} starts with no known word"),
        }
    }
    cases
}

/// Fails with each case of the table that does not come out as it says.
pub fn run(table: &str) {
    let failure = |case: &Case| Some(format!("line {}: {}", case.line, case.run().err()?));
    let failures: Vec<String> = cases(table).iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "\n{}", failures.join("\n"));
}

fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(";;").map(str::trim).filter(|item| !item.is_empty())
}

/// The parts of `text` between the separators that stand outside all brackets.
fn split_outside_brackets(text: &str, separator: char) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |next| {
        depth += i32::from("([{".contains(next)) - i32::from(")]}".contains(next));
        depth == 0 && next == separator
    })
}

impl Case {
    fn step_texts(&self) -> impl Iterator<Item = &str> {
        items(&self.steps).filter(|item| *item != "core" && !item.starts_with("new "))
    }

    /// The position of the step that must fail.
    fn culprit(&self) -> usize {
        self.step_texts().position(|step| step.starts_with('!')).unwrap_or(self.step_texts().count() - 1)
    }

    /// The rules that it shows to be accepted, or the one that it shows to be rejected.
    pub fn rules(&self) -> Vec<&str> {
        let names = self.step_texts().filter_map(|step| step.trim_start_matches('!').split(' ').next());
        if self.is_accepted { names.collect() } else { names.skip(self.culprit()).take(1).collect() }
    }

    fn binders(&self) -> &str {
        split_outside_brackets(&self.given, ':').next().unwrap_or_default()
    }

    pub fn certificate(&self, store: &Store) -> Checked<Certificate> {
        let (mut binders, mut steps) = (self.binders().to_string(), Vec::new());
        for item in items(&self.steps).filter(|item| *item != "core") {
            match item.strip_prefix("new ") {
                Some(fresh) => binders = format!("{} {fresh}", self.binders()),
                None => steps.push(step(store, &binders, item.trim_start_matches('!'))?),
            }
        }
        let statement = statement(store, &self.given)?;
        Ok(Certificate { name: "case".into(), statement, claim: Claim::Holds, lemmas: Vec::new(), steps })
    }

    fn run(&self) -> Checked {
        let written = Store::default();
        let original = self.certificate(&written)?;
        let store = &Store::default();
        let certificate = format::read(store, format::write(&written, &original).as_bytes());
        let certificate = certificate.map_err(|error| error.to_string())?;
        let policy = Policy { core_only: items(&self.steps).any(|item| item == "core"), ..Policy::default() };
        match check(store, &certificate, policy) {
            Ok(_) | Err(Rejection::Unfinished { .. }) if self.is_accepted => self.compare_goals(store, &certificate),
            Err(Rejection::Step { step, fault, .. })
                if !self.is_accepted
                    && step == self.culprit() + 1
                    && !self.outcome.is_empty()
                    && fault.to_string().contains(&self.outcome) =>
            {
                Ok(())
            }
            Err(rejection) => Err(rejection.to_string()),
            Ok(_) => Err("the certificate is accepted".into()),
        }
    }

    fn compare_goals(&self, store: &Store, certificate: &Certificate) -> Checked {
        let start = Claim::Holds.obligation(store, &certificate.statement).map_err(|error| error.to_string())?;
        let mut goals = Goals(vec![start]);
        for step in &certificate.steps {
            goals.step(store, Policy::default(), &|_| false, step).map_err(|fault| fault.to_string())?;
        }
        let found: Vec<_> = goals.0.iter().rev().map(|sequent| (sequent.hyps.to_vec(), sequent.goal)).collect();
        let (mut fresh, mut expected) = ("", Vec::new());
        for item in items(&self.outcome) {
            if let Some(binders) = item.strip_prefix("new ") {
                fresh = binders;
                continue;
            }
            let (kept, rest) =
                item.strip_prefix("..").map_or((&[][..], item), |rest| (&certificate.statement.premises, rest));
            let goal = statement(store, &format!("{} {fresh} : {}", self.binders(), rest.trim_start_matches(',')))?;
            expected.push(([kept, &goal.premises].concat(), goal.conclusion));
        }
        let mut printer = Printer::plain(store);
        printer.name_binders(&certificate.statement);
        let show = |(hyps, goal): &(Vec<Expr>, Expr)| {
            let hyps: Vec<String> = hyps.iter().map(|&hyp| printer.show(hyp)).collect();
            format!("\n    {} |- {}", hyps.join(", "), printer.show(*goal))
        };
        if found == expected {
            Ok(())
        } else {
            Err(format!("the goals are{}", found.iter().map(show).collect::<String>()))
        }
    }
}

fn step(store: &Store, binders: &str, text: &str) -> Checked<Step> {
    let mut words = split_outside_brackets(text, ' ').filter(|word| !word.is_empty());
    let rule = words.next().and_then(Rule::named).ok_or_else(|| format!("`{text}` names no rule"))?;
    let number = |digits: &str| digits.parse().map_err(|_| format!("`{digits}` is no number"));
    let arg = |word: &str| match word.split_at(1) {
        ("g", "oal") => Ok(Arg::Goal),
        ("h", position) => number(position).map(Arg::Hyp),
        ("{", rest) => expr(store, binders, &rest[..rest.len() - 1]).map(Arg::Expr),
        _ => number(word).map(Arg::Number),
    };
    Ok(Step { rule, args: words.map(arg).collect::<Checked<_>>()? })
}

/// A term, a `[type]`, a relation or a `[[type with ρ]]`, in the scope of the binders.
pub fn expr(store: &Store, binders: &str, text: &str) -> Checked<Expr> {
    if text.starts_with("[[") {
        let formula = statement(store, &format!("{binders} : |- (diverge, diverge) in E{text}"))?.conclusion;
        return Ok(store.node(formula).children()[1].0);
    }
    load(store, &format!("{binders} : |- true with witness {text}"), |problem, copy| copy(problem.hints.witnesses[0]))
}

/// What follows the name of a goal.
pub fn statement(store: &Store, text: &str) -> Checked<Statement> {
    load(store, text, |Problem { statement, .. }, copy| Statement {
        binders: statement.binders.iter().map(|(name, variable)| (name.clone(), copy(*variable))).collect(),
        premises: statement.premises.iter().map(|&premise| copy(premise)).collect(),
        conclusion: copy(statement.conclusion),
    })
}

/// Loads a goal. `take` gets it, and a function that brings its parts into `store`.
fn load<T>(store: &Store, text: &str, take: impl FnOnce(&Problem, &dyn Fn(Expr) -> Expr) -> T) -> Checked<T> {
    let marked = text.split('`').enumerate().map(|(position, part)| match position % 2 {
        0 => part.to_string(),
        _ => format!("(literal ({part}))"),
    });
    let text = format!("{PRELUDE} goal row {}", marked.collect::<String>());
    let program = Program::from_text("table", &text).map_err(|error| error.to_string())?;
    let source = program.store.scratch();
    let (_, marker, _) = program.names.definitions().next().ok_or("the prelude defines `literal`")?;
    Ok(take(&program.goals[0].problem, &|expr| copy(&source, store, marker, false, expr)))
}

fn copy(from: &Store, to: &Store, marker: Expr, is_literal: bool, expr: Expr) -> Expr {
    match from.node(expr) {
        Node::App(function, argument) if matches!(from.node(function), Node::TypeApp(head, _) if head == marker) => {
            copy(from, to, marker, true, argument)
        }
        Node::Big(_) => to.int(from.numeral(expr).unwrap_or_default()),
        node => to.add(match node.map(|child, _| copy(from, to, marker, is_literal, child)) {
            Node::Prim(op, a, b) if is_literal => Node::Calc(op, a, b),
            node => node,
        }),
    }
}
