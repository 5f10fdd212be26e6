//! Pieces of `.fmu` text that know when they need brackets, and where to break lines.

/// What fits on one line, before indentation.
const WIDTH: usize = 90;
/// Longer text is not indented, as each level would copy and grow it.
const MAX_INDENTED: usize = 20_000;

/// How tightly a term or a type holds together, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Level {
    /// Reaches as far right as it can: `fun`, `let`, `if`, `match`, `;` and `->`.
    Open,
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Negation,
    Application,
    Atom,
}

#[derive(Clone)]
pub struct Code {
    text: String,
    level: Level,
}

impl Code {
    pub fn atom(text: impl Into<String>) -> Code {
        Code { text: text.into(), level: Level::Atom }
    }

    fn open(text: String) -> Code {
        Code { text, level: Level::Open }
    }

    pub fn text(self) -> String {
        self.text
    }

    /// The text, for a place that needs at least `level`.
    pub fn at(self, level: Level) -> String {
        if self.level >= level { self.text } else { format!("({})", indent(&self.text, " ")) }
    }

    pub fn apply(self, arguments: impl IntoIterator<Item = Code>) -> Code {
        let arguments: Vec<String> = arguments.into_iter().map(|argument| argument.at(Level::Atom)).collect();
        if arguments.is_empty() {
            return self;
        }
        let parts = [vec![self.at(Level::Application)], arguments].concat();
        Code { text: join(&parts, " ", "\n  ", "  "), level: Level::Application }
    }

    pub fn call(name: &str, arguments: impl IntoIterator<Item = Code>) -> Code {
        Code::atom(name).apply(arguments)
    }

    /// `operands` with a binary operator of terms between them.
    pub fn infix(operator: &str, operands: impl IntoIterator<Item = Code>) -> Code {
        let (level, first, others) = match operator {
            "||" => (Level::Or, Level::And, Level::And),
            "&&" => (Level::And, Level::Comparison, Level::Comparison),
            "+" | "-" => (Level::Sum, Level::Sum, Level::Product),
            "*" | "/" | "%" => (Level::Product, Level::Product, Level::Negation),
            _ => (Level::Comparison, Level::Sum, Level::Sum),
        };
        let place = |(index, operand): (usize, Code)| operand.at(if index == 0 { first } else { others });
        let parts: Vec<String> = operands.into_iter().enumerate().map(place).collect();
        Code { text: join(&parts, &format!(" {operator} "), &format!("\n{operator} "), "  "), level }
    }

    pub fn negative(self) -> Code {
        Code { text: format!("- {}", self.at(Level::Application)), level: Level::Negation }
    }

    /// One component stands for itself, and none is `()`.
    pub fn tuple(mut components: Vec<Code>) -> Code {
        if components.len() == 1 {
            return components.remove(0);
        }
        let parts: Vec<String> = components.into_iter().map(|component| component.at(Level::Or)).collect();
        Code::atom(format!("({})", join(&parts, ", ", ",\n ", " ")))
    }

    pub fn annotated(self, annotation: Code) -> Code {
        Code::atom(format!("({} : {})", self.at(Level::Or), annotation.text))
    }

    pub fn function(parameters: &str, body: Code) -> Code {
        Code::open(body.after(&format!("fun {parameters} ->")))
    }

    pub fn binding(head: &str, value: Code, body: Code) -> Code {
        Code::bindings([(head.to_owned(), value)], body)
    }

    pub fn bindings(bindings: impl IntoIterator<Item = (String, Code)>, body: Code) -> Code {
        let mut text = String::new();
        for (head, value) in bindings {
            let binding = value.after(&format!("let {head} ="));
            text.extend([binding.as_str(), if binding.contains('\n') { "\nin\n" } else { " in\n" }]);
        }
        Code::open(text + &body.text)
    }

    pub fn sequence(first: Code, second: Code) -> Code {
        Code::binding("_", first, second)
    }

    pub fn conditional(test: Code, yes: Code, no: Code) -> Code {
        let parts = [
            Code::atom(yes.at(Level::Or)).after(&format!("if {} then", test.at(Level::Or))),
            if no.text.starts_with("if ") { format!("else {}", no.text) } else { no.after("else") },
        ];
        Code::open(join(&parts, " ", "\n", ""))
    }

    pub fn matching(subject: Code, arms: Vec<(Code, Code)>) -> Code {
        let mut text = format!("match {} with", subject.at(Level::Or));
        for (pattern, body) in arms {
            text += "\n";
            text += &Code::atom(body.at(Level::Or)).after(&format!("| {} ->", pattern.text));
        }
        Code::open(text)
    }

    /// `head`, and then this: on the same line if it fits, or else indented below.
    pub fn after(self, head: &str) -> String {
        join(&[head.to_owned(), self.text], " ", "\n  ", "  ")
    }

    pub fn arrow_type(from: Code, to: Code) -> Code {
        Code::open(format!("{} -> {}", from.at(Level::Product), to.text))
    }

    /// One factor stands for itself.
    pub fn product_type(mut factors: Vec<Code>) -> Code {
        if factors.len() == 1 {
            return factors.remove(0);
        }
        let parts: Vec<String> = factors.into_iter().map(|factor| factor.at(Level::Application)).collect();
        Code { text: parts.join(" * "), level: Level::Product }
    }
}

/// The end of a goal: `left ~ right`, indented on its own lines.
pub fn equivalence(left: Code, right: Code) -> String {
    let sides = [left.at(Level::Sum), right.at(Level::Sum)];
    format!("  {}\n", indent(&join(&sides, " ~ ", "\n~ ", "  "), "  "))
}

/// Joins with `flat` if that gives one short line. Otherwise with `broken`, and later parts get a `margin`.
fn join(parts: &[String], flat: &str, broken: &str, margin: &str) -> String {
    let length: usize = parts.iter().map(|part| part.len() + flat.len()).sum();
    if length <= WIDTH && !parts.iter().any(|part| part.contains('\n')) {
        return parts.join(flat);
    }
    let shift = |(index, part): (usize, &String)| indent(part, if index == 0 { "" } else { margin });
    parts.iter().enumerate().map(shift).collect::<Vec<_>>().join(broken)
}

fn indent(text: &str, margin: &str) -> String {
    if text.len() > MAX_INDENTED { text.to_owned() } else { text.replace('\n', &format!("\n{margin}")) }
}
