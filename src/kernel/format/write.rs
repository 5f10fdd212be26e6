//! Writing a certificate. Nodes are numbered in order of first use, so the text depends on the structure alone.

use super::field::{Field, write_node};
use super::{MAGIC, VERSION, is_name_character};
use crate::kernel::{Arg, Certificate, Claim, Step};
use crate::lang::{Expr, Map, Store};

/// The text of a certificate. In a name, `_` stands for each character that a name may not have.
pub fn write(store: &Store, certificate: &Certificate) -> String {
    let mut out = Writer { store, text: String::new(), numbers: Map::default(), pending: Vec::new() };
    out.text.push_str(MAGIC);
    VERSION.write(&mut out);
    out.start("name", []);
    out.name(&certificate.name);
    for (name, variable) in &certificate.statement.binders {
        out.line("binder", *variable);
        out.name(name);
    }
    certificate.statement.premises.iter().for_each(|&premise| out.line("premise", premise));
    out.line("conclusion", certificate.statement.conclusion);
    out.claim(&certificate.claim);
    for lemma in &certificate.lemmas {
        out.line("prove-lemma", lemma.formula);
        out.steps(&lemma.steps);
    }
    out.start("prove-claim", []);
    out.steps(&certificate.steps);
    out.start("end", []);
    out.text + "\n"
}

pub struct Writer<'a> {
    pub store: &'a Store,
    text: String,
    numbers: Map<Expr, u32>,
    /// Nodes to define, and whether their children are.
    pending: Vec<(Expr, bool)>,
}

impl Writer<'_> {
    fn claim(&mut self, claim: &Claim) {
        match claim {
            Claim::Holds => self.start("holds", []),
            Claim::Fails(counterexample) => {
                let exprs = || [counterexample.observer].into_iter().chain(counterexample.instance.iter().copied());
                self.start("fails", exprs());
                counterexample.terminates.write(self);
                exprs().for_each(|expr| expr.write(self));
            }
            Claim::FailsAt(model) => {
                self.start("fails-at", []);
                [&model.world].into_iter().chain(&model.valuation).for_each(|number| number.write(self));
            }
        }
    }

    fn steps(&mut self, steps: &[Step]) {
        for step in steps {
            self.start(
                "-",
                step.args.iter().filter_map(|arg| if let Arg::Expr(expr) = *arg { Some(expr) } else { None }),
            );
            self.word(step.rule.name());
            step.args.iter().for_each(|arg| arg.write(self));
        }
    }

    fn line(&mut self, keyword: &str, expr: Expr) {
        self.start(keyword, [expr]);
        expr.write(self);
    }

    /// Starts a line, after those that define the nodes that it will name.
    fn start(&mut self, keyword: &str, exprs: impl IntoIterator<Item = Expr>) {
        exprs.into_iter().for_each(|expr| self.define(expr));
        self.text.push('\n');
        self.text.push_str(keyword);
    }

    fn define(&mut self, root: Expr) {
        self.pending.push((root, false));
        while let Some((expr, is_ready)) = self.pending.pop() {
            if is_ready {
                let number = self.numbers.len() as u32;
                self.number("\n#", number);
                write_node(expr, self);
                self.numbers.insert(expr, number);
            } else if !self.numbers.contains_key(&expr) {
                self.pending.push((expr, true));
                self.pending.extend(self.store.node(expr).children().iter().rev().map(|&(child, _)| (child, false)));
            }
        }
    }

    pub fn number_of(&self, expr: Expr) -> u32 {
        self.numbers[&expr]
    }

    pub fn word(&mut self, word: &str) {
        self.text.push(' ');
        self.text.push_str(word);
    }

    /// Several times faster than `write!`, and most of a certificate is numbers.
    pub fn number(&mut self, prefix: &str, number: u32) {
        self.text.push_str(prefix);
        let mut unit = 10_u32.pow(number.checked_ilog10().unwrap_or(0));
        while unit > 0 {
            self.text.push(char::from(b'0' + (number / unit % 10) as u8));
            unit /= 10;
        }
    }

    pub fn numeral(&mut self, expr: Expr) {
        self.word("int");
        self.word(&self.store.numeral(expr).unwrap_or_default().to_string());
    }

    fn name(&mut self, name: &str) {
        self.word(&if name.is_empty() { "_".into() } else { name.replace(|next| !is_name_character(next), "_") });
    }
}
