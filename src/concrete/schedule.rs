//! Orders the hypotheses of a conjecture so that a variable is computed wherever it can be, and guessed otherwise.

use smallvec::SmallVec;

use crate::lang::{Expr, Node, Op, Store};

/// The first name of the variables that are made here; no proof counts so far.
pub const FIRST_NAME: u32 = 1 << 31;

/// One thing to do in a trial.
pub enum Task {
    /// Makes up a value. `limits` are the comparisons in which it is the last unknown.
    Guess {
        variable: Expr,
        limits: Vec<Limit>,
    },
    /// Runs the term, and matches its result.
    Match {
        term: Expr,
        pattern: Pattern,
    },
    Check(Expr),
}

/// `low ≤ high`, `high < low` or `low = high`.
#[derive(Clone, Copy)]
pub struct Limit {
    pub op: Op,
    pub low: Expr,
    pub high: Expr,
}

pub enum Pattern {
    Bind(Expr),
    /// A value whose variables are all known by now.
    Known(Expr),
    Pair(Box<(Pattern, Pattern)>),
    Inl(Box<Pattern>),
    Inr(Box<Pattern>),
    Roll(Box<Pattern>),
}

/// A task, and the guesses that its success depends on, with bit `n` for the task at position `n`.
pub struct Scheduled {
    pub task: Task,
    pub causes: u128,
}

type Variables = SmallVec<[Expr; 4]>;

/// A hypothesis that waits for its variables.
struct Pending {
    formula: Expr,
    variables: Variables,
    /// The ways to read it as "this term gives that pattern", each with the variables of the term.
    readings: SmallVec<[(Expr, Expr, Variables); 1]>,
}

struct Scheduler<'a> {
    store: &'a Store,
    pending: Vec<Pending>,
    /// Each known variable, with the guesses that it depends on.
    known: Vec<(Expr, u128)>,
    tasks: Vec<Scheduled>,
    next_name: u32,
}

/// The tasks that give a value to each variable of `hyps` and `goal`, and check `hyps`.
pub fn schedule(store: &Store, hyps: &[Expr], goal: Expr) -> Vec<Scheduled> {
    let next_name = FIRST_NAME + (1 << 20);
    let mut scheduler = Scheduler { store, pending: Vec::new(), known: Vec::new(), tasks: Vec::new(), next_name };
    hyps.iter().for_each(|&hyp| scheduler.add(hyp));
    while !scheduler.pending.is_empty() {
        if !scheduler.take_ready() {
            scheduler.guess(scheduler.best_guess());
        }
    }
    for variable in variables_of(store, goal) {
        if !scheduler.is_known(variable) {
            scheduler.guess(variable);
        }
    }
    scheduler.tasks
}

/// The term variables, in order of occurrence. The bound of a `⇓` does not count.
fn variables_of(store: &Store, expr: Expr) -> Variables {
    let mut found = Variables::new();
    store.walk(expr, |part| match store.node(part) {
        Node::Free(_, domain) => {
            if store.node(domain) != Node::AnyType && !found.contains(&part) {
                found.push(part);
            }
            false
        }
        Node::Inl(_, content) | Node::Inr(_, content) | Node::Roll(_, content) => store.name_mask(content) != 0,
        _ => store.name_mask(part) != 0,
    });
    found
}

impl Scheduler<'_> {
    fn add(&mut self, formula: Expr) {
        let store = self.store;
        let reading = |term, pattern| (term, pattern, variables_of(store, term));
        let is_open = |value| store.name_mask(value) != 0;
        let readings = match (store.as_equivalence(formula), store.node(formula)) {
            (_, Node::Evals(term, pattern, _)) => smallvec::smallvec![reading(term, pattern)],
            (Some((a, b)), _) | (_, Node::Equal(a, b)) => [(a, b), (b, a)]
                .into_iter()
                .filter(|&(_, pattern)| store.is_value(pattern) && is_open(pattern))
                .filter(|&(_, pattern)| !store.node(pattern).is_symbolic_literal())
                .map(|(term, pattern)| reading(term, pattern))
                .collect(),
            _ => SmallVec::new(),
        };
        self.pending.push(Pending { formula, variables: variables_of(store, formula), readings });
    }

    fn is_known(&self, variable: Expr) -> bool {
        self.known.iter().any(|known| known.0 == variable)
    }

    fn unknowns(&self, variables: &[Expr]) -> impl Iterator<Item = Expr> {
        variables.iter().copied().filter(|&variable| !self.is_known(variable))
    }

    fn causes(&self, variables: &[Expr]) -> u128 {
        self.known.iter().filter(|known| variables.contains(&known.0)).fold(0, |causes, known| causes | known.1)
    }

    /// Schedules a hypothesis that needs no further guess, if there is one. Checks go first, as they only prune.
    fn take_ready(&mut self) -> bool {
        let is_ready = |variables: &[Expr]| self.unknowns(variables).next().is_none();
        if let Some(position) = self.pending.iter().position(|pending| is_ready(&pending.variables)) {
            let Pending { formula, variables, .. } = self.pending.remove(position);
            self.tasks.push(Scheduled { task: Task::Check(formula), causes: self.causes(&variables) });
            return true;
        }
        let ready = self.pending.iter().enumerate().find_map(|(position, pending)| {
            pending.readings.iter().find(|reading| is_ready(&reading.2)).map(|reading| (position, reading.0, reading.1))
        });
        let Some((position, term, pattern)) = ready else { return false };
        let variables = self.pending.remove(position).variables;
        let causes = self.causes(&variables);
        let pattern = self.pattern(pattern, causes);
        self.tasks.push(Scheduled { task: Task::Match { term, pattern }, causes });
        true
    }

    fn pattern(&mut self, value: Expr, causes: u128) -> Pattern {
        let store = self.store;
        if self.unknowns(&variables_of(store, value)).next().is_none() {
            return Pattern::Known(value);
        }
        let variable = match store.node(value) {
            Node::Pair(a, b) => return Pattern::Pair(Box::new((self.pattern(a, causes), self.pattern(b, causes)))),
            Node::Inl(_, content) => return Pattern::Inl(Box::new(self.pattern(content, causes))),
            Node::Inr(_, content) => return Pattern::Inr(Box::new(self.pattern(content, causes))),
            Node::Roll(_, content) => return Pattern::Roll(Box::new(self.pattern(content, causes))),
            Node::Free(..) => value,
            // A sum or a function with unknowns in it: name the part, and leave an equation.
            _ => {
                let part = store.value_variable(self.next_name, store.type_of(value).unwrap_or(value));
                self.next_name += 1;
                let formula = store.add(Node::Equal(part, value));
                let variables = variables_of(store, formula);
                self.pending.push(Pending { formula, variables, readings: SmallVec::new() });
                part
            }
        };
        self.known.push((variable, causes));
        Pattern::Bind(variable)
    }

    /// Best is a variable that an equation fixes, then one that nothing computes; among equals, the one that brings a
    /// hypothesis nearest to being ready.
    fn best_guess(&self) -> Expr {
        let is_computed = |variable: &Expr| {
            let mut readings = self.pending.iter().flat_map(|it| it.readings.iter().map(move |reading| (it, reading)));
            readings.any(|(pending, reading)| pending.variables.contains(variable) && !reading.2.contains(variable))
        };
        let candidates = self.pending.iter().flat_map(|pending| {
            let inputs = pending.readings.first().map_or(&pending.variables, |reading| &reading.2);
            let missing = self.unknowns(inputs).count();
            let is_fixed = missing == 1 && self.limit(pending.formula).is_some_and(|limit| limit.op == Op::Eq);
            self.unknowns(inputs).map(move |variable| ((!is_fixed, is_computed(&variable), missing), variable))
        });
        candidates.min_by_key(|candidate| candidate.0).expect("a hypothesis that is not ready lacks a variable").1
    }

    fn limit(&self, formula: Expr) -> Option<Limit> {
        let store = self.store;
        let Node::Equal(a, b) = store.node(formula) else { return None };
        let (op, low, high) = match (store.node(a), store.node(b)) {
            (Node::Calc(op, low, high), Node::Bool(truth)) | (Node::Bool(truth), Node::Calc(op, low, high)) => {
                match (op, truth) {
                    (Op::Le, true) | (Op::Eq, true) => (op, low, high),
                    (Op::Le, false) => (Op::Gt, low, high),
                    (Op::Ne, false) => (Op::Eq, low, high),
                    _ => return None,
                }
            }
            _ if store.is_int_value(a) && store.is_int_value(b) => (Op::Eq, a, b),
            _ => return None,
        };
        Some(Limit { op, low, high })
    }

    fn guess(&mut self, variable: Expr) {
        let (mut limits, mut causes) = (Vec::new(), 1 << self.tasks.len().min(127));
        for pending in self.pending.iter().filter(|_| self.store.is_int_value(variable)) {
            if self.unknowns(&pending.variables).eq([variable])
                && let Some(limit) = self.limit(pending.formula)
            {
                limits.push(limit);
                causes |= self.causes(&pending.variables);
            }
        }
        self.known.push((variable, causes));
        self.tasks.push(Scheduled { task: Task::Guess { variable, limits }, causes });
    }
}
