//! Terms, laid out for the machine.

use super::heap::Value;
use crate::lang::{Expr, Map, Node, Op, Store};

/// The machine runs code without calls by native recursion, down to this depth.
const MAX_DIRECT_HEIGHT: u8 = 24;
const INDIRECT: u8 = u8::MAX;

/// The place of an [`Instruction`] in a [`Program`].
pub type Code = u32;

#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    Constant(Value),
    /// A numeral outside `i64`.
    Numeral(Expr),
    Local(u32),
    /// A free variable, by its slot.
    Global(u32),
    /// A `λ` or a `Λ`: its body, and the term itself.
    Lambda(Code, Expr),
    Fix(Code, Expr),
    /// A closed `Lambda` or `Fix`, which needs no environment.
    Closed(Code),
    Type(Expr),
    Unary(Unary, Code),
    Binary(Binary, Code, Code),
    Apply(Code, Code),
    Let(Code, Code),
    If(Code, Code, Code),
    Case(Code, Code, Code),
    Unpack(Code, Code),
    Diverge,
    /// Something that is no term.
    Stuck,
}

#[derive(Clone, Copy, Debug)]
pub enum Unary {
    Fst,
    Snd,
    Unroll,
    Size,
    Inl(Expr),
    Inr(Expr),
    Roll(Expr),
    /// Holds the whole `pack` term.
    Pack(Expr),
}

#[derive(Clone, Copy, Debug)]
pub enum Binary {
    Pair,
    Prim(Op),
}

#[derive(Default)]
pub struct Program {
    /// Each instruction, with its height if it can be run directly.
    instructions: Vec<(Instruction, u8)>,
    compiled: Map<Expr, Code>,
    /// The free variable of each slot.
    variables: Vec<Expr>,
    /// The numerals met so far, in order.
    pub numerals: Vec<i64>,
}

impl Program {
    #[inline]
    pub fn at(&self, code: Code) -> Instruction {
        self.instructions[code as usize].0
    }

    /// Whether the code is shallow, and neither calls nor branches.
    #[inline]
    pub fn is_direct(&self, code: Code) -> bool {
        self.instructions[code as usize].1 != INDIRECT
    }

    pub fn len(&self) -> usize {
        self.instructions.len()
    }

    pub fn slot(&mut self, variable: Expr) -> usize {
        self.known_slot(variable).unwrap_or_else(|| {
            self.variables.push(variable);
            self.variables.len() - 1
        })
    }

    pub fn known_slot(&self, variable: Expr) -> Option<usize> {
        self.variables.iter().position(|&other| other == variable)
    }

    pub fn compile(&mut self, store: &Store, term: Expr) -> Code {
        if let Some(&code) = self.compiled.get(&term) {
            return code;
        }
        let mut instruction = self.translate(store, term);
        if matches!(instruction, Instruction::Lambda(..) | Instruction::Fix(..)) && store.loose(term) == 0 {
            instruction = Instruction::Closed(self.push(instruction));
        }
        let code = self.push(instruction);
        self.compiled.insert(term, code);
        code
    }

    fn push(&mut self, instruction: Instruction) -> Code {
        use Instruction::*;
        let height = |code: Code| self.instructions[code as usize].1;
        let below = match instruction {
            Unary(_, operand) => height(operand),
            Binary(_, first, second) => height(first).max(height(second)),
            Apply(..) | Let(..) | If(..) | Case(..) | Unpack(..) => INDIRECT,
            _ => 0,
        };
        self.instructions.push((instruction, if below < MAX_DIRECT_HEIGHT { below + 1 } else { INDIRECT }));
        (self.instructions.len() - 1) as Code
    }

    fn translate(&mut self, store: &Store, term: Expr) -> Instruction {
        use Instruction as I;
        let mut code = |part| self.compile(store, part);
        match store.node(term) {
            Node::Bound(index) => I::Local(index),
            Node::Free(..) => I::Global(self.slot(term) as u32),
            Node::Unit => I::Constant(Value::Unit),
            Node::Bool(truth) => I::Constant(Value::Bool(truth)),
            Node::Int(small) => {
                self.numerals.push(small);
                I::Constant(Value::Int(small))
            }
            Node::Big(_) => I::Numeral(term),
            Node::Prim(op, a, b) | Node::Calc(op, a, b) => I::Binary(Binary::Prim(op), code(a), code(b)),
            Node::Unexpanded(a, b) => I::Binary(Binary::Prim(Op::Mul), code(a), code(b)),
            Node::Pair(a, b) => I::Binary(Binary::Pair, code(a), code(b)),
            Node::Size(a) => I::Unary(Unary::Size, code(a)),
            Node::Fst(a) => I::Unary(Unary::Fst, code(a)),
            Node::Snd(a) => I::Unary(Unary::Snd, code(a)),
            Node::Unroll(a) => I::Unary(Unary::Unroll, code(a)),
            Node::Inl(ty, a) => I::Unary(Unary::Inl(ty), code(a)),
            Node::Inr(ty, a) => I::Unary(Unary::Inr(ty), code(a)),
            Node::Roll(ty, a) => I::Unary(Unary::Roll(ty), code(a)),
            Node::Pack(_, a, _) => I::Unary(Unary::Pack(term), code(a)),
            Node::If(test, yes, no) => I::If(code(test), code(yes), code(no)),
            Node::Case(subject, left, right) => I::Case(code(subject), code(left), code(right)),
            Node::Unpack(package, body) => I::Unpack(code(package), code(body)),
            Node::Lam(_, body) | Node::TypeLam(body) => I::Lambda(code(body), term),
            Node::Fix(_, _, body) => I::Fix(code(body), term),
            Node::App(function, argument) => match store.node(function) {
                Node::Lam(_, body) => I::Let(code(argument), code(body)),
                _ => I::Apply(code(function), code(argument)),
            },
            Node::TypeApp(function, ty) => I::Apply(code(function), self.push(I::Type(ty))),
            Node::Diverge(_) => I::Diverge,
            _ => I::Stuck,
        }
    }
}
