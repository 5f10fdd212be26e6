//! A certificate as a person would write it.
//!
//! `trace` replays a proof into a tree; `narrator`, `hypotheses` and `variables` choose what to say of it; `writer`
//! makes the sentences of a `document`, with formulas from `notation`; `text`, `latex` and `html` lay it out.

mod codata;
mod document;
mod html;
mod hypotheses;
mod latex;
mod narrator;
mod notation;
mod sections;
#[cfg(test)]
mod tests;
mod text;
mod trace;
mod variables;
mod writer;

#[cfg(feature = "search")]
pub use html::CSS;

use std::sync::Arc;

use crate::source::{Checked, Source, Terms};

pub struct Explanation {
    name: String,
    /// The lemmas, and then the goal.
    sections: Vec<document::Section>,
    /// The name of each label; empty if nothing cites it.
    labels: Vec<String>,
}

impl Explanation {
    /// Checks a certificate, and explains it in the names of `source`.
    pub fn of_text(source: &Arc<Source>, certificate: String, terms: Terms) -> anyhow::Result<Explanation> {
        let owner = source.clone();
        source.check(certificate, terms, move |Checked { store, names, certificate, verdict }| {
            let lemmas = owner.program_for(verdict.is_proved()).lemmas.iter();
            let lemmas: Vec<_> = lemmas.map(|it| (it.name.as_str(), &it.problem.statement)).collect();
            sections::explain(&store, names, &lemmas, &certificate)
        })
    }

    fn label(&self, label: Option<document::Label>) -> &str {
        label.map_or("", |label| &self.labels[label])
    }
}
