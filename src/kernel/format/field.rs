//! The words of a line, each written and read in one place.

use super::read::{Line, Read};
use super::write::Writer;
use crate::kernel::Arg;
use crate::lang::{Expr, Node, Op, Side, Unrolls};

pub trait Field: Sized {
    /// Writes a space, then the field.
    fn write(self, out: &mut Writer);
    fn read(line: &mut Line) -> Read<Self>;
}

impl Field for u32 {
    fn write(self, out: &mut Writer) {
        out.number(" ", self);
    }

    fn read(line: &mut Line) -> Read<u32> {
        line.number("", "a number")
    }
}

impl Field for Expr {
    fn write(self, out: &mut Writer) {
        out.number(" #", out.number_of(self));
    }

    fn read(line: &mut Line) -> Read<Expr> {
        let number = line.number("#", "a node")?;
        line.nodes.get(number as usize).copied().ok_or_else(|| format!("node #{number} is not defined yet"))
    }
}

impl Field for Arg {
    fn write(self, out: &mut Writer) {
        match self {
            Arg::Goal => out.word("goal"),
            Arg::Hyp(position) => out.number(" h", position),
            Arg::Number(number) => number.write(out),
            Arg::Expr(expr) => expr.write(out),
        }
    }

    fn read(line: &mut Line) -> Read<Arg> {
        match line.peek().unwrap_or_default().as_bytes() {
            b"goal" => line.word("an argument").map(|_| Arg::Goal),
            [b'h', ..] => line.number("h", "a hypothesis").map(Arg::Hyp),
            [b'#', ..] => line.field().map(Arg::Expr),
            _ => line.number("", "an argument").map(Arg::Number),
        }
    }
}

macro_rules! keywords {
    ($type:ty, $what:literal, $([$($value:tt)*] $word:literal)*) => {
        impl Field for $type {
            fn write(self, out: &mut Writer) {
                out.word(match self { $($($value)* => $word,)* });
            }

            fn read(line: &mut Line) -> Read<Self> {
                match line.word($what)? {
                    $($word => Ok($($value)*),)*
                    other => Err(super::read::unexpected($what, other)),
                }
            }
        }
    };
}

keywords! { bool, "`true` or `false`", [true] "true" [false] "false" }
keywords! { Side, "`left` or `right`", [Side::Left] "left" [Side::Right] "right" }
keywords! { Unrolls, "`*`, `0` or `1`", [Unrolls::Any] "*" [Unrolls::Zero] "0" [Unrolls::One] "1" }
keywords! {
    Op, "an operator",
    [Op::Add] "+" [Op::Sub] "-" [Op::Mul] "*" [Op::Div] "/" [Op::Mod] "%"
    [Op::Eq] "=" [Op::Ne] "<>" [Op::Lt] "<" [Op::Le] "<=" [Op::Gt] ">" [Op::Ge] ">="
}

macro_rules! nodes {
    ($($word:literal $variant:ident $(($($field:ident),*))?,)*) => {
        /// Writes a node whose children have numbers.
        pub fn write_node(expr: Expr, out: &mut Writer) {
            match out.store.node(expr) {
                Node::Int(_) | Node::Big(_) => out.numeral(expr),
                $(Node::$variant $(($($field),*))? => {
                    out.word($word);
                    $($($field.write(out);)*)?
                })*
            }
        }

        /// Reads the fields of any node but a numeral.
        pub fn read_node(word: &str, line: &mut Line) -> Read<Node> {
            match word {
                $($word => {
                    $($(let $field = line.field()?;)*)?
                    Ok(Node::$variant $(($($field),*))?)
                })*
                _ => Err(super::read::unknown("kind of node", word)),
            }
        }
    };
}

nodes! {
    "bound" Bound(index),
    "free" Free(name, domain),

    "any-type" AnyType,
    "any-term" AnyTerm,
    "term-of" TermOf(a),
    "value-of" ValueOf(a),
    "relation" Relation(arity),

    "unit-type" UnitType,
    "int-type" IntType,
    "bool-type" BoolType,
    "product" Product(a, b),
    "sum" Sum(a, b),
    "arrow" Arrow(a, b),
    "forall-type" ForallType(a),
    "exists-type" ExistsType(a),
    "mu" Mu(a),
    "related" Related(a, b, c),

    "unit" Unit,
    "bool" Bool(value),
    "prim" Prim(op, a, b),
    "if" If(a, b, c),
    "pair" Pair(a, b),
    "fst" Fst(a),
    "snd" Snd(a),
    "inl" Inl(a, b),
    "inr" Inr(a, b),
    "case" Case(a, b, c),
    "lam" Lam(a, b),
    "app" App(a, b),
    "type-lam" TypeLam(a),
    "type-app" TypeApp(a, b),
    "pack" Pack(a, b, c),
    "unpack" Unpack(a, b),
    "roll" Roll(a, b),
    "unroll" Unroll(a),
    "fix" Fix(a, b, c),
    "diverge" Diverge(a),

    "calc" Calc(op, a, b),
    "unexpanded" Unexpanded(a, b),
    "size" Size(a),

    "true" True,
    "false" False,
    "and" And(a, b),
    "or" Or(a, b),
    "implies" Implies(a, b),
    "forall" Forall(a, b),
    "exists" Exists(a, b),
    "later" Later(a),
    "abstract" Abstract(a, b),
    "member" Member(a, b),
    "recursive" Recursive(arity, a),

    "equal" Equal(a, b),
    "is-value" IsValue(a),
    "has-type" HasType(a, b),
    "context-type" ContextType(a, b, c),
    "reduces" Reduces(unrolls, a, b),
    "ciu" Ciu(a, b),
    "evals" Evals(a, b, c),
    "halts" Halts(a),
    "yields" Yields(side, a, b, c),
    "v" V(a, b, c, d),
    "e" E(a, b, c, d),
}
