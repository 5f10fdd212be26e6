//! An explanation as HTML, which folds without any script.

use super::Explanation;
use super::document::{Sentence, Span};
use crate::report::markup::Escaped;

/// The style of a fragment. Each selector is under `.explanation`.
pub const CSS: &str = include_str!("explanation.css");

const PAGE_CSS: &str = "\
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
";

/// Deeper branches start folded.
const OPEN_DEPTH: usize = 4;

impl Explanation {
    /// A page that needs no other file.
    pub fn to_html(&self) -> String {
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\"/>\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"/>\n\
             <title>{}</title>\n<style>\n{PAGE_CSS}{CSS}</style>\n</head>\n<body>\n{}</body>\n</html>\n",
            Escaped(&self.name),
            self.to_html_fragment()
        )
    }

    /// One element with no ids, so that a page may hold many.
    pub fn to_html_fragment(&self) -> String {
        let mut out = String::from("<div class=\"explanation\">\n");
        for section in &self.sections {
            let (title, statement) = (Escaped(&section.title), self.html(&section.statement()));
            if section.body.is_empty() {
                out += &format!("<p class=\"result\"><b>{title}.</b> {statement}</p>\n");
                continue;
            }
            out += &format!("<details class=\"result\" open=\"\"><summary><b>{title}.</b> {statement}</summary>\n");
            let mut open = 0;
            for entry in &section.body {
                out += &"</details>\n".repeat(open - entry.depth.min(open));
                open = entry.depth.min(open) + usize::from(entry.is_heading);
                let sentence = self.html(&entry.sentence);
                out += &match entry.is_heading {
                    true if entry.depth < OPEN_DEPTH => format!("<details open=\"\"><summary>{sentence}</summary>\n"),
                    true => format!("<details><summary>{sentence}</summary>\n"),
                    false => format!("<p>{sentence}</p>\n"),
                };
            }
            out += &"</details>\n".repeat(open + 1);
        }
        out + "</div>\n"
    }

    fn html(&self, sentence: &Sentence) -> String {
        let html = |span: &Span| match span {
            Span::Words(words) => Escaped(words).to_string(),
            Span::Rule(name) => format!("<span class=\"rule\">{name}</span>"),
            Span::Code(text) => format!("<code>{}</code>", Escaped(text)),
            Span::Cite(label) => format!("<span class=\"label\">{}</span>", Escaped(&self.labels[*label])),
            Span::Display(label, text) => format!(
                "<span class=\"display\"><span class=\"label\">{}</span> <code>{}</code></span>",
                Escaped(self.label(*label)),
                Escaped(text)
            ),
        };
        sentence.0.iter().map(html).collect()
    }
}
