//! From a list of patterns to a decision tree that tests each part of the value at most once.

use std::sync::Arc;

use smallvec::SmallVec;

use super::solver::Solver;
use crate::lang::{Expr, Map, Node, Side, Store};
use crate::syntax::error::Fault;
use crate::syntax::names::Data;
use crate::syntax::types::{Ty, Var};

/// A typed pattern, with its constructors spelled out.
pub enum Test {
    Any,
    Bind(Var),
    /// A numeral or a boolean.
    Literal(Expr),
    Pair(Box<[Test; 2]>),
    Inject(Side, Box<Test>),
    /// The type of the content, and the test for it.
    Roll(Ty, Box<Test>),
    /// Says that the test was written as a constructor, so that a missing case is named as one.
    Data(Arc<Data>, Box<Test>),
}

/// A part of the matched value, by its number.
pub type Part = usize;
pub const WHOLE: Part = 0;

/// How a part is reached from the one around it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    Project(Side),
    Content(Side),
    Unroll,
}

#[derive(Default)]
pub struct PartInfo {
    pub parent: Option<(Part, Step)>,
    /// Whether some pattern names it.
    pub is_bound: bool,
    data: Option<Arc<Data>>,
    /// What the tests above the present node of the tree found.
    found: Option<Found>,
}

#[derive(Clone, Copy)]
enum Found {
    Side(Side),
    Literal(Expr),
}

pub enum Tree {
    Arm(usize, Vec<(Var, Part)>),
    Fail,
    /// The rolled part, its content, the type of that, and what follows.
    Unroll(Part, Part, Ty, Box<Tree>),
    /// A sum, and for each side its content and what follows.
    Case(Part, Box<[(Part, Tree); 2]>),
    /// A numeral or boolean, what follows some of its values, and what follows the others.
    Switch(Part, Vec<(Expr, Tree)>, Box<Tree>),
}

/// Why no tree was made.
pub enum Stop {
    /// A pattern for values that no arm matches.
    Missing(String),
    /// The tree has more nodes than allowed.
    Large,
    Fault(Fault),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// A tree for all arms, with at most this many nodes.
    Compile(u64),
    /// A tree that may fail.
    Attempt,
    /// Only to learn whether a case is missing: any arm that matches will do.
    Cover,
}

/// What one arm still has to test, and what it has bound.
#[derive(Clone)]
struct Row<'t> {
    arm: usize,
    /// The leftmost test comes last.
    tests: SmallVec<[(Part, &'t Test); 2]>,
    bound: Vec<(Var, Part)>,
}

impl<'t> Row<'t> {
    /// Removes the test of `part`, if there is one.
    fn take(&mut self, part: Part) -> Option<(usize, &'t Test)> {
        let position = self.tests.iter().rposition(|&(other, _)| other == part)?;
        Some((position, self.tests.remove(position).1))
    }
}

pub struct Planner<'s> {
    store: &'s Store,
    solver: &'s mut Solver,
    pub parts: Vec<PartInfo>,
    numbers: Map<(Part, Step), Part>,
    purpose: Purpose,
}

impl<'s> Planner<'s> {
    pub fn new(store: &'s Store, solver: &'s mut Solver) -> Self {
        Planner { store, solver, parts: vec![PartInfo::default()], numbers: Map::default(), purpose: Purpose::Cover }
    }

    /// The tree for some tests, each with the number of its arm.
    pub fn plan<'t>(&mut self, purpose: Purpose, tests: impl Iterator<Item = (usize, &'t Test)>) -> Result<Tree, Stop> {
        self.purpose = purpose;
        self.parts.iter_mut().for_each(|part| part.found = None);
        self.solver.spend(self.parts.len() as u64 / 16).map_err(Stop::Fault)?;
        let rows = tests.map(|(arm, test)| {
            let mut row = Row { arm, tests: SmallVec::new(), bound: Vec::new() };
            self.add_test(&mut row, 0, WHOLE, test);
            row
        });
        let rows = rows.collect();
        self.tree(rows)
    }

    fn part(&mut self, parent: Part, step: Step) -> Part {
        *self.numbers.entry((parent, step)).or_insert_with(|| {
            self.parts.push(PartInfo { parent: Some((parent, step)), ..PartInfo::default() });
            self.parts.len() - 1
        })
    }

    /// Inserts at `position` the tests in `test` that need a step of evaluation.
    fn add_test<'t>(&mut self, row: &mut Row<'t>, position: usize, part: Part, test: &'t Test) {
        match test {
            Test::Any => {}
            Test::Bind(var) => {
                self.parts[part].is_bound = true;
                row.bound.push((*var, part));
            }
            Test::Pair(halves) => {
                for (side, half) in Side::BOTH.into_iter().zip(&**halves) {
                    let inner = self.part(part, Step::Project(side));
                    self.add_test(row, position, inner, half);
                }
            }
            Test::Data(data, inner) => {
                // A constructor of one field shares its part with that field, whose name says more.
                self.parts[part].data = Some(data.clone());
                self.add_test(row, position, part, inner);
            }
            _ => row.tests.insert(position, (part, test)),
        }
    }

    fn tree(&mut self, mut rows: Vec<Row>) -> Result<Tree, Stop> {
        let work = rows.iter().map(|row| 1 + (row.tests.len() + row.bound.len()) as u64 / 4).sum();
        self.solver.spend(work).map_err(Stop::Fault)?;
        if let Purpose::Compile(nodes) = &mut self.purpose {
            *nodes = nodes.checked_sub(1).ok_or(Stop::Large)?;
        }
        if let Some(sure) = rows.iter().position(|row| row.tests.is_empty()) {
            rows.truncate(sure + 1);
            if sure == 0 || self.purpose == Purpose::Cover {
                let row = rows.swap_remove(sure);
                return Ok(Tree::Arm(row.arm, row.bound));
            }
        }
        match rows.first().and_then(|row| row.tests.last()) {
            Some(&(part, Test::Roll(ty, _))) => {
                let content = self.part(part, Step::Unroll);
                let rows = self.refine(rows, part, content, None);
                Ok(Tree::Unroll(part, content, ty.clone(), Box::new(self.tree(rows)?)))
            }
            Some(&(part, Test::Inject(..))) => {
                let on_left = self.branch(rows.clone(), part, Side::Left)?;
                Ok(Tree::Case(part, Box::new([on_left, self.branch(rows, part, Side::Right)?])))
            }
            Some(&(part, _)) => self.switch(rows, part),
            None if self.purpose == Purpose::Attempt => Ok(Tree::Fail),
            None => Err(Stop::Missing(self.example(Some(WHOLE), false))),
        }
    }

    /// The rows that remain once `part` is known to hold `content`, under a `roll` or on one side of a sum.
    fn refine<'t>(&mut self, mut rows: Vec<Row<'t>>, part: Part, content: Part, side: Option<Side>) -> Vec<Row<'t>> {
        rows.retain_mut(|row| {
            let (position, inner) = match row.take(part) {
                None => return true,
                Some((position, Test::Roll(_, inner))) if side.is_none() => (position, inner),
                Some((position, Test::Inject(wanted, inner))) if side == Some(*wanted) => (position, inner),
                Some(_) => return false,
            };
            self.add_test(row, position, content, inner);
            true
        });
        rows
    }

    fn branch(&mut self, rows: Vec<Row>, part: Part, side: Side) -> Result<(Part, Tree), Stop> {
        let content = self.part(part, Step::Content(side));
        let rows = self.refine(rows, part, content, Some(side));
        Ok((content, self.assuming(part, Found::Side(side), rows)?))
    }

    fn assuming(&mut self, part: Part, found: Found, rows: Vec<Row>) -> Result<Tree, Stop> {
        self.parts[part].found = Some(found);
        let tree = self.tree(rows)?;
        self.parts[part].found = None;
        Ok(tree)
    }

    fn switch(&mut self, rows: Vec<Row>, part: Part) -> Result<Tree, Stop> {
        let (mut cases, mut others): (Vec<(Expr, Vec<Row>)>, Vec<Row>) = Default::default();
        let mut positions = Map::default();
        for mut row in rows {
            self.solver.spend(1 + others.len().min(cases.len()) as u64).map_err(Stop::Fault)?;
            if let Some((_, &Test::Literal(literal))) = row.take(part) {
                let position = *positions.entry(literal).or_insert_with(|| {
                    cases.push((literal, others.clone()));
                    cases.len() - 1
                });
                cases[position].1.push(row);
            } else {
                cases.iter_mut().for_each(|(_, rows)| rows.push(row.clone()));
                others.push(row);
            }
        }
        let other_value = match self.store.node(cases[0].0) {
            Node::Bool(value) => self.store.boolean(!value),
            _ => (0_u32..).map(|n| self.store.int(n)).find(|it| !positions.contains_key(it)).expect("numerals abound"),
        };
        if positions.contains_key(&other_value) {
            others = cases.remove(positions[&other_value]).1;
        }
        let cases =
            cases.into_iter().map(|(value, rows)| Ok((value, self.assuming(part, Found::Literal(value), rows)?)));
        let cases = cases.collect::<Result<_, Stop>>()?;
        Ok(Tree::Switch(part, cases, Box::new(self.assuming(part, Found::Literal(other_value), others)?)))
    }

    fn inner(&self, part: Option<Part>, step: Step) -> Option<Part> {
        self.numbers.get(&(part?, step)).copied()
    }

    /// A pattern for the values of `part` that reach the present node of the tree.
    fn example(&self, part: Option<Part>, is_atom: bool) -> String {
        let Some(info) = part.map(|part| &self.parts[part]) else { return "_".into() };
        let applied = |head: &str, arguments: Vec<String>| match (arguments.is_empty(), is_atom) {
            (true, _) => head.to_owned(),
            (_, true) => format!("({head} {})", arguments.join(" ")),
            (_, false) => format!("{head} {}", arguments.join(" ")),
        };
        if let Some((name, fields)) = info.data.as_ref().and_then(|data| self.constructor_example(part, data)) {
            return applied(name, fields);
        }
        match info.found {
            Some(Found::Side(side)) => {
                applied(side.pick("inl", "inr"), vec![self.example(self.inner(part, Step::Content(side)), true)])
            }
            Some(Found::Literal(literal)) => match self.store.numeral(literal) {
                Some(number) if is_atom && number < 0.into() => format!("({number})"),
                Some(number) => number.to_string(),
                None => (self.store.node(literal) == Node::Bool(true)).to_string(),
            },
            None => {
                let [first, second] = Side::BOTH.map(|side| self.example(self.inner(part, Step::Project(side)), false));
                match self.example(self.inner(part, Step::Unroll), true) {
                    content if content != "_" => applied("roll", vec![content]),
                    _ if first == "_" && second == "_" => first,
                    _ if second.starts_with('(') => format!("({first}, {}", &second[1..]),
                    _ => format!("({first}, {second})"),
                }
            }
        }
    }

    /// The first constructor of `data` that the tests so far allow, if they have ruled one out or it is alone.
    fn constructor_example<'d>(&self, mut part: Option<Part>, data: &'d Data) -> Option<(&'d str, Vec<String>)> {
        if data.is_recursive {
            part = self.inner(part, Step::Unroll);
        } else if matches!(data.variants[..], [(_, 0 | 1)]) {
            return None;
        }
        let mut index = 0;
        while index + 1 < data.variants.len() {
            let side = match part.and_then(|part| self.parts[part].found) {
                Some(Found::Side(side)) => side,
                _ if index == 0 => return None,
                _ => Side::Left,
            };
            part = self.inner(part, Step::Content(side));
            if side == Side::Left {
                break;
            }
            index += 1;
        }
        let (name, count) = &data.variants[index];
        let fields = (1..=*count).map(|position| {
            let field = if position < *count { self.inner(part, Step::Project(Side::Left)) } else { part };
            part = self.inner(part, Step::Project(Side::Right));
            self.example(field, true)
        });
        Some((name, fields.collect()))
    }
}
