//! Writes the context of a finished play as closed terms.

use super::choices::Chooser;
use super::context::{Action, Argument, BodyId, Call, Context, Form, ReceiverId, SiteId};
use super::observer::{Binding, Line, assemble};
use super::play::{Ending, Game, Source};
use super::scope::{Origin, Parts, Scope};
use crate::concrete::{Machine, Run, Shape, Stop, Ty, Value};
use crate::kernel::Counterexample;
use crate::lang::{Expr, Map, Node, Op, Side, Store};
use crate::logic::Statement;

/// The first name of the variables for entries; no statement has so many binders.
const FIRST_NAME: u32 = 1 << 29;
/// How many functions deep a part that never ran is still given a result.
const MAX_UNUSED_DEPTH: u32 = 4;
/// How deep the test for a piece of data may go.
const MAX_TEST_DEPTH: u32 = 4096;

/// The counterexample of the play that has just ended, which must have had plain integers.
pub fn counterexample(game: &mut Game, statement: &Statement, ending: Ending) -> Run<Counterexample> {
    let Game { machine, context, record, instances, .. } = game;
    // What was never looked at gets its smallest form.
    context.chooser = Chooser::default();
    let (store, instance) = (machine.store, &instances[record.instance]);
    let mut writer = Writer { store, machine, context, terms: Map::default(), unused_depth: 0 };
    let mut lines = Vec::new();
    for &(source, parts) in &record.received {
        let binding = writer.binding(source)?;
        lines.push(Line { variable: writer.variable(parts.whole), binding });
        lines.extend(writer.name_parts(parts));
    }
    let subject_type = writer.ty(instance.result);
    let subject = store.value_variable(FIRST_NAME, subject_type);
    let (terminates, last) = match (ending, record.last, record.envs) {
        (Ending::Differ(entry), _, Some(envs)) => {
            let values = envs.map(|env| writer.context.lookup(writer.machine, env, record.scope, entry));
            let ty = writer.context.scopes[entry].ty;
            let test = writer.difference(store.add(Node::Bound(0)), values, ty, 0)?.ok_or(Stop::Stuck)?;
            (Side::Left, (writer.terms[&entry], test))
        }
        (Ending::Only(side) | Ending::Suspect(side), Some(Source::Call(call)), _) => {
            (side, (writer.call(call)?, store.add(Node::Unit)))
        }
        (Ending::Only(side) | Ending::Suspect(side), ..) => (side, (subject, store.add(Node::Unit))),
        _ => return Err(Stop::Stuck),
    };
    let observer = assemble(store, lines.first().map_or(subject, |line| line.variable), &lines, last);
    let mut sites = record.binders.iter();
    let member = |variable| match store.type_of(variable) {
        Ok(_) => writer.value(*sites.next().ok_or(Stop::Stuck)?),
        Err(_) => Ok(instance.ty),
    };
    let instance = statement.variables().into_iter().map(member).collect::<Run<_>>()?;
    Ok(Counterexample { instance, observer: observer.ok_or(Stop::Stuck)?, terminates })
}

struct Writer<'a, 's> {
    store: &'s Store,
    machine: &'a mut Machine<'s>,
    context: &'a mut Context<'s>,
    /// The term for each entry: a variable, or a path into one.
    terms: Map<Scope, Expr>,
    unused_depth: u32,
}

impl Writer<'_, '_> {
    fn ty(&self, ty: Ty) -> Expr {
        self.context.scopes.types[ty].expr
    }

    fn variable(&self, entry: Scope) -> Expr {
        self.store.value_variable(FIRST_NAME + entry, self.ty(self.context.scopes[entry].ty))
    }

    fn abstract_type(&mut self, entry: Scope) -> Expr {
        let ty = self.context.scopes.abstract_type(self.context.scopes[entry].depth);
        self.ty(ty)
    }

    /// Gives each part its term. The lines unpack the packages among them.
    fn name_parts(&mut self, parts: Parts) -> Vec<Line> {
        let mut lines = Vec::new();
        for entry in parts.all() {
            let term = match self.context.scopes[entry].origin {
                Origin::First(of) => self.store.add(Node::Fst(self.terms[&of])),
                Origin::Second(of) => self.store.add(Node::Snd(self.terms[&of])),
                Origin::Unrolled(of) => self.store.add(Node::Unroll(self.terms[&of])),
                Origin::Unpacked(of) => {
                    let binding = Binding::Unpack(self.abstract_type(entry), self.terms[&of]);
                    lines.push(Line { variable: self.variable(entry), binding });
                    self.variable(entry)
                }
                _ => self.variable(entry),
            };
            self.terms.insert(entry, term);
        }
        lines
    }

    fn binding(&mut self, source: Source) -> Run<Binding> {
        Ok(match source {
            Source::Subject => Binding::Subject,
            Source::Call(call) => Binding::Let(self.call(call)?),
            Source::Content(sum, side) => Binding::Content(side, self.terms[&sum]),
        })
    }

    fn call(&mut self, call: Call) -> Run<Expr> {
        let function = self.terms[&call.function];
        let node = match call.argument {
            Argument::Value(site) => Node::App(function, self.value(site)?),
            Argument::Type(ty) => Node::TypeApp(function, self.ty(ty)),
        };
        Ok(self.store.add(node))
    }

    fn constant(&self, value: Value) -> Expr {
        match (value, self.machine.heap.integer(value)) {
            (Value::Bool(truth), _) => self.store.boolean(truth),
            (_, Some(integer)) => self.store.int(integer),
            _ => self.store.add(Node::Unit),
        }
    }

    fn value(&mut self, site: SiteId) -> Run<Expr> {
        let (store, ty) = (self.store, self.ty(self.context.sites[site as usize].ty));
        Ok(store.add(match self.context.form(self.machine, site)? {
            Form::Constant(value) => return Ok(self.constant(value)),
            Form::Reused(entry) => return Ok(self.terms[&entry]),
            Form::Predecessor(entry) => Node::Prim(Op::Sub, self.terms[&entry], store.int(1)),
            Form::Pair(first, second) => Node::Pair(self.value(first)?, self.value(second)?),
            Form::Inl(content) => Node::Inl(ty, self.value(content)?),
            Form::Inr(content) => Node::Inr(ty, self.value(content)?),
            Form::Roll(content) => Node::Roll(ty, self.value(content)?),
            Form::Pack(content) => Node::Pack(store.add(Node::IntType), self.value(content)?, ty),
            Form::Function(receiver) => match store.node(ty) {
                Node::Arrow(argument, _) => Node::Lam(argument, self.abstracted(receiver)?),
                _ => {
                    let variable = self.abstract_type(self.context.receivers[receiver as usize].parts.whole);
                    Node::TypeLam(store.abstract_over(self.receiver(receiver)?, &[variable]))
                }
            },
        }))
    }

    /// The term of a receiver, with index 0 for what it receives.
    fn abstracted(&mut self, receiver: ReceiverId) -> Run<Expr> {
        let variable = self.variable(self.context.receivers[receiver as usize].parts.whole);
        Ok(self.store.abstract_over(self.receiver(receiver)?, &[variable]))
    }

    fn receiver(&mut self, id: ReceiverId) -> Run<Expr> {
        let (store, receiver) = (self.store, self.context.receivers[id as usize].clone());
        let (parts, lines) = (receiver.parts, self.name_parts(receiver.parts));
        let default = self.body(receiver.default)?;
        let mut term = default;
        for &(key, body) in receiver.branches.iter().rev() {
            let mut test = store.boolean(true);
            for entry in parts.all().rev() {
                if self.context.scopes[entry].is_leaf {
                    let value = self.context.lookup(self.machine, key, parts.last, entry);
                    test = conjunction(
                        store,
                        self.test(self.terms[&entry], value, self.context.scopes[entry].ty, 0)?,
                        test,
                    );
                }
            }
            // No two branches have the same data, so one that does what the default does can go.
            let branch = self.body(body)?;
            term = if branch == default { term } else { conditional(store, test, branch, term) };
        }
        let used =
            |term, line: &Line| if store.contains(term, line.variable) { line.around(store, term) } else { term };
        Ok(lines.iter().rev().fold(term, used))
    }

    fn body(&mut self, id: BodyId) -> Run<Expr> {
        let (store, body) = (self.store, self.context.bodies[id as usize]);
        let diverge = store.add(Node::Diverge(self.ty(body.result)));
        if body.action.is_none() && body.total == 0 && self.unused_depth >= self.unused_limit(body.result) {
            return Ok(diverge);
        }
        self.unused_depth += u32::from(body.action.is_none());
        let term = match self.context.action(self.machine, id)? {
            Action::Return(site) => self.value(site)?,
            Action::Diverge => diverge,
            Action::Call(call, then) => match (self.call(call)?, self.abstracted(then)?) {
                (term, rest) if store.node(rest) == Node::Bound(0) => term,
                (term, rest) => store.add(Node::App(store.add(Node::Lam(self.ty(call.result), rest)), term)),
            },
            Action::Case(sum, [left, right]) => {
                store.add(Node::Case(self.terms[&sum], self.abstracted(left)?, self.abstracted(right)?))
            }
        };
        self.unused_depth -= u32::from(body.action.is_none());
        Ok(term)
    }

    /// A constant meets more premises than `diverge` does, but a stream has to end.
    fn unused_limit(&self, result: Ty) -> u32 {
        let info = self.context.scopes.types[result];
        if info.grows && !info.is_data { 0 } else { MAX_UNUSED_DEPTH }
    }

    /// A boolean term that says whether `subject` has the data of `value`.
    fn test(&mut self, subject: Expr, value: Value, ty: Ty, depth: u32) -> Run<Expr> {
        let (store, shape) = (self.store, self.context.scopes.types[ty].shape);
        let (content, no) = (store.add(Node::Bound(0)), store.boolean(false));
        if !shape.may_hold_data() {
            return Ok(store.boolean(true));
        }
        let value = self.machine.inspect(self.context, value)?;
        let mut part = |subject, cell, is_second: bool, ty| {
            let (first, second) = self.machine.heap.get(cell);
            self.test(subject, if is_second { second } else { first }, ty, depth + 1)
        };
        Ok(match (shape, value) {
            _ if depth > MAX_TEST_DEPTH => return Err(Stop::OutOfFuel),
            (_, Value::Bool(true)) => subject,
            (_, Value::Bool(false)) => store.add(Node::If(subject, no, store.boolean(true))),
            (Shape::Product(a, b), Value::Pair(cell)) => {
                let first = part(store.add(Node::Fst(subject)), cell, false, a)?;
                conjunction(store, first, part(store.add(Node::Snd(subject)), cell, true, b)?)
            }
            (Shape::Sum(a, _), Value::Inl(cell)) => store.add(Node::Case(subject, part(content, cell, false, a)?, no)),
            (Shape::Sum(_, b), Value::Inr(cell)) => store.add(Node::Case(subject, no, part(content, cell, false, b)?)),
            (Shape::Mu(unfolded), Value::Roll(cell)) => part(store.add(Node::Unroll(subject)), cell, false, unfolded)?,
            _ => store.add(Node::Prim(Op::Eq, subject, self.constant(value))),
        })
    }

    /// A term that looks at the first place where the values differ, and terminates on what the first has there.
    fn difference(&mut self, subject: Expr, [a, b]: [Value; 2], ty: Ty, depth: u32) -> Run<Option<Expr>> {
        let (store, shape) = (self.store, self.context.scopes.types[ty].shape);
        if a == b || !shape.may_hold_data() {
            return Ok(None);
        }
        let (a, b) = (self.machine.inspect(self.context, a)?, self.machine.inspect(self.context, b)?);
        let [content, unit] = [Node::Bound(0), Node::Unit].map(|node| store.add(node));
        let diverge = store.add(Node::Diverge(store.add(Node::UnitType)));
        let arm = |side: Side, term| store.add(Node::Case(subject, side.pick(term, diverge), side.pick(diverge, term)));
        let mut part = |subject, cells: [_; 2], is_second: bool, ty| {
            let values = cells.map(|cell| self.machine.heap.get(cell)).map(|it| if is_second { it.1 } else { it.0 });
            self.difference(subject, values, ty, depth + 1)
        };
        Ok(match (shape, a, b) {
            _ if depth > MAX_TEST_DEPTH => return Err(Stop::OutOfFuel),
            (Shape::Product(first, second), Value::Pair(a), Value::Pair(b)) => {
                match part(store.add(Node::Fst(subject)), [a, b], false, first)? {
                    None => part(store.add(Node::Snd(subject)), [a, b], true, second)?,
                    found => found,
                }
            }
            (Shape::Mu(unfolded), Value::Roll(a), Value::Roll(b)) => {
                part(store.add(Node::Unroll(subject)), [a, b], false, unfolded)?
            }
            (Shape::Sum(ty, _), Value::Inl(a), Value::Inl(b)) => {
                part(content, [a, b], false, ty)?.map(|it| arm(Side::Left, it))
            }
            (Shape::Sum(_, ty), Value::Inr(a), Value::Inr(b)) => {
                part(content, [a, b], false, ty)?.map(|it| arm(Side::Right, it))
            }
            (_, Value::Inl(_), _) => Some(arm(Side::Left, unit)),
            (_, Value::Inr(_), _) => Some(arm(Side::Right, unit)),
            _ if self.machine.heap.equal(a, b) == Some(true) => None,
            _ => Some(conditional(store, self.test(subject, a, ty, depth)?, unit, diverge)),
        })
    }
}

fn conjunction(store: &Store, first: Expr, second: Expr) -> Expr {
    match (store.node(first), store.node(second)) {
        (Node::Bool(true), _) => second,
        (_, Node::Bool(true)) => first,
        _ => store.add(Node::If(first, second, store.boolean(false))),
    }
}

/// `if test then yes else no`, without a negation in the test.
fn conditional(store: &Store, test: Expr, yes: Expr, no: Expr) -> Expr {
    store.add(match store.node(test) {
        Node::If(negated, a, b) if (a, b) == (store.boolean(false), store.boolean(true)) => Node::If(negated, no, yes),
        _ => Node::If(test, yes, no),
    })
}
