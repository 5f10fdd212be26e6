//! Recovers the patterns that `case` and the `let`s of projections were compiled from.

use super::Printer;
use super::term::Level;
use crate::lang::{Expr, Node, Side};
use crate::syntax::names::Data;

pub enum Pattern {
    Wildcard,
    Variable(Expr),
    Pair(Box<[Pattern; 2]>),
}

impl Pattern {
    fn variables(&self) -> usize {
        match self {
            Pattern::Wildcard => 0,
            Pattern::Variable(_) => 1,
            Pattern::Pair(halves) => halves.iter().map(Pattern::variables).sum(),
        }
    }

    /// Puts a variable at the end of `path`, if that is to the right of all variables so far.
    fn insert(&mut self, path: &[Side], variable: Expr) -> bool {
        let [side, rest @ ..] = path else {
            let is_vacant = matches!(self, Pattern::Wildcard);
            if is_vacant {
                *self = Pattern::Variable(variable);
            }
            return is_vacant;
        };
        if let Pattern::Wildcard = self {
            *self = Pattern::Pair(Box::new([Pattern::Wildcard, Pattern::Wildcard]));
        }
        let Pattern::Pair(halves) = self else { return false };
        match (side, &mut **halves) {
            (Side::Left, [first, Pattern::Wildcard]) => first.insert(rest, variable),
            (Side::Right, [_, second]) => second.insert(rest, variable),
            _ => false,
        }
    }

    /// The patterns for the fields of a constructor whose content this matches.
    fn fields(mut self, count: usize) -> Option<Vec<Pattern>> {
        let mut fields = Vec::new();
        for _ in 1..count {
            let [first, rest] = match self {
                Pattern::Pair(halves) => *halves,
                Pattern::Wildcard => [Pattern::Wildcard, Pattern::Wildcard],
                Pattern::Variable(_) => return None,
            };
            fields.push(first);
            self = rest;
        }
        match self {
            Pattern::Wildcard if count == 0 => {}
            _ if count == 0 => return None,
            last => fields.push(last),
        }
        Some(fields)
    }
}

/// A constructor or an injection, the patterns that follow it, and the body.
type Arm<'d> = (&'d str, Vec<Pattern>, Expr);

impl<'a> Printer<'a> {
    /// A pattern for a variable that has just been opened, and the body without the `let`s that it covers.
    pub(super) fn pattern_for(&mut self, variable: Expr, body: Expr) -> (Pattern, Expr) {
        let (pattern, rest) = self.projections(variable, body);
        if self.store.contains(rest, variable) { (Pattern::Variable(variable), body) } else { (pattern, rest) }
    }

    /// The parts of `let pattern = variable in body`, if `term` starts with several `let`s that take one variable apart.
    pub(super) fn destructuring(&mut self, term: Expr) -> Option<(Pattern, Expr, Expr)> {
        let Node::App(_, mut whole) = self.store.node(term) else { return None };
        while let Node::Fst(pair) | Node::Snd(pair) = self.store.node(whole) {
            whole = pair;
        }
        self.store.name_of(whole).filter(|_| self.store.is_value(whole))?;
        let (pattern, body) = self.projections(whole, term);
        (pattern.variables() > 1).then_some((pattern, whole, body))
    }

    /// The pattern that the `let`s at the start of `body` match `variable` with, and what follows them.
    fn projections(&mut self, variable: Expr, body: Expr) -> (Pattern, Expr) {
        let store = self.store;
        let (mut pattern, mut rest) = (Pattern::Wildcard, body);
        while !self.is_explicit
            && let Node::App(function, value) = store.node(rest)
            && let Node::Lam(domain, inner) = store.node(function)
            && let Some(path) = self.path(value, variable).filter(|path| !path.is_empty())
        {
            let (part, inner) = self.open(Node::ValueOf(domain), inner);
            if !pattern.insert(&path, part) {
                break;
            }
            rest = inner;
        }
        (pattern, rest)
    }

    /// The projections that lead from `whole` to `part`.
    fn path(&self, mut part: Expr, whole: Expr) -> Option<Vec<Side>> {
        let mut path = Vec::new();
        while part != whole {
            let side;
            (side, part) = match self.store.node(part) {
                Node::Fst(pair) => (Side::Left, pair),
                Node::Snd(pair) => (Side::Right, pair),
                _ => return None,
            };
            path.push(side);
        }
        path.reverse();
        Some(path)
    }

    /// Writes a pattern, and appends its variables to `variables`.
    pub(super) fn pattern(&mut self, mut pattern: &Pattern, variables: &mut Vec<Expr>) {
        match pattern {
            Pattern::Wildcard => self.put("_"),
            Pattern::Variable(variable) => {
                variables.push(*variable);
                self.put_name(*variable);
            }
            Pattern::Pair(_) => {
                self.put("(");
                while let Pattern::Pair(halves) = pattern {
                    self.pattern(&halves[0], variables);
                    self.put(", ");
                    pattern = &halves[1];
                }
                self.pattern(pattern, variables);
                self.put(")");
            }
        }
    }

    pub(super) fn case(&mut self, subject: Expr, branches: [Expr; 2], known: bool) {
        let sum = self.store.type_of(subject).ok();
        let (keywords, subject, arms) = match sum.and_then(|sum| self.constructor_arms(subject, sum, branches)) {
            Some((subject, arms)) => (["match ", " with "], subject, arms),
            None => {
                let arms = Side::BOTH.into_iter().zip(branches).map(|(side, branch)| {
                    let (variable, body) = self.open(self.content_domain(sum, side), branch);
                    let (pattern, body) = self.pattern_for(variable, body);
                    (side.pick("inl", "inr"), vec![pattern], body)
                });
                (["case ", " of "], subject, arms.collect())
            }
        };
        self.put(keywords[0]);
        self.term(subject, Level::Or, false);
        self.put(keywords[1]);
        let last = arms.len() - 1;
        self.separated(" | ", arms.into_iter().enumerate(), |this, (position, (head, patterns, body))| {
            let mut variables = Vec::new();
            this.put(head);
            for pattern in &patterns {
                this.put(" ");
                this.pattern(pattern, &mut variables);
            }
            this.put(" -> ");
            this.body(&variables, body, if position == last { Level::Open } else { Level::Or }, known || position > 0);
        });
    }

    fn content_domain(&self, sum: Option<Expr>, side: Side) -> Node {
        match sum.map(|sum| self.store.node(sum)) {
            Some(Node::Sum(left, right)) => Node::ValueOf(side.pick(left, right)),
            _ => Node::AnyTerm,
        }
    }

    /// The subject and the arms of the `match` with one arm for each constructor that compiles to this `case`.
    fn constructor_arms(&mut self, subject: Expr, sum: Expr, branches: [Expr; 2]) -> Option<(Expr, Vec<Arm<'a>>)> {
        let (store, dictionary) = (self.store, self.dictionary);
        let rolled = if let Some(Node::Unroll(rolled)) = self.unnamed(subject) { Some(rolled) } else { None };
        let recursive =
            rolled.and_then(|rolled| Some((rolled, dictionary.data(store, store.type_of(rolled).ok()?)?.0)));
        let (subject, data) = recursive.or_else(|| Some((subject, dictionary.data(store, sum)?.0)))?;
        Some((subject, self.arms_of(data, sum, branches)?))
    }

    fn arms_of(&mut self, data: &'a Data, mut sum: Expr, mut branches: [Expr; 2]) -> Option<Vec<Arm<'a>>> {
        let store = self.store;
        let mut arms = Vec::new();
        let [earlier @ .., last] = &data.variants[..] else { return None };
        for (position, variant) in earlier.iter().enumerate() {
            let Node::Sum(left, right) = store.node(sum) else { return None };
            arms.push(self.arm(&variant.0, variant.1, left, branches[0])?);
            if position + 1 == earlier.len() {
                arms.push(self.arm(&last.0, last.1, right, branches[1])?);
                return Some(arms);
            }
            let (rest, body) = self.open(Node::ValueOf(right), branches[1]);
            let Node::Case(subject, on_left, on_right) = store.node(body) else { return None };
            if subject != rest || store.contains(on_left, rest) || store.contains(on_right, rest) {
                return None;
            }
            (sum, branches) = (right, [on_left, on_right]);
        }
        None
    }

    fn arm(&mut self, name: &'a str, fields: usize, content: Expr, branch: Expr) -> Option<Arm<'a>> {
        let (variable, body) = self.open(Node::ValueOf(content), branch);
        let (pattern, body) = self.pattern_for(variable, body);
        Some((name, pattern.fields(fields)?, body))
    }
}
