//! First-order terms. A function or a closure is its code, applied to what it captures and to its arguments.

use crate::lang::{Expr, Node, Op, Store};

/// Holes are free variables with names that no proof reaches. Their bits in a name mask are seldom those of types.
const HOLES: std::ops::Range<u32> = (1 << 30) + 16..(1 << 30) + (1 << 16);

/// The root of a term. A *template* is an expression with holes 0, 1, 2… for the arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Symbol {
    /// A variable of a law or of a definition, with its type.
    Hole(u32, Expr),
    /// A variable of a sequent.
    Variable(Expr),
    Int(i64),
    Prim(Op),
    Constructor(Expr),
    /// The template of a function value, or of any other value that is not taken apart.
    Closure(Expr),
    /// The template of a call to a recursive function.
    Call(Expr),
    /// A function value applied to one argument, with the type of the result.
    Apply(Expr),
    /// Says that a call, told by its template or its type, takes no more unroll steps than one more argument.
    Within(Expr),
}

#[derive(Clone, PartialEq, Eq, Hash, Debug)]
pub struct Term {
    pub symbol: Symbol,
    pub args: Vec<Term>,
}

pub fn hole(store: &Store, index: usize, ty: Expr) -> Expr {
    store.value_variable(HOLES.start + index as u32, ty)
}

pub fn hole_index(store: &Store, expr: Expr) -> Option<usize> {
    store.name_of(expr).filter(|name| HOLES.contains(name)).map(|name| (name - HOLES.start) as usize)
}

/// The type of a value variable.
pub fn variable_type(store: &Store, variable: Expr) -> Option<Expr> {
    let Node::ValueOf(ty) = store.node(store.domain_of(variable)?) else { return None };
    Some(ty)
}

/// Puts `args` in the first holes.
pub fn fill(store: &Store, template: Expr, args: &[Expr]) -> Expr {
    let mask = (HOLES.start..).take(args.len()).fold(0, |mask, name| mask | 1 << (name % 64));
    store.transform(template, |part, _| match hole_index(store, part) {
        Some(index) => Some(args.get(index).copied().unwrap_or(part)),
        None => (store.name_mask(part) & mask == 0).then_some(part),
    })
}

/// The constructors of a type: those of its `data` declaration, if it is recursive.
pub fn constructors(store: &Store, ty: Expr) -> Vec<Symbol> {
    let payload = |ty| if store.node(ty) == Node::UnitType { store.add(Node::Unit) } else { hole(store, 0, ty) };
    let forms = match (store.node(ty), store.unfold_mu(ty)) {
        (_, Some(body)) => variants(store, body).into_iter().map(|variant| Node::Roll(ty, variant)).collect(),
        (Node::UnitType, _) => vec![Node::Unit],
        (Node::BoolType, _) => vec![Node::Bool(false), Node::Bool(true)],
        (Node::Product(first, second), _) => vec![Node::Pair(hole(store, 0, first), hole(store, 1, second))],
        (Node::Sum(left, right), _) => vec![Node::Inl(ty, payload(left)), Node::Inr(ty, payload(right))],
        _ => Vec::new(),
    };
    forms.into_iter().map(|form| Symbol::Constructor(store.add(form))).collect()
}

fn variants(store: &Store, ty: Expr) -> Vec<Expr> {
    let Node::Sum(first, rest) = store.node(ty) else { return vec![fields(store, ty, 0)] };
    let others = variants(store, rest).into_iter().map(|variant| store.add(Node::Inr(ty, variant)));
    [store.add(Node::Inl(ty, fields(store, first, 0)))].into_iter().chain(others).collect()
}

fn fields(store: &Store, ty: Expr, index: usize) -> Expr {
    match store.node(ty) {
        Node::UnitType => store.add(Node::Unit),
        Node::Product(first, rest) => store.add(Node::Pair(hole(store, index, first), fields(store, rest, index + 1))),
        _ => hole(store, index, ty),
    }
}

/// Whether `expr` is the constructor `template`; if so, its fields are appended.
fn has_form(store: &Store, template: Expr, expr: Expr, fields: &mut Vec<Expr>) -> bool {
    use Node::*;
    match (store.node(template), store.node(expr)) {
        (Free(..), _) => {
            fields.push(expr);
            true
        }
        (Unit, _) => store.is_value(expr),
        (Roll(_, a), Roll(_, b)) | (Inl(_, a), Inl(_, b)) | (Inr(_, a), Inr(_, b)) => has_form(store, a, b, fields),
        (Pair(a1, a2), Pair(b1, b2)) => has_form(store, a1, b1, fields) && has_form(store, a2, b2, fields),
        _ => template == expr,
    }
}

/// The template of `code`, and the variables that it captures.
fn lift(store: &Store, code: Expr) -> (Expr, Vec<Expr>) {
    let typed = store.free_variables(code).into_iter().filter_map(|free| Some((free, variable_type(store, free)?)));
    let (captured, holes): (Vec<_>, Vec<_>) =
        typed.enumerate().map(|(index, (free, ty))| (free, hole(store, index, ty))).unzip();
    (store.substitute(code, &captured, &holes), captured)
}

/// Whether it is a `fix`, or one function of a mutually recursive group.
fn is_recursive(store: &Store, head: Expr) -> bool {
    let mut group = head;
    while let Node::Fst(inner) | Node::Snd(inner) = store.node(group) {
        group = inner;
    }
    match store.node(group) {
        Node::App(fix, unit) => matches!((store.node(fix), store.node(unit)), (Node::Fix(..), Node::Unit)),
        node => group == head && matches!(node, Node::Fix(..)),
    }
}

/// A polymorphic definition at the types that it is applied to. Arguments run first, so a goal may still hold it unapplied.
fn specialized(store: &Store, function: Expr) -> Option<Expr> {
    let Node::TypeApp(polymorphic, ty) = store.node(function) else { return Some(function) };
    let Node::TypeLam(body) = store.node(specialized(store, polymorphic)?) else { return None };
    Some(store.instantiate(body, &[ty])).filter(|&instance| store.is_value(instance))
}

impl Symbol {
    pub fn boolean(store: &Store, value: bool) -> Symbol {
        Symbol::Constructor(store.boolean(value))
    }

    pub fn template(self) -> Option<Expr> {
        match self {
            Symbol::Constructor(template) | Symbol::Closure(template) | Symbol::Call(template) => Some(template),
            _ => None,
        }
    }

    /// Whether it computes, and so may diverge.
    pub fn is_call(self) -> bool {
        matches!(self, Symbol::Call(_) | Symbol::Apply(_))
    }

    /// Whether it differs from each other symbol of this kind.
    pub fn is_canonical(self) -> bool {
        matches!(self, Symbol::Constructor(_) | Symbol::Int(_))
    }

    /// The types of a template's holes.
    pub fn parameters(self, store: &Store) -> Vec<Expr> {
        let free = self.template().map_or(Vec::new(), |template| store.free_variables(template));
        let mut holes: Vec<_> =
            free.into_iter().filter_map(|free| hole_index(store, free).zip(variable_type(store, free))).collect();
        holes.sort_by_key(|&(index, _)| index);
        holes.into_iter().map(|(_, ty)| ty).collect()
    }

    pub fn result_type(self, store: &Store) -> Expr {
        match self {
            Symbol::Hole(_, ty) | Symbol::Apply(ty) => ty,
            Symbol::Prim(op) if op.is_comparison() => store.add(Node::BoolType),
            Symbol::Within(_) => store.add(Node::BoolType),
            Symbol::Int(_) | Symbol::Prim(_) => store.add(Node::IntType),
            Symbol::Variable(expr) | Symbol::Constructor(expr) | Symbol::Closure(expr) | Symbol::Call(expr) => {
                store.type_of(expr).expect("symbols are made from well-typed terms")
            }
        }
    }

    /// The expression with this root. It is a value if the arguments are, unless it is a call.
    pub fn build(self, store: &Store, args: &[Expr]) -> Expr {
        match self {
            Symbol::Hole(index, ty) => hole(store, index as usize, ty),
            Symbol::Variable(variable) => variable,
            Symbol::Int(number) => store.int(number),
            Symbol::Prim(op) if args.iter().all(|&arg| store.is_value(arg)) => store.calc(op, args[0], args[1]),
            Symbol::Prim(op) => store.add(Node::Prim(op, args[0], args[1])),
            Symbol::Apply(_) => store.add(Node::App(args[0], args[1])),
            Symbol::Within(_) => store.boolean(true),
            Symbol::Constructor(template) | Symbol::Closure(template) | Symbol::Call(template) => {
                fill(store, template, args)
            }
        }
    }
}

impl Term {
    pub fn new(symbol: Symbol, args: Vec<Term>) -> Term {
        Term { symbol, args }
    }

    pub fn leaf(symbol: Symbol) -> Term {
        Term { symbol, args: Vec::new() }
    }

    pub fn binary(op: Op, left: Term, right: Term) -> Term {
        Term::new(Symbol::Prim(op), vec![left, right])
    }

    /// Reads a well-typed term made of values, operators and calls.
    pub fn read(store: &Store, expr: Expr) -> Option<Term> {
        store.type_of(expr).ok()?;
        let (symbol, args) = Self::read_root(store, expr)?;
        let args = args.into_iter().map(|arg| Term::read(store, arg)).collect::<Option<_>>()?;
        Some(Term { symbol, args })
    }

    /// The root of such a term, and its arguments.
    pub fn read_root(store: &Store, expr: Expr) -> Option<(Symbol, Vec<Expr>)> {
        match store.node(expr) {
            Node::Free(..) => {
                let ty = variable_type(store, expr)?;
                let as_hole = hole_index(store, expr).map(|index| Symbol::Hole(index as u32, ty));
                return Some((as_hole.unwrap_or(Symbol::Variable(expr)), Vec::new()));
            }
            Node::Int(number) => return Some((Symbol::Int(number), Vec::new())),
            Node::Prim(op, a, b) | Node::Calc(op, a, b) => return Some((Symbol::Prim(op), vec![a, b])),
            Node::Unexpanded(a, b) => return Some((Symbol::Prim(Op::Mul), vec![a, b])),
            Node::App(..) => return Self::read_call(store, expr),
            Node::TypeApp(..) => return Self::read_root(store, specialized(store, expr)?),
            _ => {}
        }
        let constructor = constructors(store, store.type_of(expr).ok()?).into_iter().find_map(|symbol| {
            let mut fields = Vec::new();
            has_form(store, symbol.template()?, expr, &mut fields).then_some((symbol, fields))
        });
        constructor.or_else(|| {
            let (template, captured) = store.is_value(expr).then(|| lift(store, expr))?;
            Some((Symbol::Closure(template), captured))
        })
    }

    fn read_call(store: &Store, call: Expr) -> Option<(Symbol, Vec<Expr>)> {
        let (mut head, mut reversed) = (call, Vec::new());
        while let Node::App(function, argument) = store.node(head) {
            head = function;
            reversed.push(argument);
        }
        let head = specialized(store, head).unwrap_or(head);
        if !is_recursive(store, head) {
            let Node::App(function, argument) = store.node(call) else { return None };
            return Some((Symbol::Apply(store.type_of(call).ok()?), vec![function, argument]));
        }
        let (mut template, mut args) = lift(store, head);
        for &argument in reversed.iter().rev() {
            template = store.add(Node::App(template, hole(store, args.len(), store.type_of(argument).ok()?)));
            args.push(argument);
        }
        Some((Symbol::Call(template), args))
    }

    /// That this call takes at most `bound` unroll steps.
    pub fn within(&self, bound: Term) -> Option<Term> {
        let (Symbol::Call(key) | Symbol::Apply(key)) = self.symbol else { return None };
        Some(Term::new(Symbol::Within(key), self.args.iter().cloned().chain([bound]).collect()))
    }

    /// The calls that stand under no other call.
    pub fn outermost_calls(&self) -> Vec<&Term> {
        match self.symbol {
            Symbol::Call(_) | Symbol::Apply(_) | Symbol::Within(_) => vec![self],
            _ => self.args.iter().flat_map(Term::outermost_calls).collect(),
        }
    }

    /// The subterms, parents first and left to right.
    pub fn subterms(&self) -> impl Iterator<Item = &Term> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.args.iter().rev());
            Some(next)
        })
    }

    pub fn size(&self) -> u32 {
        1 + self.args.iter().map(Term::size).sum::<u32>()
    }

    pub fn calls(&self) -> u32 {
        u32::from(self.symbol.is_call()) + self.args.iter().map(Term::calls).sum::<u32>()
    }

    /// The holes, with their types, as often as they occur.
    pub fn holes(&self) -> impl Iterator<Item = (usize, Expr)> {
        self.subterms().filter_map(|part| match part.symbol {
            Symbol::Hole(index, ty) => Some((index as usize, ty)),
            _ => None,
        })
    }

    /// Puts terms in all its holes.
    pub fn fill(&self, holes: &[Term]) -> Term {
        self.map(&mut |part| {
            if let Symbol::Hole(index, _) = part.symbol { Some(holes[index as usize].clone()) } else { None }
        })
    }

    /// Replaces the subterms for which `replace` has an answer.
    pub fn map(&self, replace: &mut impl FnMut(&Term) -> Option<Term>) -> Term {
        replace(self).unwrap_or_else(|| Term::new(self.symbol, self.args.iter().map(|arg| arg.map(replace)).collect()))
    }
}
