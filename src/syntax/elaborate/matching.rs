//! From the arms of a `match` to core terms, whose size is polynomial in that of the source.

use super::Elaborator;
use super::decision::{Part, PartInfo, Planner, Purpose, Step, Stop, Test, Tree, WHOLE};
use super::ir::{self, Ir};
use super::solver::Solver;
use crate::lang::{Map, Node, Op, Store};
use crate::syntax::error::{Outcome, Span};
use crate::syntax::types::{Base, Connective, Ty, Var};

/// How many nodes the copies of one arm may add. Beyond that the arm becomes a function.
const MAX_COPIED: u32 = 256;

pub struct Arm {
    pub test: Test,
    pub variables: Vec<(Var, Ty)>,
    pub body: Ir,
}

/// The term that is matched.
pub struct Subject {
    pub ir: Ir,
    pub ty: Ty,
    /// Whether it is a variable for values, which may be mentioned any number of times.
    pub is_variable: bool,
}

fn size(test: &Test) -> u64 {
    1 + match test {
        Test::Pair(halves) => halves.iter().map(size).sum(),
        Test::Inject(_, inner) | Test::Roll(_, inner) | Test::Data(_, inner) => size(inner),
        _ => 0,
    }
}

impl Elaborator<'_> {
    /// `result` is the type of the arms.
    pub(super) fn compile_match(&mut self, span: Span, subject: Subject, arms: &[Arm], result: &Ty) -> Outcome<Ir> {
        let mut planner = Planner::new(self.store, &mut self.solver);
        let trees = plan(&mut planner, arms).map_err(|stop| match stop {
            Stop::Missing(case) if case.len() < 500 => span.fault(format!("no pattern matches the case `{case}`")),
            Stop::Missing(_) => span.fault("no pattern matches one of the cases, which is too long to show"),
            Stop::Fault(fault) => fault,
            Stop::Large => unreachable!("a large tree is replaced by one tree for each arm"),
        })?;
        let parts = planner.parts;
        let mut emitter = Emitter {
            store: self.store,
            solver: &mut self.solver,
            arms,
            terms: vec![None; parts.len()],
            variables: vec![None; parts.len()],
            parts,
            functions: vec![None; arms.len()],
            result,
            on_failure: ir::one(Node::Diverge, ir::ty(result)),
        };
        Ok(match &trees[..] {
            [tree] => emitter.single(subject, tree),
            _ => emitter.in_turn(subject, &trees),
        })
    }
}

/// One tree for all arms or, where that would be too large, one for each.
fn plan(planner: &mut Planner, arms: &[Arm]) -> Result<Vec<Tree>, Stop> {
    let tests = || arms.iter().map(|arm| &arm.test).enumerate();
    let allowed = 1024 + 8 * arms.iter().map(|arm| size(&arm.test)).sum::<u64>();
    match planner.plan(Purpose::Compile(allowed), tests()) {
        Err(Stop::Large) => {
            planner.plan(Purpose::Cover, tests())?;
            tests().map(|test| planner.plan(Purpose::Attempt, [test].into_iter())).collect()
        }
        tree => Ok(vec![tree?]),
    }
}

fn count_arms(tree: &Tree, counts: &mut [u32]) {
    match tree {
        Tree::Arm(arm, _) => counts[*arm] += 1,
        Tree::Fail => {}
        Tree::Unroll(.., next) => count_arms(next, counts),
        Tree::Case(_, branches) => branches.iter().for_each(|(_, next)| count_arms(next, counts)),
        Tree::Switch(_, cases, other) => {
            cases.iter().map(|(_, next)| next).chain([&**other]).for_each(|next| count_arms(next, counts));
        }
    }
}

struct Emitter<'e> {
    store: &'e Store,
    solver: &'e mut Solver,
    arms: &'e [Arm],
    parts: Vec<PartInfo>,
    /// The term for each part that has been reached.
    terms: Vec<Option<Ir>>,
    variables: Vec<Option<Var>>,
    /// The variable for each arm that became a function.
    functions: Vec<Option<Var>>,
    result: &'e Ty,
    on_failure: Ir,
}

impl Emitter<'_> {
    fn single(&mut self, subject: Subject, tree: &Tree) -> Ir {
        let mut counts = vec![0; self.arms.len()];
        count_arms(tree, &mut counts);
        for ((function, arm), count) in self.functions.iter_mut().zip(self.arms).zip(counts) {
            if arm.body.weight().saturating_mul(count.saturating_sub(1)) > MAX_COPIED && arm.body.weight() > 8 {
                *function = Some(self.solver.variable());
            }
        }
        let ir = match subject.is_variable {
            true => self.with_term(WHOLE, subject.ir, tree),
            false => self.evaluate(WHOLE, subject.ir, &subject.ty, tree),
        };
        self.bind_functions(ir)
    }

    fn bind_functions(&mut self, mut ir: Ir) -> Ir {
        for (function, arm) in self.functions.iter().zip(self.arms).rev() {
            let Some(function) = *function else { continue };
            let mut parameters = arm.variables.clone();
            if parameters.is_empty() {
                parameters.push((self.solver.variable(), Ty::base(Base::Unit)));
            }
            let value = parameters.iter().rev().fold(arm.body.clone(), |body, (var, ty)| ir::lambda(*var, ty, body));
            let types = parameters.into_iter().map(|(_, ty)| ty).chain([self.result.clone()]);
            ir = ir::let_in(function, &Ty::joined(Connective::Arrow, types), value, ir);
        }
        ir
    }

    /// Tries the trees one after another: each calls the next when it fails. No value fails the last.
    fn in_turn(&mut self, subject: Subject, trees: &[Tree]) -> Ir {
        let (whole, unit) = (self.solver.variable(), Ty::base(Base::Unit));
        let mut rest = self.on_failure.clone();
        for tree in trees.iter().rev() {
            let next = self.solver.variable();
            self.on_failure = ir::two(Node::App, ir::var(next), ir::leaf(Node::Unit));
            let delayed = ir::lambda(self.solver.variable(), &unit, rest);
            let attempt = self.with_term(WHOLE, ir::var(whole), tree);
            rest = ir::let_in(next, &Ty::arrow(unit.clone(), self.result.clone()), delayed, attempt);
        }
        ir::let_in(whole, &subject.ty, subject.ir, rest)
    }

    /// Evaluates `value` once, as `part`: in place if the first test is its only use, or else by `let`.
    fn evaluate(&mut self, part: Part, value: Ir, ty: &Ty, tree: &Tree) -> Ir {
        let is_tested_once = match tree {
            Tree::Unroll(tested, ..) | Tree::Case(tested, _) => *tested == part,
            Tree::Switch(tested, cases, _) => *tested == part && cases.len() == 1,
            _ => false,
        };
        if is_tested_once && !self.parts[part].is_bound {
            return self.with_term(part, value, tree);
        }
        let var = self.variable(part);
        ir::let_in(var, ty, value, self.with_term(part, ir::var(var), tree))
    }

    fn with_term(&mut self, part: Part, term: Ir, tree: &Tree) -> Ir {
        self.terms[part] = Some(term);
        self.emit(tree)
    }

    fn term(&mut self, part: Part) -> Ir {
        if let (None, Some((parent, Step::Project(side)))) = (&self.terms[part], self.parts[part].parent) {
            self.terms[part] = Some(ir::project(side, self.term(parent)));
        }
        self.terms[part].clone().expect("a part is reached before it is used")
    }

    /// The one variable that stands for a part wherever it is bound, so that its projections can be shared.
    fn variable(&mut self, part: Part) -> Var {
        *self.variables[part].get_or_insert_with(|| self.solver.variable())
    }

    fn emit(&mut self, tree: &Tree) -> Ir {
        match tree {
            Tree::Fail => self.on_failure.clone(),
            Tree::Arm(arm, bound) => self.enter(*arm, &bound.iter().copied().collect()),
            Tree::Unroll(part, content, ty, next) => {
                let unrolled = ir::one(Node::Unroll, self.term(*part));
                self.evaluate(*content, unrolled, ty, next)
            }
            Tree::Case(part, branches) => {
                let subject = self.term(*part);
                let [on_left, on_right] = branches.each_ref().map(|(content, next)| {
                    let var = self.variable(*content);
                    self.with_term(*content, ir::var(var), next).under(var)
                });
                ir::three(Node::Case, subject, on_left, on_right)
            }
            Tree::Switch(part, cases, other) => {
                let (subject, otherwise) = (self.term(*part), self.emit(other));
                cases.iter().rev().fold(otherwise, |otherwise, (literal, next)| {
                    let (subject, next) = (subject.clone(), self.emit(next));
                    match self.store.node(*literal) {
                        Node::Bool(true) => ir::three(Node::If, subject, next, otherwise),
                        Node::Bool(false) => ir::three(Node::If, subject, otherwise, next),
                        _ => ir::three(Node::If, ir::operator(Op::Eq, subject, ir::done(*literal)), next, otherwise),
                    }
                })
            }
        }
    }

    /// The body of an arm, with each of its variables bound to its part.
    fn enter(&mut self, number: usize, parts: &Map<Var, Part>) -> Ir {
        let arms = self.arms;
        let arm = &arms[number];
        if let Some(function) = self.functions[number] {
            let values = arm.variables.iter().map(|(var, _)| self.term(parts[var]));
            let arguments = values.chain(arm.variables.is_empty().then(|| ir::leaf(Node::Unit)));
            return arguments.fold(ir::var(function), |call, argument| ir::two(Node::App, call, argument));
        }
        arm.variables.iter().rev().fold(arm.body.clone(), |body, (var, ty)| {
            let value = self.term(parts[var]);
            match value.form() {
                ir::Form::Var(_) => body.given(*var, value),
                _ => ir::let_in(*var, ty, value, body),
            }
        })
    }
}
