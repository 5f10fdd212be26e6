//! What refutes a goal, in the syntax of its file.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::behaviour::{Behaviour, Description, describe};
use super::style::indented;
use crate::kernel::{self, Certificate, Claim};
use crate::lang::{Expr, Node, Side, Store};
use crate::logic::Statement;

use crate::syntax::{Names, Printer};

/// Empty for a proof. `docs/cli.md` describes each field.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Refutation {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    counterexample: Option<Box<Counterexample>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    countermodel: Option<Countermodel>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Counterexample {
    types: BTreeMap<String, String>,
    values: BTreeMap<String, String>,
    observer: String,
    terminates: String,
    left: Experiment,
    right: Experiment,
}

/// A closed program that runs one side, and what it does.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Experiment {
    program: String,
    behaviour: String,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Countermodel {
    world: u32,
    /// The last world where each relation variable holds.
    valuation: BTreeMap<String, u32>,
}

impl Refutation {
    /// For a certificate that the kernel has accepted.
    pub fn of(store: &Store, names: &Names, certificate: &Certificate) -> Refutation {
        let statement = &certificate.statement;
        match &certificate.claim {
            Claim::Holds => Refutation::default(),
            Claim::Fails(found) => {
                let counterexample = Counterexample::of(store, names, statement, found).map(Box::new);
                Refutation { counterexample, countermodel: None }
            }
            Claim::FailsAt(model) => {
                let names = kernel::Countermodel::relations(store, statement).map(|(name, _)| name.clone());
                let valuation = names.zip(model.valuation.iter().copied()).collect();
                Refutation { counterexample: None, countermodel: Some(Countermodel { world: model.world, valuation }) }
            }
        }
    }

    /// As lines. The programs may use the definitions of `file`.
    pub fn to_text(&self, file: Option<&str>) -> String {
        let mut text = String::new();
        if let Some(counterexample) = &self.counterexample {
            for (name, member) in counterexample.types.iter().chain(&counterexample.values) {
                text += &indented(&format!("{name} = {member}"), 0);
            }
            let file = file.filter(|file| *file != crate::files::STDIN);
            let file = file.map(|file| format!("{} ", shell_word(file))).unwrap_or_default();
            for (side, run) in [("left", &counterexample.left), ("right", &counterexample.right)] {
                text += &format!("{side} {}:\n", run.behaviour);
                text += &indented(&format!("lslr eval {file}{}", shell_word(&run.program)), 2);
            }
        }
        if let Some(Countermodel { world, valuation }) = &self.countermodel {
            text += &format!("it fails in world {world}\n");
            text.extend(valuation.iter().map(|(name, last)| match last {
                0 => format!("  where {name} holds in world 0 only\n"),
                _ => format!("  where {name} holds in worlds 0 to {last}\n"),
            }));
        }
        text
    }
}

impl Counterexample {
    fn of(store: &Store, names: &Names, statement: &Statement, found: &kernel::Counterexample) -> Option<Self> {
        let comparison = statement.comparison(store)?;
        let members = || statement.binders.iter().zip(found.instance.iter().copied());
        let is_type = |variable: Expr| store.domain_of(variable).is_some_and(|it| store.node(it) == Node::AnyType);
        let (type_variables, closed_types): (Vec<Expr>, Vec<Expr>) =
            members().map(|((_, variable), member)| (*variable, member)).filter(|&(it, _)| is_type(it)).unzip();
        let close_types = |expr| store.substitute(expr, &type_variables, &closed_types);

        let (mut types, mut values) = (BTreeMap::new(), BTreeMap::new());
        let mut printer = Printer::new(store, names);
        for ((name, variable), member) in members() {
            let table = if is_type(*variable) { &mut types } else { &mut values };
            table.insert(name.clone(), printer.show(member));
        }
        let observer = printer.show(found.observer);

        let mut lets = String::new();
        for ((name, variable), member) in members().filter(|((_, variable), _)| !is_type(*variable)) {
            printer.name(close_types(*variable), name);
            lets += &format!("let {} = {} in ", printer.show(close_types(*variable)), printer.show(member));
        }
        let Description { probe, sides } = describe(store, statement, found);
        let [left, right] = Side::BOTH.map(|side| {
            let observed = probed(store, probe, close_types(side.pick(comparison.left, comparison.right)));
            let behaviour = match side.pick(sides[0], sides[1]) {
                Behaviour::Gives(value) => format!("gives {}", printer.show(value)),
                Behaviour::Terminates => "terminates".into(),
                Behaviour::Diverges => "diverges".into(),
            };
            Experiment { program: format!("{lets}{}", printer.show(observed)), behaviour }
        });
        let terminates = found.terminates.pick("left", "right").into();
        Some(Counterexample { types, values, observer, terminates, left, right })
    }
}

/// `probe side`, or just `side` if the probe is the identity.
fn probed(store: &Store, probe: Expr, side: Expr) -> Expr {
    let is_identity = matches!(store.node(probe), Node::Lam(_, body) if store.node(body) == Node::Bound(0));
    if is_identity { side } else { store.add(Node::App(probe, side)) }
}

/// Quoted for a POSIX shell, where it needs to be.
fn shell_word(word: &str) -> Cow<'_, str> {
    if word.chars().all(|character| character.is_alphanumeric() || "/._-".contains(character)) {
        word.into()
    } else if word.contains('\'') && !word.contains(['"', '$', '`', '\\', '!']) {
        format!("\"{word}\"").into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''")).into()
    }
}
