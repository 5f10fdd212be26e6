//! Turns values into closed terms.

use super::Evaluator;
use super::code::Instruction;
use super::heap::{Cell, Value};
use super::types::Shape;
use crate::lang::{Expr, Map, Node, Op, Set};

impl Evaluator<'_> {
    /// The value as a closed term. A table is written out on the arguments that it has met, and is constant elsewhere.
    pub fn read_back(&self, value: Value) -> Expr {
        Reader { evaluator: self, known: Map::default() }.value(value)
    }
}

struct Reader<'a, 's> {
    evaluator: &'a Evaluator<'s>,
    known: Map<Value, Expr>,
}

impl Reader<'_, '_> {
    fn value(&mut self, value: Value) -> Expr {
        if let Some(&expr) = self.known.get(&value) {
            return expr;
        }
        let machine = &self.evaluator.machine;
        let store = machine.store;
        let mut parts = |cell| (self.value(machine.heap.get(cell).1), self.value(machine.heap.first(cell)));
        let mut join = |form: fn(Expr, Expr) -> Node, cell| {
            let (second, first) = parts(cell);
            store.add(form(second, first))
        };
        let expr = match value {
            Value::Bool(truth) => store.boolean(truth),
            Value::Pair(cell) => join(|second, first| Node::Pair(first, second), cell),
            Value::Inl(cell) => join(Node::Inl, cell),
            Value::Inr(cell) => join(Node::Inr, cell),
            Value::Roll(cell) => join(Node::Roll, cell),
            Value::Pack(cell) => self.package(cell),
            Value::Closure(code, environment) => match machine.program.at(code) {
                Instruction::Lambda(_, term) | Instruction::Fix(_, term) => self.close(term, environment),
                _ => unreachable!("only a function makes a closure"),
            },
            Value::Type(ty, environment) => match store.node(ty) {
                Node::Pack(hidden, ..) => self.close(hidden, environment),
                _ => self.close(ty, environment),
            },
            Value::Table(ty, _) => self.table(value, ty),
            _ => machine.heap.integer(value).map_or_else(|| store.add(Node::Unit), |integer| store.int(integer)),
        };
        self.known.insert(value, expr);
        expr
    }

    fn package(&mut self, cell: Cell) -> Expr {
        let machine = &self.evaluator.machine;
        let (content, origin @ Value::Type(term, environment)) = machine.heap.get(cell) else {
            unreachable!("a package holds the term that made it")
        };
        let whole = machine.store.node(term).children()[2].0;
        machine.store.add(Node::Pack(self.value(origin), self.value(content), self.close(whole, environment)))
    }

    /// Writes the environment and the assignment into a term or a type.
    fn close(&mut self, expr: Expr, environment: Cell) -> Expr {
        let machine = &self.evaluator.machine;
        let store = machine.store;
        store.transform(expr, |part, depth| match store.node(part) {
            _ if store.loose(part) <= depth && store.name_mask(part) == 0 => Some(part),
            Node::Bound(index) => Some(self.value(machine.heap.lookup(environment, index - depth))),
            Node::Free(_, domain) if store.node(domain) == Node::AnyType => Some(store.add(Node::IntType)),
            Node::Free(..) => {
                let assigned = machine.program.known_slot(part).and_then(|slot| machine.global(slot));
                Some(assigned.map_or(part, |value| self.value(value)))
            }
            _ => None,
        })
    }

    fn table(&mut self, table: Value, ty: u32) -> Expr {
        let Evaluator { machine, generator } = self.evaluator;
        let store = machine.store;
        let Shape::Arrow(domain, range) = generator.types[ty].shape else { unreachable!("a table is a function") };
        let [domain, range] = [domain, range].map(|part| self.close(generator.types[part].expr, Cell::EMPTY));
        let (mut body, mut seen) = (None, Set::default());
        for answer in generator.answers.iter().filter(|answer| answer.table == table) {
            if seen.insert(machine.heap.hash(answer.argument)) {
                let result = answer.result.map_or_else(|| store.add(Node::Diverge(range)), |result| self.value(result));
                let test = self.matches(store.add(Node::Bound(0)), answer.argument);
                body = Some(body.map_or(result, |rest| store.add(Node::If(test, result, rest))));
            }
        }
        let unused = || {
            let rng = &mut fastrand::Rng::with_seed(0);
            let value = super::terms::Terms::new(store, rng, super::Functions::Total).value(range, 0);
            value.unwrap_or_else(|| store.add(Node::Diverge(range)))
        };
        store.add(Node::Lam(domain, body.unwrap_or_else(unused)))
    }

    /// A term that says whether `subject` has the data of `value`.
    fn matches(&mut self, subject: Expr, value: Value) -> Expr {
        let machine = &self.evaluator.machine;
        let (store, heap) = (machine.store, &machine.heap);
        let (content, no) = (store.add(Node::Bound(0)), store.boolean(false));
        store.add(match value {
            Value::Bool(truth) => Node::If(subject, store.boolean(truth), store.boolean(!truth)),
            Value::Int(_) | Value::Big(_) => Node::Prim(Op::Eq, subject, self.value(value)),
            Value::Pair(cell) => {
                let first = self.matches(store.add(Node::Fst(subject)), heap.first(cell));
                Node::If(first, self.matches(store.add(Node::Snd(subject)), heap.get(cell).1), no)
            }
            Value::Inl(cell) => Node::Case(subject, self.matches(content, heap.first(cell)), no),
            Value::Inr(cell) => Node::Case(subject, no, self.matches(content, heap.first(cell))),
            Value::Roll(cell) => return self.matches(store.add(Node::Unroll(subject)), heap.first(cell)),
            _ => Node::Bool(true),
        })
    }
}
