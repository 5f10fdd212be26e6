//! Case analysis, guided by solutions: a disjunction is split, or a fact added, when a relaxed solution is no real one.

use dashu_base::{Abs, BitTest};

use super::facts::{self, Fact, Relaxed, Source};
use super::script::{Args, Script};
use super::{Given, comparison, nonlinear};
use crate::derivation::With;
use crate::kernel::Rule;
use crate::kernel::arithmetic::{Cases, Constraint, congruence_cases, division_cases};
use crate::lang::{Expr, Integer, Map, Node, Op, Poly, Store};

/// How many rows one question may handle, and how many once products are being guessed at.
const WORK: usize = 100_000;
const NONLINEAR_WORK: usize = 4_000;
/// The bounds within which a smaller model is sought.
const SMALL: [i64; 5] = [1, 3, 10, 100, 10_000];
/// How far a factor is swept when no case split finds a model, and the rows for each value.
const SWEEP: i64 = 40;
const SWEEP_WORK: usize = 500;
/// The longest product that is computed to test a solution.
const MAX_BITS: usize = 1 << 16;

pub type Model = Vec<(Expr, Integer)>;

pub enum Answer {
    Refuted(Script),
    Model(Model),
    Unknown,
}

impl Answer {
    fn into_model(self) -> Option<Model> {
        if let Answer::Model(model) = self { Some(model) } else { None }
    }
}

/// A kernel step that leaves one goal for each case.
pub(super) struct Branching {
    pub rule: Rule,
    pub args: Args,
    pub cases: Cases,
}

pub(super) struct Solver<'a> {
    pub store: &'a Store,
    /// The constraints of the question come first, then those of the present case.
    pub known: Vec<Known>,
    asked: usize,
    pub facts: Vec<Fact>,
    /// Each after the atoms in its operands.
    pub atoms: Vec<Expr>,
    /// The steps that led to the present case.
    pub path: Vec<(Rule, Args)>,
    pub work: usize,
    /// Whether to go on to the other cases after one that stays open.
    wants_model: bool,
}

pub(super) struct Known {
    pub formula: Expr,
    constraint: Constraint,
    pub reading: Option<(Poly, Op)>,
}

pub fn solve(store: &Store, givens: &[Given]) -> Answer {
    Solver::new(store, givens, false).search()
}

/// A model within the least of the bounds in [`SMALL`] that has one.
pub fn small_model(store: &Store, givens: &[Given]) -> Option<Model> {
    let model = match Solver::new(store, givens, true).search() {
        Answer::Model(model) => model,
        Answer::Unknown => return Solver::new(store, givens, true).sweep(),
        Answer::Refuted(_) => return None,
    };
    let largest = model.iter().map(|(_, value)| value.abs()).max().unwrap_or_default();
    let within = |bound: i64| {
        let mut solver = Solver::new(store, givens, true);
        solver.work = NONLINEAR_WORK;
        for &(atom, _) in model.iter().filter(|(atom, _)| store.is_int_value(*atom)) {
            solver.assume(comparison(store, store.int(-bound), Op::Le, atom));
            solver.assume(comparison(store, atom, Op::Le, store.int(bound)));
        }
        solver.asked = solver.known.len();
        solver.search().into_model()
    };
    SMALL.into_iter().take_while(|&bound| Integer::from(bound) < largest).find_map(within).or(Some(model))
}

impl<'a> Solver<'a> {
    fn new(store: &'a Store, givens: &[Given], wants_model: bool) -> Self {
        let (known, facts, atoms, path) = Default::default();
        let mut solver = Solver { store, known, asked: 0, facts, atoms, path, work: WORK, wants_model };
        givens.iter().for_each(|&(formula, _)| solver.assume(formula));
        solver.asked = solver.known.len();
        solver
    }

    pub fn knows(&self, formula: Expr) -> bool {
        self.known.iter().any(|known| known.formula == formula)
    }

    fn assume(&mut self, formula: Expr) {
        let store = self.store;
        let Some(constraint) = Constraint::of(store, formula).filter(|_| !self.knows(formula)) else { return };
        let (Constraint::Compare(_, a, b) | Constraint::Agree(_, a, b)) = constraint;
        self.collect_atoms(a);
        self.collect_atoms(b);
        let reading = constraint.against_zero(store);
        match &reading {
            Some((poly, Op::Ge)) => self.facts.push(Fact { poly: poly.clone(), source: Source::Inequality(formula) }),
            Some((poly, Op::Eq)) => self.add_equation(formula, poly, &Poly::constant(1)),
            _ => {}
        }
        self.known.push(Known { formula, constraint, reading });
    }

    /// Adds `multiple = 0`, which is `multiplier` times the equation `formula`.
    pub fn add_equation(&mut self, formula: Expr, multiple: &Poly, multiplier: &Poly) {
        for sign in [Integer::ONE, Integer::NEG_ONE] {
            self.facts.push(Fact {
                poly: multiple.scaled(&sign),
                source: Source::Multiple(formula, multiplier.scaled(&sign)),
            });
        }
    }

    fn collect_atoms(&mut self, value: Expr) {
        let node = self.store.node(value);
        if self.atoms.contains(&value) {
            return;
        }
        if let Node::Calc(_, a, b) | Node::Unexpanded(a, b) = node {
            self.collect_atoms(a);
            self.collect_atoms(b);
        }
        if let Node::Size(_) = node {
            self.facts.push(Fact { poly: Poly::of(self.store, value), source: Source::Size });
        }
        if matches!(node, Node::Free(..) | Node::Size(_) | Node::Unexpanded(..) | Node::Calc(Op::Div | Op::Mod, ..)) {
            self.atoms.push(value);
        }
    }

    pub fn solve_relaxed(&mut self) -> Result<Relaxed, Option<Script>> {
        let others = self.known.iter().filter_map(|known| match &known.reading {
            Some((poly, Op::Ne)) => Some(poly),
            _ => None,
        });
        facts::solve(self.store, &self.facts, others, &mut self.work)
    }

    fn search(&mut self) -> Answer {
        if let Some(division) = self.undefined_division(|divisor| self.store.numeral(divisor).is_some()) {
            return self.branch(division);
        }
        loop {
            let relaxed = match self.solve_relaxed() {
                Ok(relaxed) => relaxed,
                Err(script) => return script.map_or(Answer::Unknown, Answer::Refuted),
            };
            if let Some(model) = self.real_model(&relaxed) {
                return Answer::Model(model);
            }
            let branching = self.broken_disjunction(&relaxed).or_else(|| self.broken_congruence(&relaxed));
            if let Some(branching) = branching.or_else(|| self.undefined_division(|_| true)) {
                return self.branch(branching);
            }
            self.work = self.work.min(NONLINEAR_WORK);
            if !self.add_multiples(&relaxed) && !self.add_products(&relaxed) {
                return self.nonlinear_split(&relaxed).map_or(Answer::Unknown, |branching| self.branch(branching));
            }
        }
    }

    /// Looks for a model in which some factor of a product has a small value.
    fn sweep(&mut self) -> Option<Model> {
        let factors = nonlinear::factors(&self.solve_relaxed().ok()?);
        let values = (0..=SWEEP).flat_map(|value| [value, -value]).skip(1);
        values.flat_map(|value| factors.iter().take(4).map(move |&factor| (factor, value))).find_map(
            |(factor, value)| {
                let cases = vec![vec![comparison(self.store, factor, Op::Eq, self.store.int(value))]];
                self.work = SWEEP_WORK;
                // No proof is kept, so the step need not be a valid one.
                self.branch(Branching { rule: Rule::Split, args: [With::Expr(factor)].into_iter().collect(), cases })
                    .into_model()
            },
        )
    }

    /// Refutes each case. A proof that does not use its case serves for them all.
    fn branch(&mut self, Branching { rule, args, cases }: Branching) -> Answer {
        let (known, facts, atoms) = (self.known.len(), self.facts.len(), self.atoms.len());
        let (mut script, mut is_open) = (Script::default(), false);
        script.push(rule, args.clone());
        for case in cases {
            self.path.push((rule, args.clone()));
            case.into_iter().for_each(|formula| self.assume(formula));
            let answer = self.search();
            let assumed = self.known.split_off(known);
            self.facts.truncate(facts);
            self.atoms.truncate(atoms);
            self.path.pop();
            match answer {
                Answer::Refuted(proof) if assumed.iter().any(|known| proof.uses(known.formula)) => script.append(proof),
                Answer::Unknown if self.wants_model => is_open = true,
                answer => return answer,
            }
        }
        if is_open { Answer::Unknown } else { Answer::Refuted(script) }
    }

    /// The step, unless it is on the path.
    pub fn branching(&self, rule: Rule, args: &[With], cases: impl FnOnce() -> Option<Cases>) -> Option<Branching> {
        let is_new = !self.path.iter().any(|step| step.0 == rule && step.1[..] == *args);
        Some(Branching { rule, args: args.into(), cases: is_new.then(cases)?? })
    }

    pub fn division(&self, a: Expr, b: Expr) -> Option<Branching> {
        self.branching(Rule::Divide, &[With::Expr(a), With::Expr(b)], || Some(division_cases(self.store, a, b)))
    }

    fn undefined_division(&self, is_wanted: impl Fn(Expr) -> bool) -> Option<Branching> {
        self.atoms.iter().find_map(|&atom| match self.store.node(atom) {
            Node::Calc(_, a, b) if is_wanted(b) => self.division(a, b),
            _ => None,
        })
    }

    fn broken_disjunction(&self, relaxed: &Relaxed) -> Option<Branching> {
        self.known.iter().rev().find_map(|known| {
            let is_broken = match &known.reading {
                Some((poly, op)) => *op == Op::Ne && relaxed.value(poly) == Some(Integer::ZERO),
                None => true,
            };
            is_broken.then(|| {
                self.branching(Rule::Compare, &[With::Hyp(known.formula)], || known.constraint.cases(self.store))
            })?
        })
    }

    /// Two results of one operator that differ, though their operands do not.
    fn broken_congruence(&self, relaxed: &Relaxed) -> Option<Branching> {
        let store = self.store;
        let operands = |atom: Expr| match store.node(atom) {
            node @ (Node::Calc(_, a, b) | Node::Unexpanded(a, b)) => {
                Some((atom, (node.shape(), [a, b].map(|operand| relaxed.value(&Poly::of(store, operand))))))
            }
            _ => None,
        };
        let operations: Vec<_> = self.atoms.iter().copied().filter_map(operands).collect();
        pairs(&operations).find_map(|((first, one), (second, other))| {
            let is_broken = one == other && relaxed.atom(*first) != relaxed.atom(*second);
            let args = [*first, *second].map(With::Expr);
            is_broken.then(|| self.branching(Rule::SameOperands, &args, || congruence_cases(store, *first, *second)))?
        })
    }

    /// The values of the variables, if they satisfy the question when all else is computed from them.
    fn real_model(&self, relaxed: &Relaxed) -> Option<Model> {
        let store = self.store;
        let value_of = |atom: Expr| match store.is_int_value(atom) {
            true => relaxed.atom(atom),
            false => u8::from(relaxed.atom(atom) > Integer::ZERO).into(),
        };
        let unknowns = self.atoms.iter().filter(|&&atom| matches!(store.node(atom), Node::Free(..) | Node::Size(_)));
        let model: Model = unknowns.map(|&atom| (atom, value_of(atom))).collect();
        let mut values = model.iter().cloned().collect();
        let mut holds = |known: &Known| {
            let (op, a, b) = match known.constraint {
                Constraint::Compare(op, a, b) => (op, a, b),
                Constraint::Agree(same, a, b) => (if same { Op::Eq } else { Op::Ne }, a, b),
            };
            op.compare(evaluate(store, a, &mut values)?.cmp(&evaluate(store, b, &mut values)?))
        };
        self.known[..self.asked].iter().all(|known| holds(known) == Some(true)).then_some(model)
    }
}

/// Each two items at different positions, the earlier one first.
pub(super) fn pairs<T>(items: &[T]) -> impl Iterator<Item = (&T, &T)> {
    items.iter().enumerate().flat_map(|(position, second)| items[..position].iter().map(move |first| (first, second)))
}

/// The value of a symbolic literal, with 1 and 0 for `true` and `false`.
fn evaluate(store: &Store, value: Expr, values: &mut Map<Expr, Integer>) -> Option<Integer> {
    let (op, a, b) = match (values.get(&value), store.node(value)) {
        (Some(known), _) => return Some(known.clone()),
        (_, Node::Calc(op, a, b)) => (op, a, b),
        (_, Node::Unexpanded(a, b)) => (Op::Mul, a, b),
        _ => return store.numeral(value),
    };
    let (a, b) = (evaluate(store, a, values)?, evaluate(store, b, values)?);
    if a.bit_len() + b.bit_len() > MAX_BITS {
        return None;
    }
    let result = op.compute(&a, &b).or_else(|| op.compare(a.cmp(&b)).map(|truth| u8::from(truth).into()))?;
    values.insert(value, result.clone());
    Some(result)
}
