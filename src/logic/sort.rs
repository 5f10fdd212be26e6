//! Well-formedness (Appendix B): sorts, scopes of bound variables, arities and contractiveness.

use crate::lang::{Expr, MAX_HEIGHT, Node, Store};

/// Open subtrees are not cached, so sharing could make the check exponential.
const FUEL: u32 = 20_000_000;
const MAX_ARITY: u32 = 1 << 16;

/// What kind of syntax an expression is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sort {
    Domain,
    Type,
    /// A type with entries of ρ in it.
    RelationalType,
    Term,
    /// A relation of this arity; a formula has arity 0.
    Relation(u32),
}

impl Sort {
    pub const FORMULA: Sort = Sort::Relation(0);
    const SIMPLE: [Sort; 4] = [Sort::Domain, Sort::Type, Sort::RelationalType, Sort::Term];

    fn code(self) -> u32 {
        match self {
            Sort::Domain => 0,
            Sort::Type => 1,
            Sort::RelationalType => 2,
            Sort::Term => 3,
            Sort::Relation(arity) => 4 + arity,
        }
    }

    fn from_code(code: u32) -> Sort {
        Sort::SIMPLE.get(code as usize).copied().unwrap_or_else(|| Sort::Relation(code - 4))
    }
}

impl std::fmt::Display for Sort {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Sort::Domain => write!(out, "a domain"),
            Sort::Type => write!(out, "a type"),
            Sort::RelationalType => write!(out, "a type with relations in it"),
            Sort::Term => write!(out, "a term"),
            Sort::Relation(0) => write!(out, "a formula"),
            Sort::Relation(arity) => write!(out, "a relation of arity {arity}"),
        }
    }
}

/// Why an expression is not well formed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum IllFormed {
    #[error("expected {expected}, found {found}")]
    WrongSort { expected: Sort, found: Sort },
    #[error("a variable is used outside its scope")]
    Unbound,
    #[error("a recursive relation must mention itself under ▷ only")]
    NotContractive,
    #[error("a symbolic literal, a bound or a direction must be made of the logic's own values")]
    NotALiteral,
    #[error("the expression is too large")]
    TooLarge,
}

/// The sort of a locally closed expression, if it is well formed.
pub fn sort_of(store: &Store, expr: Expr) -> Result<Sort, IllFormed> {
    if store.height(expr) > MAX_HEIGHT {
        return Err(IllFormed::TooLarge);
    }
    Sorter { store, binders: Vec::new(), laters: 0, entries: 0, fuel: FUEL }.sort(expr)
}

#[derive(Clone, Copy)]
enum Binder {
    /// Bound by a quantifier or a relation, over this domain.
    Logical(Node),
    /// Bound by `λ`, `case`, `fix` or `unpack`, or the hole of a context.
    Term,
    /// Bound by a type or a term, inside this many entries of ρ.
    Type { entries: u32 },
    /// Bound by `μ`, with its arity, under this many ▷.
    Recursive { arity: u32, laters: u32 },
}

struct Sorter<'a> {
    store: &'a Store,
    binders: Vec<Binder>,
    /// How many ▷, and how many entries of ρ, enclose the present place.
    laters: u32,
    entries: u32,
    fuel: u32,
}

type Checked<T = ()> = Result<T, IllFormed>;

impl Sorter<'_> {
    fn sort(&mut self, expr: Expr) -> Checked<Sort> {
        let is_closed = self.store.loose(expr) == 0;
        if is_closed && let Some(code) = self.store.cached_sort(expr) {
            return Ok(Sort::from_code(code));
        }
        self.fuel = self.fuel.checked_sub(1).ok_or(IllFormed::TooLarge)?;
        let sort = self.sort_node(self.store.node(expr))?;
        if is_closed {
            self.store.cache_sort(expr, sort.code());
        }
        Ok(sort)
    }

    fn expect(&mut self, expr: Expr, expected: Sort) -> Checked {
        match self.sort(expr)? {
            Sort::Type if expected == Sort::RelationalType => Ok(()),
            found if found == expected => Ok(()),
            found => Err(IllFormed::WrongSort { expected, found }),
        }
    }

    fn under<T>(&mut self, binders: &[Binder], check: impl FnOnce(&mut Self) -> Checked<T>) -> Checked<T> {
        self.binders.extend(binders);
        let result = check(self);
        self.binders.truncate(self.binders.len() - binders.len());
        result
    }

    /// Checks the children of `node` against `sorts`; `binders` are those of the children that have any.
    fn children(&mut self, node: Node, sorts: &[Sort], binders: &[Binder]) -> Checked {
        node.children().iter().zip(sorts).try_for_each(|(&(child, count), &sort)| {
            self.under(&binders[..count as usize], |this| this.expect(child, sort))
        })
    }

    fn binder(&self, index: u32) -> Checked<Binder> {
        self.binders.iter().rev().nth(index as usize).copied().ok_or(IllFormed::Unbound)
    }

    fn arity(&mut self, relation: Expr) -> Checked<u32> {
        match self.sort(relation)? {
            Sort::Relation(arity) if arity < MAX_ARITY => Ok(arity),
            found => Err(IllFormed::WrongSort { expected: Sort::FORMULA, found }),
        }
    }

    /// Checks that `expr` is a literal, or a value variable of the logic, of type `wanted` if one is given.
    fn literal(&mut self, expr: Expr, wanted: Option<Node>) -> Checked {
        use Node::*;
        self.expect(expr, Sort::Term)?;
        let type_in = |domain| if let ValueOf(ty) = domain { Some(self.store.node(ty)) } else { None };
        let ty = match self.store.node(expr) {
            Bool(_) => Some(BoolType),
            Calc(op, ..) if op.is_comparison() => Some(BoolType),
            Int(_) | Big(_) | Calc(..) | Unexpanded(..) | Size(_) => Some(IntType),
            Free(_, domain) => type_in(self.store.node(domain)),
            Bound(index) => match self.binder(index)? {
                Binder::Logical(domain) => type_in(domain),
                _ => None,
            },
            _ => None,
        };
        if ty.is_some() && (wanted.is_none() || wanted == ty) { Ok(()) } else { Err(IllFormed::NotALiteral) }
    }

    fn sort_node(&mut self, node: Node) -> Checked<Sort> {
        use Node::*;
        const TERM: Sort = Sort::Term;
        const TYPE: Sort = Sort::Type;
        const FORMULA: Sort = Sort::FORMULA;
        let type_binder = Binder::Type { entries: self.entries };
        let terms = [Binder::Term; 2];
        let (children, binders, sort): (&[Sort], &[Binder], Sort) = match node {
            Bound(index) => return self.bound_sort(index),
            Free(_, domain) if self.store.loose(domain) > 0 => return Err(IllFormed::Unbound),
            Free(_, domain) => (&[Sort::Domain], &[], member_sort(self.store.node(domain))),
            Relation(arity) | Recursive(arity, _) if arity >= MAX_ARITY => return Err(IllFormed::TooLarge),
            AnyType | AnyTerm | Relation(_) | TermOf(_) | ValueOf(_) => (&[TYPE], &[], Sort::Domain),

            UnitType | IntType | BoolType | Product(..) | Sum(..) | Arrow(..) | ForallType(_) | ExistsType(_)
            | Mu(_) => {
                self.children(node, &[Sort::RelationalType; 2], &[type_binder])?;
                let is_plain = node.children().iter().all(|&(child, _)| self.store.is_first_order(child));
                return Ok(if is_plain { TYPE } else { Sort::RelationalType });
            }
            Related(..) => {
                self.entries += 1;
                self.children(node, &[TYPE, TYPE, Sort::Relation(2)], &[])?;
                self.entries -= 1;
                return Ok(Sort::RelationalType);
            }

            Unit | Bool(_) | Int(_) | Big(_) | Prim(..) | If(..) | Pair(..) | Fst(_) | Snd(_) | Case(..) | App(..)
            | Unroll(_) => (&[TERM; 3], &terms, TERM),
            Inl(..) | Inr(..) | Roll(..) | Lam(..) | Pack(..) | Diverge(_) => (&[TYPE, TERM, TYPE], &terms, TERM),
            Fix(..) => (&[TYPE, TYPE, TERM], &terms, TERM),
            TypeApp(..) => (&[TERM, TYPE], &[], TERM),
            TypeLam(_) | Unpack(..) => (&[TERM; 2], &[type_binder, Binder::Term], TERM),
            Calc(_, a, b) | Unexpanded(a, b) => {
                return self.literal(a, Some(IntType)).and_then(|()| self.literal(b, Some(IntType))).map(|()| TERM);
            }
            Size(variable) => return self.literal(variable, None).map(|()| TERM),

            True | False | And(..) | Or(..) | Implies(..) => (&[FORMULA; 2], &[], FORMULA),
            Forall(domain, _) | Exists(domain, _) => {
                (&[Sort::Domain, FORMULA], &[Binder::Logical(self.store.node(domain))], FORMULA)
            }
            Later(formula) => {
                self.laters += 1;
                self.expect(formula, FORMULA)?;
                self.laters -= 1;
                return Ok(FORMULA);
            }
            Abstract(..) | Member(..) | Recursive(..) => return self.relation_arity(node).map(Sort::Relation),

            Equal(..) | IsValue(_) | Reduces(..) | Ciu(..) | Halts(_) => (&[TERM; 2], &[], FORMULA),
            HasType(..) => (&[TERM, TYPE], &[], FORMULA),
            ContextType(..) => (&[TYPE, TERM, TYPE], &terms, FORMULA),
            Evals(_, _, bound) => {
                if self.store.node(bound) != Unit {
                    self.literal(bound, Some(IntType))?;
                }
                (&[TERM; 3], &[], FORMULA)
            }
            Yields(_, direction, ..) => {
                self.literal(direction, Some(BoolType))?;
                (&[TERM; 3], &[], FORMULA)
            }
            V(direction, ..) | E(direction, ..) => {
                self.literal(direction, Some(BoolType))?;
                (&[TERM, Sort::RelationalType, TERM, TERM], &[], FORMULA)
            }
        };
        self.children(node, children, binders).map(|()| sort)
    }

    fn bound_sort(&self, index: u32) -> Checked<Sort> {
        match self.binder(index)? {
            Binder::Logical(domain) => Ok(member_sort(domain)),
            Binder::Term => Ok(Sort::Term),
            // An entry of ρ is fixed before the binders of τ are met, so it cannot mention them.
            Binder::Type { entries } if entries < self.entries => Err(IllFormed::Unbound),
            Binder::Type { .. } => Ok(Sort::Type),
            Binder::Recursive { laters, .. } if laters == self.laters => Err(IllFormed::NotContractive),
            Binder::Recursive { arity, .. } => Ok(Sort::Relation(arity)),
        }
    }

    fn relation_arity(&mut self, node: Node) -> Checked<u32> {
        match node {
            Node::Abstract(domain, body) => {
                self.expect(domain, Sort::Domain)?;
                let domain = self.store.node(domain);
                match member_sort(domain) {
                    Sort::Term => Ok(self.under(&[Binder::Logical(domain)], |this| this.arity(body))? + 1),
                    found => Err(IllFormed::WrongSort { expected: Sort::Term, found }),
                }
            }
            Node::Member(relation, term) => {
                self.expect(term, Sort::Term)?;
                let too_many = IllFormed::WrongSort { expected: Sort::Relation(1), found: Sort::FORMULA };
                self.arity(relation)?.checked_sub(1).ok_or(too_many)
            }
            Node::Recursive(arity, _) => {
                let binder = Binder::Recursive { arity, laters: self.laters };
                self.children(node, &[Sort::Relation(arity)], &[binder]).map(|()| arity)
            }
            _ => unreachable!("called on the three forms above"),
        }
    }
}

/// The sort of what a domain holds.
fn member_sort(domain: Node) -> Sort {
    match domain {
        Node::AnyType => Sort::Type,
        Node::Relation(arity) => Sort::Relation(arity),
        _ => Sort::Term,
    }
}
