//! An explanation as a LaTeX document, in ASCII, that needs only amssymb and mathpartir.

use super::Explanation;
use super::document::{Section, Sentence, Span};

const PREAMBLE: &str = r"\documentclass{article}
\usepackage{amssymb}
\usepackage{mathpartir}
\addtolength{\textwidth}{4cm}\addtolength{\oddsidemargin}{-2cm}
\addtolength{\textheight}{4cm}\addtolength{\topmargin}{-2cm}
\sloppy

\newcommand{\lslrcode}[1]{{\ttfamily\frenchspacing #1}}
\newcommand{\lslrrule}[1]{\textsc{#1}}
\newcommand{\lslrresult}[1]{\par\bigskip\noindent\textbf{#1.}}
% A sentence at some depth, and a formula in it on a line of its own, with its label.
\newcommand{\lslrstep}[2]{\par\smallskip{\raggedright\leftskip=\dimexpr 1.5em*#1\relax #2\par}}
\newcommand{\lslrdisplay}[2]{\par\nopagebreak{\advance\leftskip 4em\noindent\llap{#1\enspace}\lslrcode{#2}\par}}

\begin{document}
";

/// A formula in an inference rule cannot be broken into lines.
const LONGEST_IN_RULE: usize = 72;

impl Explanation {
    pub fn to_latex(&self) -> String {
        let mut out = String::from(PREAMBLE);
        for section in &self.sections {
            out += &format!("\n\\lslrresult{{{}}}\n{}", escaped(&section.title), self.latex_statement(section));
            for entry in &section.body {
                out += &format!("\\lslrstep{{{}}}{{{}}}\n", entry.depth, self.latex(&entry.sentence));
            }
        }
        out + "\n\\end{document}\n"
    }

    fn latex_statement(&self, section: &Section) -> String {
        let mut formulas = section.premises.iter().map(|(_, text)| text).chain([&section.conclusion]);
        if section.brief.is_some() {
            return self.latex(&section.statement()) + "\n";
        }
        if formulas.any(|text| text.chars().count() > LONGEST_IN_RULE) {
            return format!("\\lslrstep{{0}}{{{}}}\n", self.latex(&section.statement()));
        }
        let boxed = |label: &str, text: &str| {
            let gap = if label.is_empty() { "" } else { "~" };
            format!("\\mbox{{{}{gap}\\lslrcode{{{}}}}}", escaped(label), escaped(text))
        };
        let premises: Vec<String> =
            section.premises.iter().map(|(label, text)| boxed(self.label(*label), text)).collect();
        let binders = match section.binders.is_empty() {
            true => String::new(),
            false => format!("For all \\lslrcode{{{}}}:\n", escaped(&section.binders.join(" "))),
        };
        let (premises, conclusion) = (premises.join(" \\\\\n    "), boxed("", &section.conclusion));
        format!("{binders}\\begin{{mathpar}}\n  \\inferrule{{{premises}}}\n    {{{conclusion}}}\n\\end{{mathpar}}\n")
    }

    fn latex(&self, sentence: &Sentence) -> String {
        let latex = |span: &Span| match span {
            Span::Words(words) => escaped(words),
            Span::Rule(name) => {
                format!("\\lslrrule{{{}}}", name.replace("loeb", "l\\\"ob").replace("later", "$\\triangleright$"))
            }
            Span::Code(text) => format!("\\lslrcode{{{}}}", escaped(text)),
            Span::Cite(label) => escaped(&self.labels[*label]),
            Span::Display(label, text) => {
                format!("%\n  \\lslrdisplay{{{}}}{{{}}}%\n  ", escaped(self.label(*label)), escaped(text))
            }
        };
        sentence.0.iter().map(latex).collect()
    }
}

const GREEK: [&str; 25] = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "zeta",
    "eta",
    "theta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "mathit{o}",
    "pi",
    "rho",
    "varsigma",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "chi",
    "psi",
    "omega",
];

/// The text as itself, whatever is in it. A character that the standard fonts lack is given by its code point.
fn escaped(text: &str) -> String {
    let mut out = String::new();
    for character in text.chars() {
        let symbol = match character {
            '∀' => r"\forall",
            '∃' => r"\exists",
            '∈' => r"\in",
            '▷' => r"\triangleright",
            '⟦' => r"[\![",
            '⟧' => r"]\!]",
            '⇓' => r"\Downarrow",
            '↝' => r"\leadsto",
            '≼' => r"\preceq",
            '≈' => r"\approx",
            '⇒' => r"\Rightarrow",
            '→' => r"\to",
            '∧' => r"\land",
            '∨' => r"\lor",
            '…' => r"\ldots",
            _ => "",
        };
        out += &match character {
            _ if !symbol.is_empty() => format!("${symbol}$"),
            'α'..='ω' => format!("$\\{}$", GREEK[character as usize - 'α' as usize]),
            '\\' | '{' | '}' | '$' | '&' | '#' | '^' | '_' | '%' | '~' | '<' | '>' | '|' | '"' | '`' => {
                format!("\\texttt{{\\char{}}}", character as u32)
            }
            ' '..='~' => character.into(),
            _ => format!("[U+{:04X}]", character as u32),
        };
    }
    out
}
