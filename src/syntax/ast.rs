//! The surface syntax, as the parser leaves it.

use super::Expected;
use super::error::Span;
use super::types::{Connective, Quantifier};
use crate::lang::{Integer, Op, Side, Unrolls};

/// A name where it is written. A binder that names nothing has the text `_`.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone)]
pub struct Spanned<T> {
    pub kind: Box<T>,
    pub span: Span,
}

impl<T> Spanned<T> {
    pub fn new(kind: T, span: Span) -> Self {
        Spanned { kind: Box::new(kind), span }
    }
}

pub type Type<'a> = Spanned<TypeKind<'a>>;
pub type Pattern<'a> = Spanned<PatternKind<'a>>;
/// A term, a formula or a relation. A bracket may open any of them, so they share one tree.
pub type Phrase<'a> = Spanned<PhraseKind<'a>>;

#[derive(Clone)]
pub enum TypeKind<'a> {
    Unit,
    Int,
    Bool,
    Named(Word<'a>, Vec<Type<'a>>),
    Binary(Connective, Type<'a>, Type<'a>),
    Binder(Quantifier, Word<'a>, Type<'a>),
    /// `let type t = τ in τ`.
    Abbreviation(Word<'a>, Type<'a>, Type<'a>),
}

#[derive(Clone)]
pub enum Literal {
    Unit,
    Bool(bool),
    Int(Integer),
}

#[derive(Clone)]
pub enum PatternKind<'a> {
    Wildcard,
    Variable(&'a str),
    Literal(Literal),
    Pair(Pattern<'a>, Pattern<'a>),
    Inject(Side, Pattern<'a>),
    Roll(Pattern<'a>),
    Constructor(Word<'a>, Vec<Pattern<'a>>),
    Annotated(Pattern<'a>, Type<'a>),
}

pub enum Parameter<'a> {
    Type(Word<'a>),
    Term(Pattern<'a>),
}

pub struct Function<'a> {
    pub parameters: Vec<Parameter<'a>>,
    pub result: Option<Type<'a>>,
    pub body: Phrase<'a>,
}

pub enum Argument<'a> {
    Type(Type<'a>),
    Term(Phrase<'a>),
}

pub enum PhraseKind<'a> {
    Name(&'a str),
    Constructor(&'a str),
    Literal(Literal),
    Diverge,
    Pair(Phrase<'a>, Phrase<'a>),
    /// `e : τ`: an annotation in a term, and the typing atom in a formula.
    Annotated(Phrase<'a>, Type<'a>),
    /// `e : ?`, which turns type checking off.
    Unchecked(Phrase<'a>),
    Apply(Phrase<'a>, Vec<Argument<'a>>),
    Project(Side, Phrase<'a>),
    Inject(Side, Option<Type<'a>>, Phrase<'a>),
    Roll(Option<Type<'a>>, Phrase<'a>),
    Unroll(Phrase<'a>),
    Not(Phrase<'a>),
    Operator(Op, Phrase<'a>, Phrase<'a>),
    AndAlso(Phrase<'a>, Phrase<'a>),
    OrElse(Phrase<'a>, Phrase<'a>),
    If(Phrase<'a>, Phrase<'a>, Phrase<'a>),
    Fun(Function<'a>),
    Fix(Word<'a>, Function<'a>),
    /// Also `a; b`, and the `let`s of functions.
    Let(Pattern<'a>, Phrase<'a>, Phrase<'a>),
    Match(Phrase<'a>, Vec<(Pattern<'a>, Phrase<'a>)>),
    Pack(Type<'a>, Phrase<'a>, Type<'a>),
    Unpack(Phrase<'a>, Word<'a>, Pattern<'a>, Phrase<'a>),
    /// `let def x = e in e`.
    TermAbbreviation(Word<'a>, Phrase<'a>, Phrase<'a>),
    /// `let type t = τ in e`.
    TypeAbbreviation(Word<'a>, Type<'a>, Phrase<'a>),
    /// `#v`.
    Size(Phrase<'a>),
    Logic(Logic<'a>),
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Junction {
    Iff,
    Implies,
    Or,
    And,
}

/// The atoms with a term on each side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Identical,
    Reduces(Unrolls),
    Below,
    Equivalent,
}

/// The formulas and relations that no term looks like.
pub enum Logic<'a> {
    Junction(Junction, Phrase<'a>, Phrase<'a>),
    Not(Phrase<'a>),
    Later(Phrase<'a>),
    Forall(Vec<Binder<'a>>, Phrase<'a>),
    Exists(Vec<Binder<'a>>, Phrase<'a>),
    Abstract(Vec<Slot<'a>>, Phrase<'a>),
    Recursive(Word<'a>, Option<u32>, Phrase<'a>),
    /// `terms in relation`.
    Member(Phrase<'a>, Phrase<'a>),
    Logical(Logical<'a>),
    /// A boolean term as a premise.
    Holds(Phrase<'a>),
    Compare(Comparison, Phrase<'a>, Phrase<'a>),
    /// A term, its value, and a bound on the unroll steps.
    Evals(Phrase<'a>, Phrase<'a>, Option<Phrase<'a>>),
    /// The side, the direction, the value and the term of Fig. 8.
    Yields(Side, Option<Phrase<'a>>, Phrase<'a>, Phrase<'a>),
    Terminates(Phrase<'a>),
    Total(Phrase<'a>),
    /// `e ↓ τ`.
    ValueOf(Phrase<'a>, Type<'a>),
    /// `R : VRel τ1 τ2` or `R : TRel τ1 τ2`.
    Typed {
        relation: Phrase<'a>,
        types: [Type<'a>; 2],
        on_values: bool,
    },
    /// `(x. C) : τ ~> τ'`.
    ContextType(Phrase<'a>, Type<'a>, Type<'a>),
}

/// `V⟦τ⟧ρ` or `E⟦τ⟧ρ`.
pub struct Logical<'a> {
    pub on_values: bool,
    pub ty: Type<'a>,
    pub rho: Vec<RhoEntry<'a>>,
    pub direction: Option<Phrase<'a>>,
}

pub struct RhoEntry<'a> {
    pub variable: Word<'a>,
    pub types: [Type<'a>; 2],
    pub relation: Phrase<'a>,
}

#[derive(Clone)]
pub enum Domain<'a> {
    Type,
    AnyTerm,
    Term(Type<'a>),
    Value(Type<'a>),
    Relation(u32),
}

pub struct Binder<'a> {
    pub name: Word<'a>,
    pub domain: Domain<'a>,
}

/// One place of a relation.
pub enum Slot<'a> {
    Variable(Binder<'a>),
    Pattern(Pattern<'a>, Type<'a>),
}

pub enum Hint<'a> {
    Relation(Option<[Type<'a>; 2]>, Phrase<'a>),
    Generalization(Phrase<'a>),
    Step(Phrase<'a>),
    Witness(Argument<'a>),
}

pub struct Goal<'a> {
    pub name: Word<'a>,
    pub is_lemma: bool,
    pub is_sequent: bool,
    pub binders: Vec<Binder<'a>>,
    pub premises: Vec<Phrase<'a>>,
    pub conclusion: Phrase<'a>,
    pub hints: Vec<Hint<'a>>,
    pub expected: Expected,
}

pub type Variant<'a> = (Word<'a>, Vec<Type<'a>>);

pub enum Declaration<'a> {
    Import(Word<'a>),
    Type(Word<'a>, Vec<Word<'a>>, Type<'a>),
    Data(Word<'a>, Vec<Word<'a>>, Vec<Variant<'a>>),
    Definition(Word<'a>, Function<'a>),
    Recursive(Vec<(Word<'a>, Function<'a>)>),
    Relation(Word<'a>, Vec<Binder<'a>>, Phrase<'a>),
    Goal(Goal<'a>),
}
