//! One syntax tree for types, terms and formulas, so that binding is implemented once.

use smallvec::SmallVec;

/// A node interned in a [`Store`](super::Store). Equal indices mean α-equal syntax.
///
/// It has no `Ord`: threads number nodes in no fixed order. Sort by `Store::fingerprint`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Expr(pub(super) u32);

/// An operator on two integers.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    Mod,
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
}

impl Op {
    pub fn is_comparison(self) -> bool {
        !matches!(self, Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Mod)
    }
}

/// One of two programs that are compared.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Side {
    Left,
    Right,
}

impl Side {
    pub const BOTH: [Side; 2] = [Side::Left, Side::Right];

    pub fn other(self) -> Side {
        self.pick(Side::Right, Side::Left)
    }

    pub fn pick<T>(self, left: T, right: T) -> T {
        match self {
            Side::Left => left,
            Side::Right => right,
        }
    }

    /// The left and the right, given what stands on this side and on the other.
    pub fn arrange<T>(self, this: T, other: T) -> (T, T) {
        match self {
            Side::Left => (this, other),
            Side::Right => (other, this),
        }
    }
}

/// How many unroll-roll steps a reduction has: `↝*`, `↝0` or `↝1`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Unrolls {
    Any,
    Zero,
    One,
}

/// Locally nameless syntax. Type, term and relation variables share one de Bruijn numbering;
/// [`Node::map`] says which children stand under binders.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Node {
    Bound(u32),
    /// A name, and the domain that the variable ranges over.
    Free(u32, Expr),

    // Domains. `TermOf` and `ValueOf` abbreviate `AnyTerm` with a guard `x : τ` or `x ↓ τ`.
    AnyType,
    AnyTerm,
    TermOf(Expr),
    ValueOf(Expr),
    /// Relations of this arity.
    Relation(u32),

    // Types.
    UnitType,
    IntType,
    BoolType,
    Product(Expr, Expr),
    Sum(Expr, Expr),
    Arrow(Expr, Expr),
    ForallType(Expr),
    ExistsType(Expr),
    Mu(Expr),
    /// `ρ(α) = (τ1, τ2, R)`, written in the place of `α`. Only in the type of a `V` or an `E`.
    Related(Expr, Expr, Expr),

    // Terms.
    Unit,
    Bool(bool),
    Int(i64),
    /// A numeral outside `i64`, kept in the store. Made by `Store::int`.
    Big(u32),
    Prim(Op, Expr, Expr),
    If(Expr, Expr, Expr),
    Pair(Expr, Expr),
    Fst(Expr),
    Snd(Expr),
    /// The whole sum type, and the content.
    Inl(Expr, Expr),
    Inr(Expr, Expr),
    Case(Expr, Expr, Expr),
    Lam(Expr, Expr),
    App(Expr, Expr),
    TypeLam(Expr),
    TypeApp(Expr, Expr),
    /// The hidden type, the content, and the whole existential type.
    Pack(Expr, Expr, Expr),
    /// In the body, index 1 is the type and index 0 the content.
    Unpack(Expr, Expr),
    /// The whole `mu` type, and the content.
    Roll(Expr, Expr),
    Unroll(Expr),
    /// Argument type, result type and body, where index 1 is the function and index 0 its argument.
    /// A call takes one unroll step, like the encoding of Section 4.5.
    Fix(Expr, Expr, Expr),
    /// `(fix f(x). f x) ()` at this type.
    Diverge(Expr),

    // Symbolic literals: the numeral or boolean that results once the logic's variables are known.
    // They are values, occur in proofs only, and are kept in normal form by `Store::add`.
    Calc(Op, Expr, Expr),
    /// A product too large to multiply out.
    Unexpanded(Expr, Expr),
    /// The number of `roll`s in a value, outside functions and packages.
    Size(Expr),

    // Formulas and relations (Fig. 3).
    True,
    False,
    And(Expr, Expr),
    Or(Expr, Expr),
    Implies(Expr, Expr),
    /// A domain and a body.
    Forall(Expr, Expr),
    Exists(Expr, Expr),
    Later(Expr),
    /// `x. R`: a domain of terms, and a relation with one place fewer.
    Abstract(Expr, Expr),
    /// A relation with its first place filled: `(a, b) ∈ R` is `Member(Member(R, a), b)`.
    Member(Expr, Expr),
    /// `μr. R`, with the arity of `r`.
    Recursive(u32, Expr),

    // Atoms (Section 4.2).
    Equal(Expr, Expr),
    IsValue(Expr),
    HasType(Expr, Expr),
    /// `C : τ ↝ τ'`, as `τ`, the context with index 0 for its hole, and `τ'`.
    ContextType(Expr, Expr, Expr),
    Reduces(Unrolls, Expr, Expr),
    Ciu(Expr, Expr),
    /// `e ⇓ v`. The third child is `()`, or an integer that bounds the number of unroll steps.
    Evals(Expr, Expr, Expr),
    /// `∃v. e ⇓ v`.
    Halts(Expr),
    /// `x ≼1 e` or `x ≼2 e` of Fig. 8, as the direction, `e` and `x`.
    Yields(Side, Expr, Expr, Expr),

    /// `(a, b) ∈ V⟦τ⟧ρ`, as a direction, `τ` with `ρ` written in, `a` and `b`. The direction is
    /// the `d` of Fig. 8: `true` gives Fig. 6, `false` its mirror image, a variable both.
    V(Expr, Expr, Expr, Expr),
    /// `(a, b) ∈ E⟦τ⟧ρ`, laid out like `V`.
    E(Expr, Expr, Expr, Expr),
}

impl Node {
    /// Rebuilds the node, left to right. `f` gets each child and the number of binders above it.
    #[inline]
    pub fn map(self, mut f: impl FnMut(Expr, u32) -> Expr) -> Node {
        use Node::*;
        match self {
            Bound(_) | AnyType | AnyTerm | Relation(_) | UnitType | IntType | BoolType | Unit | Bool(_) | Int(_)
            | Big(_) | True | False => self,
            Free(name, a) => Free(name, f(a, 0)),
            TermOf(a) => TermOf(f(a, 0)),
            ValueOf(a) => ValueOf(f(a, 0)),
            Product(a, b) => Product(f(a, 0), f(b, 0)),
            Sum(a, b) => Sum(f(a, 0), f(b, 0)),
            Arrow(a, b) => Arrow(f(a, 0), f(b, 0)),
            ForallType(a) => ForallType(f(a, 1)),
            ExistsType(a) => ExistsType(f(a, 1)),
            Mu(a) => Mu(f(a, 1)),
            Related(a, b, c) => Related(f(a, 0), f(b, 0), f(c, 0)),
            Prim(op, a, b) => Prim(op, f(a, 0), f(b, 0)),
            If(a, b, c) => If(f(a, 0), f(b, 0), f(c, 0)),
            Pair(a, b) => Pair(f(a, 0), f(b, 0)),
            Fst(a) => Fst(f(a, 0)),
            Snd(a) => Snd(f(a, 0)),
            Inl(a, b) => Inl(f(a, 0), f(b, 0)),
            Inr(a, b) => Inr(f(a, 0), f(b, 0)),
            Case(a, b, c) => Case(f(a, 0), f(b, 1), f(c, 1)),
            Lam(a, b) => Lam(f(a, 0), f(b, 1)),
            App(a, b) => App(f(a, 0), f(b, 0)),
            TypeLam(a) => TypeLam(f(a, 1)),
            TypeApp(a, b) => TypeApp(f(a, 0), f(b, 0)),
            Pack(a, b, c) => Pack(f(a, 0), f(b, 0), f(c, 0)),
            Unpack(a, b) => Unpack(f(a, 0), f(b, 2)),
            Roll(a, b) => Roll(f(a, 0), f(b, 0)),
            Unroll(a) => Unroll(f(a, 0)),
            Fix(a, b, c) => Fix(f(a, 0), f(b, 0), f(c, 2)),
            Diverge(a) => Diverge(f(a, 0)),
            Calc(op, a, b) => Calc(op, f(a, 0), f(b, 0)),
            Unexpanded(a, b) => Unexpanded(f(a, 0), f(b, 0)),
            Size(a) => Size(f(a, 0)),
            And(a, b) => And(f(a, 0), f(b, 0)),
            Or(a, b) => Or(f(a, 0), f(b, 0)),
            Implies(a, b) => Implies(f(a, 0), f(b, 0)),
            Forall(a, b) => Forall(f(a, 0), f(b, 1)),
            Exists(a, b) => Exists(f(a, 0), f(b, 1)),
            Later(a) => Later(f(a, 0)),
            Abstract(a, b) => Abstract(f(a, 0), f(b, 1)),
            Member(a, b) => Member(f(a, 0), f(b, 0)),
            Recursive(arity, a) => Recursive(arity, f(a, 1)),
            Equal(a, b) => Equal(f(a, 0), f(b, 0)),
            IsValue(a) => IsValue(f(a, 0)),
            HasType(a, b) => HasType(f(a, 0), f(b, 0)),
            ContextType(a, b, c) => ContextType(f(a, 0), f(b, 1), f(c, 0)),
            Reduces(unrolls, a, b) => Reduces(unrolls, f(a, 0), f(b, 0)),
            Ciu(a, b) => Ciu(f(a, 0), f(b, 0)),
            Evals(a, b, c) => Evals(f(a, 0), f(b, 0), f(c, 0)),
            Halts(a) => Halts(f(a, 0)),
            Yields(side, a, b, c) => Yields(side, f(a, 0), f(b, 0), f(c, 0)),
            V(a, b, c, d) => V(f(a, 0), f(b, 0), f(c, 0), f(d, 0)),
            E(a, b, c, d) => E(f(a, 0), f(b, 0), f(c, 0), f(d, 0)),
        }
    }

    /// Each child, with the number of binders above it.
    #[inline]
    pub fn children(self) -> SmallVec<[(Expr, u32); 4]> {
        let mut children = SmallVec::new();
        self.map(|child, binders| {
            children.push((child, binders));
            child
        });
        children
    }

    /// The node with its children blanked: two nodes of one shape differ in their children only.
    #[inline]
    pub fn shape(self) -> Node {
        self.map(|_, _| Expr(0))
    }

    /// The node with another child at `position`.
    #[inline]
    pub fn with_child(self, position: usize, new: Expr) -> Node {
        let mut seen = 0;
        self.map(|child, _| {
            seen += 1;
            if seen == position + 1 { new } else { child }
        })
    }

    pub fn is_symbolic_literal(self) -> bool {
        matches!(self, Node::Calc(..) | Node::Unexpanded(..) | Node::Size(_))
    }
}
