//! All small terms over some holes, one for each way to behave on the test inputs.

use std::ops::ControlFlow;

use smallvec::SmallVec;

use super::model::{Model, Value, Values};
use super::term::{Symbol, Term};
use crate::lang::{Expr, Map, Op, Set, Store};

/// The terms that one operator may add at one cost, and those that it may try against a target.
const MAX_KEPT: usize = 250;
const MAX_TRIED: usize = 4000;
/// The calls of one operator that may run out of fuel in one pass. Each takes as long as hundreds of others.
pub const MAX_EXHAUSTIONS: usize = 100;
/// A term that fails on so many rows from the first on is given up.
const HOPELESS: usize = 5;

/// Says that the search is over for good, so that a result that is cut short is never used.
pub type ShouldStop<'a> = &'a dyn Fn() -> bool;

/// A symbol that terms may be built with.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Operator {
    pub symbol: Symbol,
    pub parameters: Vec<Expr>,
    pub result: Expr,
}

impl Operator {
    /// For a symbol with a template, or a numeral.
    pub fn of(store: &Store, symbol: Symbol) -> Operator {
        Operator { symbol, parameters: symbol.parameters(store), result: symbol.result_type(store) }
    }
}

pub struct Entry {
    pub symbol: Symbol,
    pub args: SmallVec<[usize; 3]>,
    pub ty: Expr,
    /// How many symbols with arguments it has.
    pub cost: usize,
    /// A bit for each hole in it.
    pub holes: u32,
    /// Its value on each row of inputs.
    pub values: Vec<Value>,
}

/// What a term should compute.
pub struct Target<'a> {
    pub ty: Expr,
    pub values: &'a [Value],
    /// The holes that it is seen to depend on.
    pub holes: u32,
}

pub struct Bank {
    /// The test inputs: in each row, a value for each hole.
    pub rows: Vec<Values>,
    pub entries: Vec<Entry>,
    operators: Vec<Operator>,
    /// The entries of each type and cost.
    shelves: Map<(Expr, usize), Vec<usize>>,
    seen: Set<(Expr, Vec<Value>)>,
    /// The greatest cost that has been enumerated.
    cost: usize,
}

impl Bank {
    pub fn new(store: &Store, model: &mut Model, holes: &[Expr], rows: Vec<Values>, operators: Vec<Operator>) -> Bank {
        let (constants, operators): (Vec<_>, _) = operators.into_iter().partition(|it| it.parameters.is_empty());
        let (entries, shelves, seen) = Default::default();
        let mut bank = Bank { rows, entries, operators, shelves, seen, cost: 0 };
        for Operator { symbol, result, .. } in constants {
            let values = vec![model.apply(store, symbol, &[]); bank.rows.len()];
            bank.keep(Entry { symbol, args: SmallVec::new(), ty: result, cost: 0, holes: 0, values });
        }
        for (index, &ty) in holes.iter().enumerate() {
            let (symbol, values) = (Symbol::Hole(index as u32, ty), bank.rows.iter().map(|row| row[index]).collect());
            bank.keep(Entry { symbol, args: SmallVec::new(), ty, cost: 0, holes: 1 << index, values });
        }
        bank
    }

    fn keep(&mut self, entry: Entry) {
        let defined = entry.values.iter().filter(|value| value.is_defined()).count();
        if 3 * defined >= entry.values.len() && self.seen.insert((entry.ty, entry.values.clone())) {
            self.shelves.entry((entry.ty, entry.cost)).or_default().push(self.entries.len());
            self.entries.push(entry);
        }
    }

    /// Enumerates the terms up to `cost`.
    pub fn grow(&mut self, store: &Store, model: &mut Model, cost: usize, should_stop: ShouldStop) {
        while self.cost < cost {
            self.cost += 1;
            for operator in self.operators.clone() {
                let mut choices = Vec::new();
                let _ = self.each_choice(&operator.parameters, self.cost - 1, &mut SmallVec::new(), &mut |args| {
                    if self.is_worthwhile(operator.symbol, args) {
                        choices.push(SmallVec::from_slice(args));
                    }
                    if choices.len() < MAX_KEPT { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
                });
                let most = model.exhaustions + MAX_EXHAUSTIONS;
                for args in choices {
                    if model.exhaustions > most || should_stop() {
                        break;
                    }
                    let mut at = |row| self.value_at(store, model, operator.symbol, &args, row);
                    let mut values: Vec<_> = (0..HOPELESS.min(self.rows.len())).map(&mut at).collect();
                    if values.iter().all(|&value| value == Value::DIVERGES) {
                        continue;
                    }
                    values.extend((values.len()..self.rows.len()).map(at));
                    let (symbol, holes) = (operator.symbol, self.holes_of(&args));
                    self.keep(Entry { symbol, args, ty: operator.result, cost: self.cost, holes, values });
                }
            }
        }
    }

    /// Calls on constants alone, and one order of a sum or a product, add little.
    fn is_worthwhile(&self, symbol: Symbol, args: &[usize]) -> bool {
        match symbol {
            Symbol::Constructor(_) | Symbol::Closure(_) => true,
            Symbol::Prim(Op::Add | Op::Mul) if args[0] > args[1] => false,
            _ => self.holes_of(args) != 0,
        }
    }

    fn holes_of(&self, args: &[usize]) -> u32 {
        args.iter().fold(0, |holes, &arg| holes | self.entries[arg].holes)
    }

    fn value_at(&self, store: &Store, model: &mut Model, symbol: Symbol, args: &[usize], row: usize) -> Value {
        model.apply(store, symbol, &args.iter().map(|&arg| self.entries[arg].values[row]).collect::<Values>())
    }

    /// Visits each list of entries that has these types and this cost in all.
    fn each_choice(
        &self,
        types: &[Expr],
        cost: usize,
        chosen: &mut SmallVec<[usize; 3]>,
        visit: &mut impl FnMut(&[usize]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Some((&ty, rest)) = types.split_first() else { return visit(chosen) };
        for own in if rest.is_empty() { cost } else { 0 }..=cost {
            for &entry in self.shelves.get(&(ty, own)).into_iter().flatten() {
                chosen.push(entry);
                self.each_choice(rest, cost - own, chosen, visit)?;
                chosen.pop();
            }
        }
        ControlFlow::Continue(())
    }

    pub fn term(&self, entry: usize) -> Term {
        self.term_with(self.entries[entry].symbol, &self.entries[entry].args)
    }

    fn term_with(&self, symbol: Symbol, args: &[usize]) -> Term {
        Term::new(symbol, args.iter().map(|&arg| self.term(arg)).collect())
    }

    /// Whether the entry, or a part of it, computes the target.
    pub fn contains(&self, entry: usize, target: &Target) -> bool {
        let Entry { ty, values, args, holes, .. } = &self.entries[entry];
        let agrees = || values.iter().zip(target.values).all(|(a, b)| a == b || !a.is_defined() || !b.is_defined());
        (*ty == target.ty && holes & target.holes == target.holes && agrees())
            || args.iter().any(|&arg| self.contains(arg, target))
    }

    /// The terms of this cost that agree with the target wherever both are defined, though none of their parts does.
    /// They are run on one row after another, so most of them cost a single call.
    pub fn matches(
        &mut self,
        store: &Store,
        model: &mut Model,
        target: &Target,
        cost: usize,
        should_stop: ShouldStop,
    ) -> Vec<Term> {
        let Some(below) = cost.checked_sub(1) else {
            let leaves = self.shelves.get(&(target.ty, 0)).into_iter().flatten();
            return leaves.filter(|&&leaf| self.contains(leaf, target)).map(|&leaf| self.term(leaf)).collect();
        };
        self.grow(store, model, below, should_stop);
        let mut rows: Vec<_> = (0..self.rows.len()).filter(|&row| target.values[row].is_defined()).collect();
        // Rare values of a middling size tell most, and are quick to compute.
        let repeats = |row: usize| target.values.iter().filter(|&&other| other == target.values[row]).count();
        rows.sort_by_cached_key(|&row| (repeats(row), model.size(target.values[row]).abs_diff(7)));
        let mut found = Vec::new();
        for operator in self.operators.iter().filter(|operator| operator.result == target.ty) {
            let (mut tried, most) = (0, model.exhaustions + MAX_EXHAUSTIONS);
            let _ = self.each_choice(&operator.parameters, below, &mut SmallVec::new(), &mut |args| {
                if self.holes_of(args) & target.holes != target.holes {
                    return ControlFlow::Continue(());
                }
                let mut failures = 0;
                let agrees = rows.iter().enumerate().all(|(seen, &row)| {
                    let value = self.value_at(store, model, operator.symbol, args, row);
                    failures += usize::from(!value.is_defined());
                    value == target.values[row]
                        || (!value.is_defined() && 4 * failures <= rows.len() && 2 * failures <= seen + HOPELESS)
                });
                if agrees && !args.iter().any(|&arg| self.contains(arg, target)) {
                    found.push(self.term_with(operator.symbol, args));
                }
                tried += 1;
                let goes_on = tried < MAX_TRIED && model.exhaustions <= most && (tried % 32 != 1 || !should_stop());
                if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            });
        }
        found
    }
}
