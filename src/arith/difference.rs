//! The fast path: constraints `x ≤ y + c` are edges, and a conflict is a negative cycle (Bellman–Ford).

use smallvec::{SmallVec, smallvec};

use super::Given;
use super::script::{Args, Script, cite};
use crate::derivation::With;
use crate::kernel::Rule;
use crate::kernel::arithmetic::Constraint;
use crate::lang::{Expr, Node, Op, Store};

/// How often a `≠` may be split.
const MAX_SPLITS: u32 = 64;
/// The vertex that stands for the number 0.
const ZERO: usize = 0;

pub enum Answer {
    Refuted(Script),
    Satisfiable,
    Unknown,
}

/// A vertex plus a constant. Sums of `i64`s along a path cannot overflow an `i128`.
type Point = (usize, i128);
type Values = SmallVec<[i128; 16]>;

#[derive(Clone, Copy)]
enum Reason {
    /// A hypothesis, and its factor.
    Hyp(Expr, i8),
    Size(Expr),
    /// The case `a < b` of a `≠`.
    Below(Expr, Expr),
}

/// `low ≤ high + slack`.
#[derive(Clone, Copy)]
struct Edge {
    low: usize,
    high: usize,
    slack: i128,
    reason: Reason,
}

/// A hypothesis `a ≠ b`.
#[derive(Clone, Copy)]
struct Apart {
    formula: Expr,
    sides: [(Expr, Point); 2],
}

struct Graph<'a> {
    store: &'a Store,
    /// The vertices after [`ZERO`].
    vertices: SmallVec<[Expr; 16]>,
    edges: SmallVec<[Edge; 32]>,
    apart: SmallVec<[Apart; 4]>,
    /// Whether the graph says all that the constraints do.
    is_exact: bool,
    splits: u32,
    wants_proof: bool,
}

pub fn solve(store: &Store, givens: &[Given], wants_proof: bool) -> Answer {
    let (vertices, edges, apart) = Default::default();
    let mut graph = Graph { store, vertices, edges, apart, is_exact: true, splits: 0, wants_proof };
    givens.iter().for_each(|&given| graph.add(given));
    graph.solve()
}

impl Graph<'_> {
    fn add(&mut self, (formula, constraint): Given) {
        let Constraint::Compare(op, left, right) = constraint else { return self.is_exact = false };
        let (a, b) = (self.point(left), self.point(right));
        match op {
            Op::Le => self.order(a, 0, b, Reason::Hyp(formula, 1)),
            Op::Gt => self.order(b, 1, a, Reason::Hyp(formula, 1)),
            Op::Eq => {
                self.order(a, 0, b, Reason::Hyp(formula, 1));
                self.order(b, 0, a, Reason::Hyp(formula, -1));
            }
            _ => self.apart.push(Apart { formula, sides: [(left, a), (right, b)] }),
        }
    }

    /// Adds `low + gap ≤ high`.
    fn order(&mut self, low: Point, gap: i128, high: Point, reason: Reason) {
        self.edges.push(Edge { low: low.0, high: high.0, slack: high.1 - low.1 - gap, reason });
    }

    fn point(&mut self, value: Expr) -> Point {
        match self.store.node(value) {
            Node::Int(constant) => (ZERO, constant.into()),
            Node::Calc(Op::Add, rest, last) => match self.store.node(last) {
                Node::Int(constant) => (self.vertex(rest), constant.into()),
                _ => (self.vertex(value), 0),
            },
            _ => (self.vertex(value), 0),
        }
    }

    fn vertex(&mut self, value: Expr) -> usize {
        if let Some(position) = self.vertices.iter().position(|&known| known == value) {
            return position + 1;
        }
        self.vertices.push(value);
        match self.store.node(value) {
            Node::Free(..) => {}
            Node::Size(_) => self.order((ZERO, 0), 0, (self.vertices.len(), 0), Reason::Size(value)),
            _ => self.is_exact = false,
        }
        self.vertices.len()
    }

    fn solve(&mut self) -> Answer {
        let values = match self.relax() {
            Ok(values) => values,
            Err(script) => return Answer::Refuted(script),
        };
        let at = |(vertex, offset): Point| values[vertex] + offset;
        match self.apart.iter().rev().find(|apart| at(apart.sides[0].1) == at(apart.sides[1].1)) {
            None if self.is_exact => Answer::Satisfiable,
            Some(&apart) if self.splits < MAX_SPLITS => self.split(apart),
            _ => Answer::Unknown,
        }
    }

    fn split(&mut self, Apart { formula, sides: [a, b] }: Apart) -> Answer {
        self.splits += 1;
        let mut script = Script::default();
        if self.wants_proof {
            script.push(Rule::Compare, [With::Hyp(formula)]);
        }
        for (low, high) in [(a, b), (b, a)] {
            self.order(low.1, 1, high.1, Reason::Below(low.0, high.0));
            let answer = self.solve();
            self.edges.pop();
            let Answer::Refuted(case) = answer else { return answer };
            script.append(case);
        }
        Answer::Refuted(script)
    }

    /// Values that respect each edge, or the proof that there are none.
    fn relax(&self) -> Result<Values, Script> {
        let count = self.vertices.len() + 1;
        let mut values: Values = smallvec![0; count];
        let mut causes: SmallVec<[usize; 16]> = smallvec![0; count];
        let mut lowered = None;
        for _ in 0..count {
            lowered = None;
            for (index, edge) in self.edges.iter().enumerate() {
                if values[edge.low] > values[edge.high] + edge.slack {
                    values[edge.low] = values[edge.high] + edge.slack;
                    causes[edge.low] = index;
                    lowered = Some(edge.low);
                }
            }
            if lowered.is_none() {
                break;
            }
        }
        match lowered {
            None => Ok(values),
            Some(vertex) if self.wants_proof => Err(self.add_up_cycle(&causes, vertex)),
            Some(_) => Err(Script::default()),
        }
    }

    /// Adds up the cycle that the causes lead to from `vertex`.
    fn add_up_cycle(&self, causes: &[usize], vertex: usize) -> Script {
        let store = self.store;
        let start = causes.iter().fold(vertex, |vertex, _| self.edges[causes[vertex]].high);
        let (mut args, mut vertex) = (Args::new(), start);
        while args.is_empty() || vertex != start {
            let edge = self.edges[causes[vertex]];
            let (fact, factor) = match edge.reason {
                Reason::Hyp(formula, factor) => (With::Hyp(formula), factor),
                Reason::Size(size) => (With::Expr(size), 1),
                Reason::Below(a, b) => {
                    let gap = || store.calc(Op::Sub, store.calc(Op::Sub, b, a), store.int(1));
                    (cite(store, a, Op::Lt, b, gap), 1)
                }
            };
            args.extend([fact, With::Expr(store.int(factor))]);
            vertex = edge.high;
        }
        let mut script = Script::default();
        script.push(Rule::Combine, args);
        script
    }
}
