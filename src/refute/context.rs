//! A context that is written while it runs: each part is chosen when the programs first look at it.
//!
//! It is a program at all times, and so it is pure. A function starts out constant in the data of its argument. When it
//! meets new data it may *split*: it gets a branch of its own for that data.

use smallvec::{SmallVec, smallvec};

use super::choices::{Chooser, Costs, Tape, Topic};
use super::corpus::Coverage;
use super::integers::{Comparison, Integers};
use super::scope::{NOTHING, Origin, Parts, Scope, Scopes};
use crate::concrete::{Cell, Machine, Reply, Run, Shape, Stop, Ty, Value, World};
use crate::lang::{Op, Store};

/// Past so many bodies each new one diverges, which cuts off an endless stream.
const MAX_BODIES: usize = 400;
/// How many entries of a scope are on offer in one choice.
const MAX_OFFERS: usize = 8;
/// What a choice, and a call of the context, cost in steps of the machine.
const CHOICE_STEPS: u64 = 8;
const CALL_STEPS: u64 = 6;

/// Places in the tables of a [`Context`].
pub type SiteId = u32;
pub type BodyId = u32;
pub type ReceiverId = u32;

/// A place for a value.
#[derive(Clone, Copy)]
pub struct Site {
    pub ty: Ty,
    pub scope: Scope,
    /// How many calls in a row must terminate on it.
    pub total: u8,
    pub form: Option<Form>,
    /// Its value, if that is the same in each environment.
    value: Option<Value>,
}

#[derive(Clone, Copy)]
pub enum Form {
    Constant(Value),
    Reused(Scope),
    /// An integer in scope, less one: with a split, this lets a function count.
    Predecessor(Scope),
    Pair(SiteId, SiteId),
    Inl(SiteId),
    Inr(SiteId),
    Roll(SiteId),
    /// Hides `int`.
    Pack(SiteId),
    Function(ReceiverId),
}

/// Takes a value, and goes on with the body that belongs to its data.
#[derive(Clone)]
pub struct Receiver {
    pub parts: Parts,
    pub default: BodyId,
    /// Each with the environment that made it split.
    pub branches: SmallVec<[(Cell, BodyId); 2]>,
    /// The environments in which the default has run.
    pub visits: SmallVec<[Cell; 4]>,
}

/// A place for a computation.
#[derive(Clone, Copy)]
pub struct Body {
    pub parts: Parts,
    pub result: Ty,
    pub total: u8,
    pub action: Option<Action>,
}

#[derive(Clone, Copy)]
pub enum Action {
    Return(SiteId),
    Diverge,
    Call(Call, ReceiverId),
    Case(Scope, [ReceiverId; 2]),
}

#[derive(Clone, Copy)]
pub struct Call {
    pub function: Scope,
    pub argument: Argument,
    pub result: Ty,
}

#[derive(Clone, Copy)]
pub enum Argument {
    Value(SiteId),
    Type(Ty),
}

/// An action, before its parts are made.
#[derive(Clone, Copy)]
enum Plan {
    /// Returns what the last call gave.
    Pass,
    Return,
    Diverge,
    Use(Scope),
}

pub struct Context<'a> {
    pub scopes: Scopes<'a>,
    pub sites: Vec<Site>,
    pub bodies: Vec<Body>,
    pub receivers: Vec<Receiver>,
    pub integers: Integers,
    pub chooser: Chooser,
    pub coverage: Coverage,
    tape: Tape,
    /// Where the integers lie on the tape.
    integer_positions: Vec<usize>,
}

impl<'a> Context<'a> {
    pub fn new(store: &'a Store) -> Self {
        let (sites, bodies, receivers, integers, coverage, tape, integer_positions) = Default::default();
        let (scopes, chooser) = (Scopes::new(store), Chooser::default());
        Context { scopes, sites, bodies, receivers, integers, chooser, coverage, tape, integer_positions }
    }

    pub fn reset(&mut self) {
        self.scopes.reset();
        self.sites.clear();
        self.bodies.clear();
        self.receivers.clear();
        self.integers.reset();
        self.coverage.reset();
        self.tape.clear();
        self.integer_positions.clear();
        self.integers.is_thorough = !matches!(&self.chooser, Chooser::Random(random) if !random.is_thorough());
    }

    /// The choices so far. Replaying them needs no solving.
    pub fn tape(&self) -> Tape {
        let mut tape = self.tape.clone();
        self.integer_positions.iter().zip(self.integers.model()).for_each(|(&position, value)| tape[position] = value);
        tape
    }

    pub fn choose<T: Copy>(&mut self, machine: &mut Machine, topic: Topic, options: &[(u8, T)]) -> Run<T> {
        machine.steps += CHOICE_STEPS;
        let costs: Costs = options.iter().map(|option| option.0).collect();
        if costs.len() < 2 {
            return options.first().map(|option| option.1).ok_or(Stop::Stuck);
        }
        let position = self.chooser.pick(topic, &costs, self.tape.len()).ok_or(Stop::Stuck)?;
        self.tape.push(position.into());
        Ok(options[position].1)
    }

    fn integer(&mut self, machine: &mut Machine) -> Value {
        machine.steps += CHOICE_STEPS;
        let value = self.chooser.integer(self.integer_positions.len(), self.tape.len(), &machine.program.numerals);
        self.integer_positions.push(self.tape.len());
        self.tape.push(value.clone());
        if self.chooser.is_symbolic() { self.integers.variable(value) } else { machine.heap.int(value) }
    }

    pub fn site(&mut self, ty: Ty, scope: Scope, total: u8) -> SiteId {
        self.sites.push(Site { ty, scope, total, form: None, value: None });
        self.sites.len() as SiteId - 1
    }

    /// A site that uses its scope only if it holds functions or abstract values: data can be written out.
    pub fn inner_site(&mut self, ty: Ty, scope: Scope) -> SiteId {
        self.site(ty, if self.scopes.is_plain(ty) { NOTHING } else { scope }, 0)
    }

    /// The value at a site, as far as it is chosen.
    pub fn hole(&self, id: SiteId, env: Cell) -> Value {
        let site = &self.sites[id as usize];
        match site.ty == self.scopes.unit {
            true => Value::Unit,
            false => site.value.unwrap_or(Value::Hole(id, if site.scope == NOTHING { Cell::EMPTY } else { env })),
        }
    }

    pub fn lookup(&self, machine: &mut Machine, env: Cell, scope: Scope, entry: Scope) -> Value {
        let index = self.scopes[scope].depth - self.scopes[entry].depth;
        machine.steps += u64::from(index / 8);
        machine.heap.lookup(env, index)
    }

    pub fn form(&mut self, machine: &mut Machine, id: SiteId) -> Run<Form> {
        let site = self.sites[id as usize];
        let form = match site.form {
            Some(form) => return Ok(form),
            None => match self.reuse(machine, site)? {
                Some(form) => form,
                None => self.construct(machine, site)?,
            },
        };
        self.sites[id as usize].form = Some(form);
        Ok(form)
    }

    fn reuse(&mut self, machine: &mut Machine, site: Site) -> Run<Option<Form>> {
        let shape = self.scopes.types[site.ty].shape;
        if site.scope == NOTHING || shape == Shape::Unit || site.total > 0 {
            return Ok(None);
        }
        let fits = |&entry: &Scope| self.scopes[entry].ty == site.ty;
        let mut options = SmallVec::<[_; 12]>::new();
        if shape == Shape::Variable {
            let fitting = self.scopes.within(site.scope).filter(fits);
            let costs = [0, 1, 1, 1, 2, 2, 2, 2].into_iter();
            options.extend(costs.zip(fitting).map(|(cost, entry)| (cost, Some(Form::Reused(entry)))));
        } else {
            options.push((0, None));
            for entry in self.scopes.within(site.scope).take(64).filter(fits).take(3) {
                options.push((2, Some(Form::Reused(entry))));
                options.extend((shape == Shape::Int).then_some((2, Some(Form::Predecessor(entry)))));
            }
        }
        self.choose(machine, Topic::Reuse, &options)
    }

    fn construct(&mut self, machine: &mut Machine, site: Site) -> Run<Form> {
        let Site { ty, scope, total, .. } = site;
        Ok(match self.scopes.types[ty].shape {
            Shape::Unit => Form::Constant(Value::Unit),
            Shape::Bool => Form::Constant(Value::Bool(self.choose(machine, Topic::Split, &[(0, false), (1, true)])?)),
            Shape::Int => Form::Constant(self.integer(machine)),
            Shape::Variable => return Err(Stop::Stuck),
            Shape::Product(first, second) => Form::Pair(self.site(first, scope, 0), self.site(second, scope, 0)),
            Shape::Sum(..) => self.injection(machine, ty, scope)?,
            Shape::Mu(unfolded) => Form::Roll(self.inner_site(unfolded, scope)),
            Shape::Exists => {
                let content = self.scopes.instance(ty, self.scopes.int);
                Form::Pack(self.site(content, scope, 0))
            }
            Shape::Arrow(argument, result) => {
                Form::Function(self.receiver(scope, argument, Origin::Argument, result, total))
            }
            Shape::Forall => {
                let variable = self.scopes.abstract_type(self.scopes[scope].depth + 1);
                let result = self.scopes.instance(ty, variable);
                Form::Function(self.receiver(scope, self.scopes.unit, Origin::Argument, result, total))
            }
        })
    }

    /// Chooses among all the constructors of a nested sum at once.
    fn injection(&mut self, machine: &mut Machine, ty: Ty, scope: Scope) -> Run<Form> {
        let mut options = SmallVec::<[(u8, usize); 12]>::new();
        let (mut rest, mut smallest) = (Some(ty), (u32::MAX, 0));
        for position in 0.. {
            let Some(sum) = rest else { break };
            let content;
            (content, rest) = match self.scopes.types[sum].shape {
                Shape::Sum(left, right) => (left, Some(right)),
                _ => (sum, None),
            };
            if let Some(least) = self.scopes.least(content, scope) {
                smallest = smallest.min((least, options.len()));
                options.push((1, position));
            }
        }
        options.get_mut(smallest.1).ok_or(Stop::Stuck)?.0 = 0;
        options[..=smallest.1].rotate_right(1);
        let position = self.choose(machine, Topic::Constructor, &options)?;
        self.nth_injection(ty, scope, position).ok_or(Stop::Stuck)
    }

    fn nth_injection(&mut self, ty: Ty, scope: Scope, position: usize) -> Option<Form> {
        let Shape::Sum(left, right) = self.scopes.types[ty].shape else { return None };
        if position == 0 {
            return Some(Form::Inl(self.inner_site(left, scope)));
        }
        let content = self.inner_site(right, scope);
        self.sites[content as usize].form = self.nth_injection(right, scope, position - 1);
        Some(Form::Inr(content))
    }

    fn receiver(&mut self, scope: Scope, ty: Ty, origin: Origin, result: Ty, total: u8) -> ReceiverId {
        let parts = self.scopes.receive(scope, ty, origin);
        let default = self.body(Body { parts, result, total, action: None });
        self.receivers.push(Receiver { parts, default, branches: SmallVec::new(), visits: SmallVec::new() });
        self.receivers.len() as ReceiverId - 1
    }

    pub fn body(&mut self, body: Body) -> BodyId {
        self.bodies.push(body);
        self.bodies.len() as BodyId - 1
    }

    /// Adds the parts of a value to an environment.
    pub fn bind(&mut self, machine: &mut Machine, parts: Parts, mut env: Cell, value: Value) -> Run<Cell> {
        env = machine.heap.extend(env, value);
        for entry in parts.whole + 1..=parts.last {
            let origin = self.scopes[entry].origin;
            let (Origin::First(of) | Origin::Second(of) | Origin::Unrolled(of) | Origin::Unpacked(of)) = origin else {
                return Err(Stop::Stuck);
            };
            let whole = self.lookup(machine, env, entry - 1, of);
            let (Value::Pair(cell) | Value::Roll(cell) | Value::Pack(cell)) = machine.inspect(self, whole)? else {
                return Err(Stop::Stuck);
            };
            let (first, second) = machine.heap.get(cell);
            env = machine.heap.extend(env, if matches!(origin, Origin::Second(_)) { second } else { first });
            machine.steps += 2;
        }
        Ok(env)
    }

    pub fn is_callable(&mut self, entry: Scope, scope: Scope) -> bool {
        match self.scopes.shape(entry) {
            Shape::Arrow(argument, _) => self.scopes.least(argument, scope).is_some(),
            shape => shape == Shape::Forall,
        }
    }

    /// A call of an entry, by a body whose result is `wanted` or else by the observer.
    pub fn plan_call(&mut self, machine: &mut Machine, function: Scope, scope: Scope, wanted: Option<Ty>) -> Run<Call> {
        if let Shape::Arrow(argument, result) = self.scopes.shape(function) {
            let site = if wanted.is_some() { self.site(argument, scope, 0) } else { self.inner_site(argument, scope) };
            return Ok(Call { function, argument: Argument::Value(site), result });
        }
        // Integers can stand for any values that the context makes itself, but not for abstract ones.
        let abstracts = self.scopes.within(scope).take(32).map(|entry| self.scopes[entry].ty);
        let newest = abstracts.into_iter().find(|&ty| self.scopes.types[ty].shape == Shape::Variable);
        let other = wanted.filter(|&ty| self.scopes.is_open(ty)).or(newest);
        let mut options: SmallVec<[_; 2]> = smallvec![(0, self.scopes.int)];
        options.extend(other.map(|ty| (1, ty)));
        let ty = self.choose(machine, Topic::Split, &options)?;
        Ok(Call { function, argument: Argument::Type(ty), result: self.scopes.instance(self.scopes[function].ty, ty) })
    }

    /// The function and the argument of a call.
    pub fn operands(&self, machine: &mut Machine, call: Call, scope: Scope, env: Cell) -> (Value, Value) {
        let argument = match call.argument {
            Argument::Value(site) => self.hole(site, env),
            Argument::Type(ty) => Value::Type(self.scopes.types[ty].expr, Cell::EMPTY),
        };
        (self.lookup(machine, env, scope, call.function), argument)
    }

    pub fn action(&mut self, machine: &mut Machine, id: BodyId) -> Run<Action> {
        let body @ Body { parts, result, total, action } = self.bodies[id as usize];
        let action = match action {
            Some(action) => return Ok(action),
            None => match self.plan(machine, body)? {
                Plan::Diverge => Action::Diverge,
                plan @ (Plan::Return | Plan::Pass) => {
                    let site = self.site(result, parts.last, total.saturating_sub(1));
                    self.sites[site as usize].form = matches!(plan, Plan::Pass).then_some(Form::Reused(parts.whole));
                    Action::Return(site)
                }
                Plan::Use(entry) => match self.scopes.shape(entry) {
                    Shape::Sum(left, right) => {
                        let arm = |content| self.receiver(parts.last, content, Origin::Content(entry), result, total);
                        Action::Case(entry, [left, right].map(arm))
                    }
                    _ => {
                        let call = self.plan_call(machine, entry, parts.last, Some(result))?;
                        Action::Call(call, self.receiver(parts.last, call.result, Origin::Result, result, total))
                    }
                },
            },
        };
        self.bodies[id as usize].action = Some(action);
        Ok(action)
    }

    fn plan(&mut self, machine: &mut Machine, Body { parts, result, total, .. }: Body) -> Run<Plan> {
        let (scope, received) = (parts.last, self.scopes[parts.whole]);
        let mut options = SmallVec::<[(u8, Plan); 12]>::new();
        options.extend((received.origin == Origin::Result && received.ty == result).then_some((0, Plan::Pass)));
        if self.scopes.least(result, scope).is_some() && (options.is_empty() || result != self.scopes.unit) {
            options.push((options.len() as u8, Plan::Return));
        }
        if total == 0 {
            let is_forced = self.bodies.len() > MAX_BODIES;
            if options.is_empty() && !is_forced {
                options.push((0, Plan::Diverge));
            } else if is_forced || self.choose(machine, Topic::Divergence, &[(0, false), (1, true)])? {
                return Ok(Plan::Diverge);
            }
        }
        let entries: SmallVec<[Scope; 32]> = self.scopes.within(scope).take(32).collect();
        for &entry in &entries {
            let is_usable = match self.scopes.shape(entry) {
                Shape::Sum(..) => {
                    let is_opened = entries.iter().any(|&other| self.scopes[other].origin == Origin::Content(entry));
                    !is_opened && !self.scopes.is_plain(self.scopes[entry].ty)
                }
                // What the context is given may diverge.
                _ => total == 0 && self.is_callable(entry, scope),
            };
            if is_usable && options.len() < MAX_OFFERS + 2 {
                options.push((if entry >= parts.whole || options.len() < 2 { 1 } else { 2 }, Plan::Use(entry)));
            }
        }
        self.choose(machine, Topic::Action, &options)
    }

    /// The outcome of a comparison; an open one is up to the chooser.
    pub fn branch(&mut self, machine: &mut Machine, op: Op, a: Value, b: Value) -> Run<bool> {
        let (condition, actual) = match self.integers.compare(machine, op, a, b)? {
            Comparison::Settled(outcome) => return Ok(outcome),
            Comparison::Open(condition, actual) => (condition, actual),
        };
        let wanted = self.chooser.branch(actual);
        let is_possible = self.integers.impose(machine, &condition, wanted);
        match &mut self.chooser {
            Chooser::Systematic(_) if !is_possible => return Err(Stop::Stuck),
            Chooser::Systematic(search) if wanted != actual => search.keep_model(self.integers.model()),
            _ if !is_possible => return Ok(self.integers.impose(machine, &condition, actual) && actual),
            _ => {}
        }
        Ok(wanted)
    }
}

impl World for Context<'_> {
    fn call(&mut self, machine: &mut Machine, function: Value, mut argument: Value) -> Run<Reply> {
        let Value::Foreign(mut receiver, mut env) = function else { return Err(Stop::Stuck) };
        loop {
            machine.steps += CALL_STEPS;
            let parts = self.receivers[receiver as usize].parts;
            env = self.bind(machine, parts, env, argument)?;
            let body = self.select(machine, receiver, env)?;
            match self.action(machine, body)? {
                Action::Return(site) => return Ok(Reply::Return(self.hole(site, env))),
                Action::Diverge => return Err(Stop::Diverges),
                Action::Call(call, then) => {
                    let (function, argument) = self.operands(machine, call, parts.last, env);
                    return Ok(Reply::Call { function, argument, then: Value::Foreign(then, env) });
                }
                Action::Case(subject, [left, right]) => {
                    let subject = self.lookup(machine, env, parts.last, subject);
                    (receiver, argument) = match machine.inspect(self, subject)? {
                        Value::Inl(cell) => (left, machine.heap.first(cell)),
                        Value::Inr(cell) => (right, machine.heap.first(cell)),
                        _ => return Err(Stop::Stuck),
                    };
                }
            }
        }
    }

    #[inline]
    fn fill(&mut self, machine: &mut Machine, id: u32, env: Cell) -> Run {
        self.sites[id as usize].value.map_or_else(|| self.build(machine, id, env), Ok)
    }

    fn trace(&mut self, machine: &mut Machine, op: Op, a: Value, b: Value) -> Run {
        match op.is_comparison() {
            true => self.branch(machine, op, a, b).map(Value::Bool),
            false => self.integers.compute(machine, op, a, b),
        }
    }

    #[inline(always)]
    fn cover(&mut self, branch: usize) {
        self.coverage.count(branch);
    }
}

impl Context<'_> {
    /// The outermost layer of the value at a site.
    fn build(&mut self, machine: &mut Machine, id: SiteId, env: Cell) -> Run {
        let (form, Site { ty, scope, .. }) = (self.form(machine, id)?, self.sites[id as usize]);
        machine.steps += 2;
        let mut wrap = |form: fn(Cell) -> Value, content| {
            machine.heap.wrap(form, self.scopes.types[ty].expr, self.hole(content, env))
        };
        let value = match form {
            Form::Constant(value) => value,
            Form::Inl(content) => wrap(Value::Inl, content),
            Form::Inr(content) => wrap(Value::Inr, content),
            Form::Roll(content) => wrap(Value::Roll, content),
            Form::Pack(content) => wrap(Value::Pack, content),
            Form::Pair(first, second) => machine.heap.pair(self.hole(first, env), self.hole(second, env)),
            Form::Function(receiver) => Value::Foreign(receiver, env),
            Form::Reused(entry) | Form::Predecessor(entry) => {
                let value = self.lookup(machine, env, scope, entry);
                match (form, machine.inspect(self, value)?) {
                    (Form::Reused(_), value) => value,
                    (_, value @ Value::Traced(_)) => self.integers.compute(machine, Op::Sub, value, Value::Int(1))?,
                    (_, value) => machine.compute(Op::Sub, value, Value::Int(1))?,
                }
            }
        };
        if scope == NOTHING || matches!(form, Form::Constant(_)) {
            self.sites[id as usize].value = Some(value);
        }
        Ok(value)
    }
}
