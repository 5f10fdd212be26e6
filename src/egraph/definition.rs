//! The defining equations of a function, as a decision tree that symbolic evaluation finds.

use std::sync::{Arc, Mutex, PoisonError};

use super::term::{Symbol, Term, constructors, hole, variable_type};
use crate::lang::{Expr, Machine, Map, Node, Order, Store};

/// The reduction steps spent on one definition, over all its branches.
const MAX_STEPS: u32 = 4000;

/// What a call does, given its arguments in the first holes. Each result and each field takes the next hole.
#[derive(Debug)]
pub enum Body {
    Return(Term),
    Let(Term, Box<Body>),
    /// A hole, and an arm for each constructor of its type.
    Match(usize, Vec<(Symbol, Body)>),
    Diverge,
    /// It opens a package, instantiates an unknown function, or is too long.
    Opaque,
}

impl Body {
    /// The tree of a term that has holes below `holes`. No call is unfolded.
    pub fn of_term(store: &Store, term: Expr, holes: usize) -> Body {
        Unfolder { store, steps: 1 }.run(term, holes)
    }

    /// The same, with the call that the term starts with unfolded.
    fn of_call(store: &Store, call: Expr, holes: usize) -> Body {
        Unfolder { store, steps: 0 }.run(call, holes)
    }

    /// Each term in the tree.
    pub fn visit<'a>(&'a self, visit: &mut impl FnMut(&'a Term)) {
        match self {
            Body::Return(term) => visit(term),
            Body::Let(term, rest) => {
                visit(term);
                rest.visit(visit);
            }
            Body::Match(_, arms) => arms.iter().for_each(|(_, arm)| arm.visit(visit)),
            Body::Diverge | Body::Opaque => {}
        }
    }
}

/// What a function does with one of its arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Role {
    /// It takes the argument apart.
    pub is_inspected: bool,
    /// It calls itself, and always with a proper part of the argument in its place.
    pub shrinks: bool,
    /// It calls itself with something else in its place, without taking it apart.
    pub accumulates: bool,
}

impl Body {
    /// The role of each hole of `function`, whose tree this is.
    pub fn roles(&self, store: &Store, function: Symbol) -> Vec<Role> {
        let parameters = function.parameters(store);
        let role = |(position, &ty): (usize, &Expr)| {
            let (argument, mut verdicts) = (Term::leaf(Symbol::Hole(position as u32, ty)), Vec::new());
            let mut changes = false;
            let is_inspected = self.follow(store, &argument, parameters.len(), &mut |call, argument| {
                if call.symbol == function {
                    changes |= call.args[position] != *argument;
                    verdicts.push(argument.subterms().skip(1).any(|part| *part == call.args[position]));
                }
            });
            let shrinks = !verdicts.is_empty() && !verdicts.contains(&false);
            Role { is_inspected, shrinks, accumulates: changes && !is_inspected }
        };
        parameters.iter().enumerate().map(role).collect()
    }

    /// Visits each call, with the form that `argument` is known to have there. Says whether any arm learns its form.
    fn follow(&self, store: &Store, argument: &Term, holes: usize, visit: &mut impl FnMut(&Term, &Term)) -> bool {
        match self {
            Body::Let(call, rest) => {
                visit(call, argument);
                rest.follow(store, argument, holes + 1, visit)
            }
            Body::Match(index, arms) => arms.iter().fold(false, |is_inspected, (constructor, arm)| {
                let fields = constructor.parameters(store).into_iter().zip(holes as u32..);
                let form = Term::new(*constructor, fields.map(|(ty, at)| Term::leaf(Symbol::Hole(at, ty))).collect());
                let is_subject = |part: &Term| matches!(part.symbol, Symbol::Hole(at, _) if at as usize == *index);
                let refined = argument.map(&mut |part| is_subject(part).then(|| form.clone()));
                arm.follow(store, &refined, holes + form.args.len(), visit) | is_inspected | (refined != *argument)
            }),
            Body::Return(_) | Body::Diverge | Body::Opaque => false,
        }
    }
}

/// The trees that have been worked out. Threads may share it.
#[derive(Default)]
pub struct Definitions(Mutex<Map<Symbol, Arc<Body>>>);

impl Definitions {
    /// The tree of a `Call`, or of a `Closure` applied to one more argument.
    pub fn of(&self, store: &Store, symbol: Symbol) -> Arc<Body> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known.entry(symbol).or_insert_with(|| Arc::new(define(store, symbol))).clone()
    }
}

fn define(store: &Store, symbol: Symbol) -> Body {
    let holes = symbol.parameters(store).len();
    match (symbol, store.node(symbol.result_type(store))) {
        (Symbol::Call(template), _) => Body::of_call(store, template, holes),
        (Symbol::Closure(template), Node::Arrow(argument, _)) => {
            Body::of_call(store, store.add(Node::App(template, hole(store, holes, argument))), holes + 1)
        }
        _ => Body::Opaque,
    }
}

struct Unfolder<'a> {
    store: &'a Store,
    steps: u32,
}

impl Unfolder<'_> {
    fn run(&mut self, term: Expr, holes: usize) -> Body {
        self.try_run(term, holes).unwrap_or(Body::Opaque)
    }

    fn try_run(&mut self, term: Expr, holes: usize) -> Option<Body> {
        let store = self.store;
        let mut machine = Machine::new(store, Order::ArgumentFirst, term);
        while self.steps < MAX_STEPS {
            self.steps += 1;
            if let Some(value) = machine.result() {
                return Term::read(store, value).map(Body::Return);
            }
            let is_call = |function| match store.node(function) {
                Node::Fix(..) => self.steps > 1,
                node => matches!(node, Node::Free(..)),
            };
            match machine.focus() {
                Node::Diverge(_) => return Some(Body::Diverge),
                Node::App(function, _) if is_call(function) => return self.name_call(machine, holes),
                _ if machine.step() => {}
                Node::If(on, ..) | Node::Case(on, ..) | Node::Unroll(on) | Node::Fst(on) | Node::Snd(on) => {
                    return self.split(machine.term(), on, holes);
                }
                _ => return None,
            }
        }
        None
    }

    fn name_call(&mut self, mut machine: Machine, holes: usize) -> Option<Body> {
        let store = self.store;
        let context = || machine.frames().iter().rev();
        let is_group = matches!(machine.focus(), Node::App(fix, unit)
            if matches!((store.node(fix), store.node(unit)), (Node::Fix(..), Node::Unit)));
        let projections = context().take_while(|(node, _)| is_group && matches!(node, Node::Fst(_) | Node::Snd(_)));
        let projections = projections.count();
        let arguments = context().skip(projections).take_while(|frame| matches!(frame, (Node::App(..), 0))).count();
        let frames = if arguments == 0 { 0 } else { projections + arguments };
        let call = machine.enclosing(frames);
        machine.resume(frames, hole(store, holes, store.type_of(call).ok()?));
        Some(Body::Let(Term::read(store, call)?, Box::new(self.run(machine.term(), holes + 1))))
    }

    fn split(&mut self, term: Expr, subject: Expr, holes: usize) -> Option<Body> {
        let store = self.store;
        let read = Term::read(store, subject)?;
        let Symbol::Hole(index, _) = read.symbol else {
            let test = hole(store, holes, store.add(Node::BoolType));
            let rest = store.node(subject).is_symbolic_literal().then(|| store.replace(term, subject, test))?;
            return Some(Body::Let(read, Box::new(self.run(rest, holes + 1))));
        };
        let arms = constructors(store, variable_type(store, subject)?).into_iter().map(|constructor| {
            let types = constructor.parameters(store).into_iter().enumerate();
            let fields: Vec<_> = types.map(|(offset, ty)| hole(store, holes + offset, ty)).collect();
            let arm = store.substitute(term, &[subject], &[constructor.build(store, &fields)]);
            (constructor, self.run(arm, holes + fields.len()))
        });
        Some(Body::Match(index as usize, arms.collect()))
    }
}
