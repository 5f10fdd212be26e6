//! One play: values for the binders, the premises, and then an observer that drives both sides in step.

use smallvec::SmallVec;

use super::choices::Topic;
use super::context::{Call, Context, SiteId};
use super::data::Wish;
use super::scope::{NOTHING, Origin, Parts, Scope};
use crate::concrete::{Cell, Code, Level, Machine, Run, Shape, Stop, Ty, Value};
use crate::lang::{Expr, Node, Side, Store};
use crate::logic::{Comparison, Statement};

/// What starting a play costs, in steps of the machine.
const PLAY_STEPS: u64 = 30;
/// How many functions the observer chooses among, and how many abstract values it remembers having seen.
const MAX_CALLABLE: usize = 24;
const REMEMBERED: usize = 16;

/// How a play ended.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Ending {
    /// Nothing told the sides apart, or a premise failed.
    Alike,
    OutOfFuel,
    /// Their data differ in this entry.
    Differ(Scope),
    /// Only this side came back from the last move; the other surely diverges.
    Only(Side),
    /// The same, but the other only ran out of fuel.
    Suspect(Side),
}

impl Ending {
    /// Whether more fuel would not change it.
    pub fn is_sure(self) -> bool {
        !matches!(self, Ending::OutOfFuel | Ending::Suspect(_))
    }
}

/// Where the observer got a value from.
#[derive(Clone, Copy)]
pub enum Source {
    Subject,
    Call(Call),
    /// The content of a sum, which is on this side of it.
    Content(Scope, Side),
}

/// A premise that a play can run.
#[derive(Clone, Copy)]
enum Premise {
    Halts(Code),
    /// Both terms give the same data, or diverge. Unless both ways, it is also enough that the first diverges.
    Compared {
        terms: [Code; 2],
        ty: Expr,
        both_ways: bool,
    },
}

/// The statement, with one type put for all its type binders.
#[derive(Clone)]
pub struct Instance {
    pub ty: Expr,
    /// For each value binder: its slot, its type, and how many calls in a row must terminate on it.
    binders: Vec<(usize, Ty, u8)>,
    premises: Vec<Ty>,
    pub result: Ty,
}

pub struct Game<'a> {
    pub machine: Machine<'a>,
    pub context: Context<'a>,
    pub instances: Vec<Instance>,
    start: Level,
    sides: [Code; 2],
    both_ways: bool,
    premises: Vec<Premise>,
    /// What the last play did.
    pub record: Record,
    /// The steps of the longest run that came to an end.
    pub longest_run: u64,
}

#[derive(Default)]
pub struct Record {
    pub instance: usize,
    pub binders: Vec<SiteId>,
    pub received: Vec<(Source, Parts)>,
    /// The move that only one side came back from.
    pub last: Option<Source>,
    pub moves: u32,
    pub scope: Scope,
    pub envs: Option<[Cell; 2]>,
    callable: Vec<Scope>,
    abstracts: Vec<(Ty, [Value; 2])>,
}

/// The `f` and the number of arguments of a premise `∀x…. Halts(f x…)`.
fn totality(store: &Store, mut premise: Expr) -> Option<(Expr, u8)> {
    while let Node::Forall(_, body) = store.node(premise) {
        premise = body;
    }
    let (Node::Halts(mut call) | Node::Evals(mut call, ..)) = store.node(premise) else { return None };
    let mut arguments = 0_u8;
    loop {
        call = match store.node(call) {
            Node::App(function, argument) if store.loose(argument) > 0 => function,
            Node::TypeApp(function, _) => function,
            _ => return (arguments > 0).then_some((call, arguments)),
        };
        arguments = arguments.saturating_add(1);
    }
}

impl<'a> Game<'a> {
    /// `None` unless the binders are types and typed terms.
    pub fn new(store: &'a Store, statement: &Statement, comparison: Comparison) -> Option<Self> {
        let mut machine = Machine::new(store);
        let sides = [comparison.left, comparison.right].map(|side| machine.compile(side));
        let premises: Vec<_> = statement.premises.iter().filter_map(|&it| Self::premise(&mut machine, it)).collect();
        let (start, context, record) = (machine.heap.level(), Context::new(store), Record::default());
        let (both_ways, instances) = (comparison.both_ways, Vec::new());
        let mut game = Game { machine, context, instances, start, sides, both_ways, premises, record, longest_run: 0 };
        // Integers are as good as any type, unless a premise speaks of all its values.
        let is_polymorphic = statement.binders.iter().any(|binder| store.type_of(binder.1).is_err());
        let is_quantified = |&it: &Expr| matches!(store.node(it), Node::Forall(..) | Node::And(..) | Node::Ciu(..));
        let count = if is_polymorphic && statement.premises.iter().any(is_quantified) { 3 } else { 1 };
        for ty in [Node::IntType, Node::BoolType, Node::UnitType].into_iter().take(count) {
            let instance = game.instance(statement, comparison, store.add(ty))?;
            game.instances.push(instance);
        }
        Some(game)
    }

    fn premise(machine: &mut Machine, premise: Expr) -> Option<Premise> {
        let store = machine.store;
        let (a, b, both_ways) = match (store.as_equivalence(premise), store.node(premise)) {
            (Some((a, b)), _) | (_, Node::Evals(a, b, _) | Node::Equal(a, b)) => (a, b, true),
            (_, Node::Ciu(a, b)) => (a, b, false),
            (_, Node::Halts(term)) => return store.type_of(term).ok().map(|_| Premise::Halts(machine.compile(term))),
            _ => return None,
        };
        let ty = store.type_of(a).ok().filter(|&ty| store.type_of(b) == Ok(ty))?;
        Some(Premise::Compared { terms: [a, b].map(|term| machine.compile(term)), ty, both_ways })
    }

    fn instance(&mut self, statement: &Statement, comparison: Comparison, ty: Expr) -> Option<Instance> {
        let store = self.machine.store;
        let is_type = |variable: &Expr| store.domain_of(*variable).map(|it| store.node(it)) == Some(Node::AnyType);
        let (types, values): (Vec<_>, Vec<_>) = statement.variables().into_iter().partition(is_type);
        let mut close =
            |open| self.context.scopes.types.of(store, store.substitute(open, &types, &vec![ty; types.len()]));
        let mut binders = Vec::new();
        for variable in values {
            let totalities = statement.premises.iter().filter_map(|&premise| totality(store, premise));
            let total = totalities.filter(|it| it.0 == variable).map(|it| it.1).max().unwrap_or(0);
            binders.push((self.machine.program.slot(variable), close(store.type_of(variable).ok()?), total));
        }
        let type_of = |premise: &Premise| match *premise {
            Premise::Compared { ty, .. } => ty,
            Premise::Halts(_) => store.add(Node::UnitType),
        };
        let premises = self.premises.iter().map(|premise| close(type_of(premise))).collect();
        Some(Instance { ty, binders, premises, result: close(store.type_of(comparison.left).ok()?) })
    }

    /// Plays with the context's chooser. `fuel` is for each run of a premise or a side.
    pub fn play(&mut self, fuel: u64) -> Ending {
        self.machine.steps += PLAY_STEPS;
        self.machine.heap.release(self.start);
        self.context.reset();
        let record = &mut self.record;
        record.binders.clear();
        record.received.clear();
        record.callable.clear();
        record.abstracts.clear();
        (record.last, record.moves, record.scope, record.envs) = (None, 0, NOTHING, None);
        match self.bind_binders().and_then(|()| self.meet_premises(fuel)).and_then(|()| self.observe(fuel)) {
            Ok(ending) => ending,
            Err(Stop::OutOfFuel) => Ending::OutOfFuel,
            Err(_) => Ending::Alike,
        }
    }

    fn bind_binders(&mut self) -> Run<()> {
        let options = [(0, 0), (2, 1), (2, 2)];
        self.record.instance =
            self.context.choose(&mut self.machine, Topic::Reuse, &options[..self.instances.len()])?;
        for &(slot, ty, total) in &self.instances[self.record.instance].binders {
            self.context.scopes.least(ty, NOTHING).ok_or(Stop::Stuck)?;
            let site = self.context.site(ty, NOTHING, total);
            self.machine.set(slot, self.context.hole(site, Cell::EMPTY));
            self.record.binders.push(site);
        }
        Ok(())
    }

    fn meet_premises(&mut self, fuel: u64) -> Run<()> {
        for position in 0..self.premises.len() {
            let holds = match self.premises[position] {
                Premise::Halts(term) => self.run(term, fuel).map(|_| true)?,
                Premise::Compared { terms: [first, second], both_ways, .. } => match self.run(first, fuel) {
                    Err(Stop::Diverges) => !both_ways || self.run(second, fuel) == Err(Stop::Diverges),
                    first => {
                        let (a, b) = (first?, self.run(second, fuel)?);
                        let ty = self.instances[self.record.instance].premises[position];
                        self.context.has_same_data(&mut self.machine, a, b, ty, Wish::Equal)?
                    }
                },
            };
            if !holds {
                return Err(Stop::Stuck);
            }
        }
        Ok(())
    }

    fn run(&mut self, code: Code, fuel: u64) -> Run {
        self.timed(|game| game.machine.run(&mut game.context, code, fuel))
    }

    fn timed(&mut self, run: impl FnOnce(&mut Self) -> Run) -> Run {
        let before = self.machine.steps;
        run(self).inspect(|_| self.longest_run = self.longest_run.max(self.machine.steps - before))
    }

    fn observe(&mut self, fuel: u64) -> Run<Ending> {
        let (mut source, mut ty) = (Source::Subject, self.instances[self.record.instance].result);
        let limit = self.machine.steps.saturating_add(fuel.saturating_mul(256).min(1 << 22));
        loop {
            self.record.last = Some(source);
            let left = self.perform(source, Side::Left, fuel);
            if left == Err(Stop::Stuck) || (left.is_err() && !self.both_ways) {
                return left.map(|_| Ending::Alike);
            }
            let values = match (left, self.perform(source, Side::Right, fuel)) {
                (Ok(left), Ok(right)) => [left, right],
                (_, Err(Stop::Stuck)) => return Ok(Ending::Alike),
                (Ok(_), Err(Stop::Diverges)) => return Ok(Ending::Only(Side::Left)),
                (Err(Stop::Diverges), Ok(_)) => return Ok(Ending::Only(Side::Right)),
                (Ok(_), Err(_)) => return Ok(Ending::Suspect(Side::Left)),
                (Err(_), Ok(_)) => return Ok(Ending::Suspect(Side::Right)),
                (Err(Stop::Diverges), Err(Stop::Diverges)) => return Ok(Ending::Alike),
                _ => return Ok(Ending::OutOfFuel),
            };
            // A function that mentions no abstract type has nothing to say about what later calls give.
            let scopes = &self.context.scopes;
            self.record.callable.retain(|&entry| scopes.is_open(scopes[entry].ty));
            let known = (self.record.callable.len(), self.record.abstracts.len());
            if let Some(entry) = self.take_in(source, ty, values)? {
                return Ok(Ending::Differ(entry));
            }
            let was_fruitful = known != (self.record.callable.len(), self.record.abstracts.len());
            if self.machine.steps > limit || !self.context.chooser.allows_move(self.record.moves, was_fruitful) {
                return Ok(Ending::Alike);
            }
            let call = self.next_call()?;
            (source, ty) = (Source::Call(call), call.result);
        }
    }

    fn perform(&mut self, source: Source, side: Side, fuel: u64) -> Run {
        let (Source::Call(call), Some([left, right])) = (source, self.record.envs) else {
            return self.run(side.pick(self.sides[0], self.sides[1]), fuel);
        };
        let (function, argument) =
            self.context.operands(&mut self.machine, call, self.record.scope, side.pick(left, right));
        self.timed(|game| game.machine.apply(&mut game.context, function, argument, fuel))
    }

    fn next_call(&mut self) -> Run<Call> {
        let (record, mut options) = (&mut self.record, SmallVec::<[(u8, Scope); 12]>::new());
        for &entry in record.callable.iter().rev().take(MAX_CALLABLE) {
            if self.context.is_callable(entry, record.scope) {
                options.push((1, entry));
            }
        }
        let function = self.context.choose(&mut self.machine, Topic::Move, &options)?;
        let has_one_argument = match self.context.scopes.shape(function) {
            Shape::Arrow(argument, _) => argument == self.context.scopes.unit,
            _ => record.abstracts.is_empty(),
        };
        record.callable.retain(|&entry| entry != function || !has_one_argument);
        record.moves += 1;
        self.context.plan_call(&mut self.machine, function, record.scope, None)
    }

    /// Adds what the sides gave to the observer's scope. Gives an entry in whose data they differ, if there is one.
    fn take_in(&mut self, source: Source, ty: Ty, values: [Value; 2]) -> Run<Option<Scope>> {
        let mut pending = SmallVec::<[_; 2]>::from_elem((source, ty, values), 1);
        while let Some((source, ty, [left, right])) = pending.pop() {
            let (machine, context, record) = (&mut self.machine, &mut self.context, &mut self.record);
            if !context.scopes.is_open(ty) && machine.heap.is_same(left, right, &mut 32) {
                continue;
            }
            let (parts, envs) = (context.scopes.receive(record.scope, ty, Origin::Result), record.envs);
            let [on_left, on_right] = envs.unwrap_or([Cell::EMPTY; 2]);
            let envs = [context.bind(machine, parts, on_left, left)?, context.bind(machine, parts, on_right, right)?];
            record.received.push((source, parts));
            (record.scope, record.envs) = (parts.last, Some(envs));
            for entry in parts.all() {
                let (machine, context) = (&mut self.machine, &mut self.context);
                if context.scopes[entry].is_leaf {
                    let [left, right] = envs.map(|env| context.lookup(machine, env, parts.last, entry));
                    if !context.has_same_data(machine, left, right, context.scopes[entry].ty, Wish::Different)? {
                        return Ok(Some(entry));
                    }
                    pending.extend(self.learn(entry, [left, right])?);
                }
            }
        }
        Ok(None)
    }

    /// Notes a function or an abstract value. Gives the content of a sum that may hold more of them.
    fn learn(&mut self, entry: Scope, values: [Value; 2]) -> Run<Option<(Source, Ty, [Value; 2])>> {
        let (machine, context, record) = (&mut self.machine, &mut self.context, &mut self.record);
        let ty = context.scopes[entry].ty;
        let is_same = |a, b| machine.heap.is_same(a, b, &mut 32);
        if context.scopes.is_plain(ty) || (!context.scopes.is_open(ty) && is_same(values[0], values[1])) {
            return Ok(None);
        }
        match context.scopes.shape(entry) {
            Shape::Arrow(..) | Shape::Forall => record.callable.push(entry),
            Shape::Variable => {
                let mut recent = record.abstracts.iter().rev().take(REMEMBERED);
                if !recent.any(|&(other, [a, b])| other == ty && is_same(a, values[0]) && is_same(b, values[1])) {
                    record.abstracts.push((ty, values));
                }
            }
            Shape::Sum(left, right) if record.received.len() < 1 << 12 => {
                let (side, a, b) = match (machine.inspect(context, values[0])?, machine.inspect(context, values[1])?) {
                    (Value::Inl(a), Value::Inl(b)) => (Side::Left, a, b),
                    (Value::Inr(a), Value::Inr(b)) => (Side::Right, a, b),
                    _ => return Err(Stop::Stuck),
                };
                let contents = [a, b].map(|cell| machine.heap.first(cell));
                return Ok(Some((Source::Content(entry, side), side.pick(left, right), contents)));
            }
            _ => {}
        }
        Ok(None)
    }
}
