//! A typed pair as `.fmu` text.

use rustc_hash::FxHashMap;

use super::tree::{Form, Infix, Pair, Prefix, Term, Variable, VariableId};
use super::types::{Shape, Type, Types};
use crate::syntax::peers::code::{Code, equivalence};
use crate::syntax::peers::names::Names;
use crate::syntax::peers::{Result, Span, refuse};

pub fn goal(pair: &Pair, types: &mut Types, goal_name: &str) -> Result<String> {
    let mut printer = Printer {
        declarations: types.has_lists().then(|| "data list a = Nil | Cons a (list a)".to_owned()).into_iter().collect(),
        types,
        variables: &pair.variables,
        names: Names::default(),
        variable_names: FxHashMap::default(),
        helpers: FxHashMap::default(),
    };
    let (left, right) = (printer.side(&pair.left)?, printer.side(&pair.right)?);
    printer.declarations.push(format!("goal {goal_name} :\n{}", equivalence(left, right)));
    Ok(printer.declarations.join("\n\n"))
}

struct Printer<'a> {
    types: &'a mut Types,
    variables: &'a [Variable<'a>],
    /// No name is given twice, so nothing is ever captured.
    names: Names<'static>,
    variable_names: FxHashMap<VariableId, String>,
    declarations: Vec<String>,
    /// The names of the definitions that the translation adds, by what they are for.
    helpers: FxHashMap<String, String>,
}

impl Printer<'_> {
    /// The leading `let`s of functions become definitions: they bind closed values.
    fn side(&mut self, mut term: &Term) -> Result<Code> {
        while is_definition(term) {
            let (head, value) = self.binding(term)?;
            self.declarations.push(value.after(&format!("def {head} =")));
            term = &term.parts[1];
        }
        self.term(term)
    }

    fn name(&mut self, variable: VariableId) -> String {
        let original = self.variables[variable].name;
        self.variable_names.entry(variable).or_insert_with(|| self.names.lower(original)).clone()
    }

    fn binder(&mut self, variable: VariableId) -> Code {
        Code::atom(if self.variables[variable].name == "_" { "_".to_owned() } else { self.name(variable) })
    }

    /// The parameters of directly nested functions, and the body under them.
    fn parameters<'t, 's>(&mut self, mut term: &'t Term<'s>) -> Result<(String, &'t Term<'s>)> {
        let mut parameters = Vec::new();
        while let Form::Function(parameter) = term.form {
            let annotation = self.types.code(self.variables[parameter].of_type, &term.span)?;
            parameters.push(self.binder(parameter).annotated(annotation).text());
            term = &term.parts[0];
        }
        Ok((parameters.join(" "), term))
    }

    /// What stands before and after the `=` of a `let`.
    fn binding(&mut self, term: &Term) -> Result<(String, Code)> {
        let value = &term.parts[0];
        let name = match term.form {
            Form::LetRec(function) => format!("rec {}", self.name(function)),
            Form::Let(ref bound) if matches!(value.form, Form::Function(_)) => self.name(bound[0]),
            Form::Let(ref bound) => {
                let pattern = Code::tuple(bound.iter().map(|&variable| self.binder(variable)).collect());
                return Ok((pattern.text(), self.term(value)?));
            }
            _ => return refuse(&term.span, "expected `let`"),
        };
        let (parameters, body) = self.parameters(value)?;
        let result = self.types.code(body.of_type, &body.span)?.text();
        Ok((format!("{name} {parameters} : {result}"), self.term(body)?))
    }

    fn term(&mut self, term: &Term) -> Result<Code> {
        match term.form {
            Form::Function(_) => {
                let (parameters, body) = self.parameters(term)?;
                Ok(Code::function(&parameters, self.term(body)?))
            }
            Form::Let(_) | Form::LetRec(_) => {
                let (head, value) = self.binding(term)?;
                Ok(Code::binding(&head, value, self.term(&term.parts[1])?))
            }
            _ => {
                let parts = term.parts.iter().map(|part| self.term(part)).collect::<Result<_>>()?;
                self.assemble(term, parts)
            }
        }
    }

    /// A form whose parts are printed already.
    fn assemble(&mut self, term: &Term, mut parts: Vec<Code>) -> Result<Code> {
        let mut next = || parts.remove(0);
        Ok(match term.form {
            Form::Variable(variable) => Code::atom(self.name(variable)),
            Form::Number(digits) => Code::atom(digits),
            Form::Boolean(value) => Code::atom(value.to_string()),
            Form::Bottom => Code::atom("diverge").annotated(self.types.code(term.of_type, &term.span)?),
            Form::Nil => Code::atom("Nil").annotated(self.types.code(term.of_type, &term.span)?),
            Form::Tuple => Code::tuple(parts),
            Form::Apply => next().apply([next()]),
            Form::If => Code::conditional(next(), next(), next()),
            Form::Match { head, tail } => {
                let cons = Code::call("Cons", [self.binder(head), self.binder(tail)]);
                Code::matching(next(), vec![(Code::atom("Nil"), next()), (cons, next())])
            }
            Form::Sequence => Code::sequence(next(), next()),
            Form::Project { index, width } => {
                let rest = (0..index).fold(next(), |tuple, _| Code::call("snd", [tuple]));
                if index + 1 == width { rest } else { Code::call("fst", [rest]) }
            }
            Form::Update { index, width } => {
                let mut components: Vec<Code> = (0..width).map(|_| Code::atom(self.names.lower("part"))).collect();
                let (pattern, tuple) = (Code::tuple(components.clone()).text(), next());
                components[index] = next();
                Code::binding(&pattern, tuple, Code::tuple(components))
            }
            Form::Prefix(Prefix::Negate) => next().negative(),
            Form::Prefix(Prefix::Not) => Code::call("not", parts),
            Form::Prefix(Prefix::Ignore) => Code::sequence(next(), Code::atom("()")),
            Form::Infix(operator) => self.infix(operator, term, [next(), next()])?,
            Form::Annotated(_) | Form::Function(_) | Form::Let(_) | Form::LetRec(_) => next(),
        })
    }

    fn infix(&mut self, operator: Infix, term: &Term, operands: [Code; 2]) -> Result<Code> {
        let compared = term.parts[0].of_type;
        if matches!(operator, Infix::Equal | Infix::Differ)
            && self.types.mentions(compared, Shape::Arrow, &term.span)?
        {
            return refuse(&term.span, "functions cannot be compared with `=`");
        }
        Ok(match operator {
            Infix::Arithmetic(sign) | Infix::Order(sign) => Code::infix(sign, operands),
            Infix::Cons => Code::call("Cons", operands),
            Infix::Equal => self.equal(compared, operands, &term.span)?,
            Infix::Differ if self.is_scalar(compared) => Code::infix("<>", operands),
            Infix::Differ => Code::call("not", [self.equal(compared, operands, &term.span)?]),
            Infix::And => self.connective("strict_and", "&&", term, operands),
            Infix::Or => self.connective("strict_or", "||", term, operands),
            Infix::Implies => {
                let [premise, conclusion] = operands;
                self.connective("strict_or", "||", term, [Code::call("not", [premise]), conclusion])
            }
        })
    }

    /// The format evaluates both operands, so `.fmu`'s operator serves only if the second cannot diverge.
    fn connective(&mut self, stem: &str, sign: &str, term: &Term, operands: [Code; 2]) -> Code {
        if term.parts[1].is_total() {
            return Code::infix(sign, operands);
        }
        let name = self.helpers.entry(sign.to_owned()).or_insert_with(|| {
            let name = self.names.lower(stem);
            self.declarations.push(format!("def {name} (x y : bool) : bool = x {sign} y"));
            name
        });
        Code::call(name, operands)
    }

    fn is_scalar(&mut self, compared: Type) -> bool {
        matches!(self.types.view(compared).1, Shape::Int | Shape::Bool | Shape::Unknown)
    }

    fn equal(&mut self, compared: Type, operands: [Code; 2], span: &Span) -> Result<Code> {
        if self.is_scalar(compared) {
            return Ok(Code::infix("=", operands));
        }
        let written = self.types.code(compared, span)?.text();
        if !self.helpers.contains_key(&written) {
            let name = self.names.lower(&format!("equal_{}", written.replace('*', " ")));
            self.helpers.insert(written.clone(), name.clone());
            let (keyword, body) = self.structural_equality(compared, span)?;
            self.declarations.push(body.after(&format!("{keyword} {name} (x y : {written}) : bool =")));
        }
        Ok(Code::call(&self.helpers[&written], operands))
    }

    /// How to define whether `x` and `y`, two lists or two tuples, are equal.
    fn structural_equality(&mut self, compared: Type, span: &Span) -> Result<(&'static str, Code)> {
        let (_, shape, mut fields) = self.types.view(compared);
        if shape == Shape::List {
            fields.push(compared);
        }
        let named =
            |stem: char| (0..fields.len()).map(|index| Code::atom(format!("{stem}{index}"))).collect::<Vec<_>>();
        let (lefts, rights) = (named('x'), named('y'));
        let tests = fields.iter().zip(lefts.iter().zip(&rights));
        let tests = tests.map(|(&field, (left, right))| self.equal(field, [left.clone(), right.clone()], span));
        let all_equal = Code::infix("&&", tests.collect::<Result<Vec<_>>>()?);
        let atom = Code::atom;
        Ok(if shape == Shape::List {
            let if_nil = vec![(atom("Nil"), atom("true")), (atom("_"), atom("false"))];
            let if_cons = vec![(atom("Nil"), atom("false")), (Code::call("Cons", rights), all_equal)];
            let arms = [(atom("Nil"), if_nil), (Code::call("Cons", lefts), if_cons)];
            let arms = arms.map(|(pattern, arms)| (pattern, Code::matching(atom("y"), arms)));
            ("def rec", Code::matching(atom("x"), arms.into()))
        } else if fields.is_empty() {
            ("def", atom("true"))
        } else {
            let inner = Code::binding(&Code::tuple(rights).text(), atom("y"), all_equal);
            ("def", Code::binding(&Code::tuple(lefts).text(), atom("x"), inner))
        })
    }
}

fn is_definition(term: &Term) -> bool {
    match &term.form {
        Form::LetRec(_) => true,
        Form::Let(bound) => bound.len() == 1 && matches!(term.parts[0].form, Form::Function(_)),
        _ => false,
    }
}
