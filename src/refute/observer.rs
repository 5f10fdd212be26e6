//! Turns the observer's moves into a short term. Each move but the last came back on both sides, so it may be dropped,
//! or be moved to where its result is used.

use crate::lang::{Expr, Map, Node, Op, Side, Store};

/// So many equal moves in a row are written as a loop.
const MIN_LOOP: u32 = 6;
/// The name of the variables of a loop; no statement has so many binders.
const LOOP_NAME: u32 = 1 << 28;

/// Gives a variable its value.
#[derive(Clone, Copy)]
pub struct Line {
    pub variable: Expr,
    pub binding: Binding,
}

#[derive(Clone, Copy)]
pub enum Binding {
    Subject,
    Let(Expr),
    /// The hidden type's variable, and the package.
    Unpack(Expr, Expr),
    /// The content of a sum that is on this side.
    Content(Side, Expr),
}

impl Binding {
    fn term(&mut self) -> Option<&mut Expr> {
        match self {
            Binding::Subject => None,
            Binding::Let(term) | Binding::Unpack(_, term) | Binding::Content(_, term) => Some(term),
        }
    }
}

impl Line {
    /// The line, and then `rest`. Only an observer, whose type is `unit`, takes the content of a sum.
    pub fn around(&self, store: &Store, rest: Expr) -> Expr {
        let body = || store.abstract_over(rest, &[self.variable]);
        store.add(match self.binding {
            Binding::Subject => return rest,
            Binding::Let(term) => Node::App(function(store, self.variable, rest), term),
            Binding::Unpack(ty, package) => Node::Unpack(package, store.abstract_over(rest, &[ty, self.variable])),
            Binding::Content(side, sum) => {
                let (left, right) = side.arrange(body(), store.add(Node::Diverge(store.add(Node::UnitType))));
                Node::Case(sum, left, right)
            }
        })
    }
}

fn function(store: &Store, variable: Expr, body: Expr) -> Expr {
    let ty = store.type_of(variable).expect("a line binds a value");
    store.add(Node::Lam(ty, store.abstract_over(body, &[variable])))
}

/// `λsubject. lines; let x = observed in test`, where `test` has index 0 for `x`.
pub fn assemble(store: &Store, subject: Expr, lines: &[Line], (observed, test): (Expr, Expr)) -> Option<Expr> {
    let mut uses = Map::default();
    count_uses(store, observed, 1, &mut uses);
    let mut live = Vec::new();
    for mut line in lines.iter().rev().copied() {
        if uses.contains_key(&line.variable) {
            line.binding.term().into_iter().for_each(|term| count_uses(store, *term, 1, &mut uses));
            live.push(line);
        }
    }
    let (mut inliner, mut kept) = (Inliner { store, chains: Map::default() }, Vec::new());
    for mut line in live.into_iter().rev() {
        match line.binding {
            Binding::Let(term) if uses[&line.variable] == 1 => inliner.defer(line.variable, term)?,
            _ => {
                line.binding.term().into_iter().for_each(|term| *term = inliner.inline(*term));
                kept.push(line);
            }
        }
    }
    let last = match store.node(inliner.inline(observed)) {
        _ if observed == subject => store.instantiate(test, &[observed]),
        term => store.add(Node::App(store.add(Node::Lam(store.type_of(observed).ok()?, test)), store.add(term))),
    };
    Some(function(store, subject, kept.iter().rev().fold(last, |rest, line| line.around(store, rest))))
}

/// A use inside a function counts as many.
fn count_uses(store: &Store, term: Expr, weight: u32, uses: &mut Map<Expr, u32>) {
    match store.node(term) {
        Node::Free(..) => *uses.entry(term).or_default() += weight,
        _ if store.name_mask(term) == 0 => {}
        node => node.children().into_iter().for_each(|(child, binders)| {
            count_uses(store, child, if binders > 0 { 2 } else { weight }, uses);
        }),
    }
}

/// `step`, which has the variable `state` in it, done `count` times to `start`.
#[derive(Clone, Copy)]
struct Chain {
    state: Expr,
    step: Expr,
    count: u32,
    start: Expr,
}

/// Holds the lines whose variable is used once.
struct Inliner<'a> {
    store: &'a Store,
    chains: Map<Expr, Chain>,
}

impl Inliner<'_> {
    fn defer(&mut self, variable: Expr, term: Expr) -> Option<()> {
        let (store, ty) = (self.store, self.store.type_of(variable).ok()?);
        let state = store.value_variable(LOOP_NAME, ty);
        let deferred: Vec<Expr> =
            store.free_variables(term).into_iter().filter(|it| self.chains.contains_key(it)).collect();
        let chain = match deferred[..] {
            [before] if self.chains[&before].state == state => {
                let (step, chain) = (store.substitute(term, &[before], &[state]), self.chains[&before]);
                match chain.step == step {
                    true => Chain { count: chain.count + 1, ..chain },
                    false => Chain { state, step, count: 1, start: self.write(chain) },
                }
            }
            _ => Chain { state, step: state, count: 0, start: self.inline(term) },
        };
        self.chains.insert(variable, chain);
        Some(())
    }

    fn inline(&self, term: Expr) -> Expr {
        self.store.transform(term, |part, _| match self.store.node(part) {
            Node::Free(..) => Some(self.chains.get(&part).map_or(part, |&chain| self.write(chain))),
            _ => (self.store.name_mask(part) == 0).then_some(part),
        })
    }

    fn write(&self, Chain { state, step, count, start }: Chain) -> Expr {
        let store = self.store;
        if count < MIN_LOOP {
            return (0..count).fold(start, |term, _| store.substitute(step, &[state], &[term]));
        }
        let (int, ty) = (store.add(Node::IntType), store.type_of(state).expect("the state is a value"));
        let result = store.add(Node::Arrow(ty, ty));
        let again = store.value_variable(LOOP_NAME + 1, store.add(Node::Arrow(int, result)));
        let rounds = store.value_variable(LOOP_NAME + 2, int);
        let call = |function, rounds, state| store.add(Node::App(store.add(Node::App(function, rounds)), state));
        let next = call(again, store.add(Node::Prim(Op::Sub, rounds, store.int(1))), step);
        let body = store.add(Node::If(store.add(Node::Prim(Op::Eq, rounds, store.int(0))), state, next));
        let repeat = Node::Fix(int, result, store.abstract_over(function(store, state, body), &[again, rounds]));
        call(store.add(repeat), store.int(count), start)
    }
}
