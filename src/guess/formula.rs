//! Writes atoms as a relation of the logic.

use super::atoms::{Atom, Claim, Likeness, Sign};
use super::features::{Feature, LEFT, RIGHT, Vocabulary};
use super::samples::Samples;
use super::terms::Terms;
use crate::lang::{Expr, Node, Op, Store};

/// The relation of the abstract type `marker`. Unless `says_total`, two programs that agree on each argument are only
/// said to be equivalent, which is easier to use.
pub fn relation(terms: &Terms, samples: &Samples, marker: usize, atoms: &[Atom], says_total: bool) -> Option<Expr> {
    let vocabulary = &samples.vocabularies[marker];
    let writer = Writer { store: terms.store, terms, samples, vocabulary, says_total };
    let own: Vec<&Atom> = atoms.iter().filter(|atom| atom.marker == marker).collect();
    Some(terms.store.bind(Node::Abstract, &vocabulary.states, writer.formula(&own, 0)?))
}

struct Writer<'a> {
    store: &'a Store,
    terms: &'a Terms<'a>,
    samples: &'a Samples<'a>,
    vocabulary: &'a Vocabulary<'a>,
    says_total: bool,
}

/// The atoms that have the same next test, by its outcome: `true` or `inl` first.
struct Cases<'a> {
    test: usize,
    arms: [Vec<&'a Atom>; 2],
}

/// Sorts atoms that share their first `depth` tests into those with no further test, and the others.
fn branches<'a>(atoms: &[&'a Atom], depth: usize) -> (Vec<&'a Claim>, Vec<Cases<'a>>) {
    let (mut claims, mut branches) = (Vec::new(), Vec::<Cases>::new());
    for &atom in atoms {
        let Some(&(test, outcome)) = atom.guard.get(depth) else {
            claims.push(&atom.claim);
            continue;
        };
        let index = branches.iter().position(|cases| cases.test == test).unwrap_or_else(|| {
            branches.push(Cases { test, arms: Default::default() });
            branches.len() - 1
        });
        branches[index].arms[usize::from(!outcome)].push(atom);
    }
    (claims, branches)
}

impl Writer<'_> {
    fn feature(&self, index: usize) -> &Feature {
        &self.vocabulary.features[index]
    }

    fn formula(&self, atoms: &[&Atom], depth: usize) -> Option<Expr> {
        let (claims, branches) = branches(atoms, depth);
        let conjuncts = claims.into_iter().map(|claim| self.claim(claim));
        let conjuncts = conjuncts.chain(branches.iter().map(|cases| self.cases(cases, depth)));
        Some(self.store.conjunction(&conjuncts.collect::<Option<Vec<_>>>()?))
    }

    fn is(&self, term: Expr, value: Expr) -> Expr {
        if self.store.is_value(term) { self.store.add(Node::Equal(term, value)) } else { self.store.evals(term, value) }
    }

    fn any(&self, formulas: Vec<Expr>) -> Expr {
        let joined = formulas.into_iter().rev().reduce(|rest, first| self.store.add(Node::Or(first, rest)));
        joined.unwrap_or_else(|| self.store.add(Node::False))
    }

    fn cases(&self, cases: &Cases, depth: usize) -> Option<Expr> {
        let store = self.store;
        if let Some(program) = self.cases_program(cases, depth) {
            return Some(self.is(program, store.boolean(true)));
        }
        let mut disjuncts = Vec::new();
        for (arm, atoms) in cases.arms.iter().enumerate() {
            let (condition, bound) = self.condition(cases.test, arm)?;
            let body = self.formula(atoms, depth + 1)?;
            let both = if atoms.is_empty() { condition } else { store.add(Node::And(condition, body)) };
            if store.node(body) != Node::False {
                disjuncts.push(store.bind(Node::Exists, bound.as_slice(), both));
            }
        }
        Some(self.any(disjuncts))
    }

    /// That a test takes an arm, and the variable that this binds.
    fn condition(&self, test: usize, arm: usize) -> Option<(Expr, Option<Expr>)> {
        let (store, test) = (self.store, self.feature(test));
        let Some((sum, contents)) = test.split else {
            return Some((self.is(test.term, store.boolean(arm == 0)), None));
        };
        let bound = Some(contents[arm]).filter(|&content| store.type_of(content) != Ok(store.add(Node::UnitType)));
        let inject = if arm == 0 { Node::Inl } else { Node::Inr };
        let pattern = inject(store.type_of(sum).ok()?, bound.unwrap_or_else(|| store.add(Node::Unit)));
        Some((self.is(sum, store.add(pattern)), bound))
    }

    /// A boolean program, if one can say it.
    fn cases_program(&self, cases: &Cases, depth: usize) -> Option<Expr> {
        let arm = |atoms: &[&Atom]| {
            let (claims, branches) = branches(atoms, depth + 1);
            let tests =
                claims.into_iter().map(|claim| self.program(claim).filter(|&test| self.probes_in(test).is_empty()));
            let tests = tests.chain(branches.iter().map(|cases| self.cases_program(cases, depth + 1)));
            Some(self.terms.all(&tests.collect::<Option<Vec<_>>>()?))
        };
        let (test, arms) = (self.feature(cases.test), [arm(&cases.arms[0])?, arm(&cases.arms[1])?]);
        Some(match test.split {
            Some((sum, contents)) => self.terms.case(sum, contents, arms),
            None => self.terms.branch(test.term, arms[0], arms[1]),
        })
    }

    fn program(&self, claim: &Claim) -> Option<Expr> {
        let (terms, term) = (self.terms, |index| self.feature(index).term);
        Some(match *claim {
            Claim::Never => self.store.boolean(false),
            Claim::Is(feature, truth) => {
                if truth {
                    term(feature)
                } else {
                    terms.not(term(feature))
                }
            }
            Claim::Linear { ref terms, constant, sign } => self.comparison(terms, constant, sign),
            Claim::Alike(a, b, likeness) => match (self.store.node(self.feature(a).ty), likeness) {
                (Node::BoolType, Likeness::Equal) => terms.branch(term(a), term(b), terms.not(term(b))),
                (Node::BoolType, Likeness::Opposite) => terms.branch(term(a), terms.not(term(b)), term(b)),
                (Node::IntType, Likeness::Equal) => terms.prim(Op::Eq, term(a), term(b)),
                _ => return None,
            },
            Claim::Table(_) => return None,
        })
    }

    fn sum(&self, summands: impl Iterator<Item = (usize, i64)>, constant: i64) -> Expr {
        let (terms, store) = (self.terms, self.store);
        let scaled = |feature, factor| match factor {
            1 => self.feature(feature).term,
            _ => terms.prim(Op::Mul, store.int(factor), self.feature(feature).term),
        };
        let join = |sum: Option<Expr>, is_negative, term| match (sum, is_negative) {
            (None, false) => Some(term),
            (_, true) => Some(terms.prim(Op::Sub, sum.unwrap_or_else(|| store.int(0)), term)),
            (Some(sum), false) => Some(terms.prim(Op::Add, sum, term)),
        };
        let sum = summands.fold(None, |sum, (feature, factor)| join(sum, factor < 0, scaled(feature, factor.abs())));
        let sum = if constant == 0 || sum.is_none() { sum } else { join(sum, constant < 0, store.int(constant.abs())) };
        sum.unwrap_or_else(|| store.int(constant))
    }

    fn comparison(&self, summands: &[(usize, i64)], constant: i64, sign: Sign) -> Expr {
        let (terms, store) = (self.terms, self.store);
        // The first summand goes to the left of the operator, with a positive factor.
        let turn = summands.first().map_or(1, |&(_, factor)| factor.signum());
        let turned = summands.iter().map(|&(feature, factor)| (feature, turn * factor));
        let op = match sign {
            Sign::Zero => Op::Eq,
            Sign::NonZero => Op::Ne,
            Sign::NonNegative => {
                if turn > 0 {
                    Op::Ge
                } else {
                    Op::Le
                }
            }
            Sign::MultipleOf(modulus) => {
                let remainder = terms.prim(Op::Mod, self.sum(turned, 0), store.int(modulus));
                return terms.prim(Op::Eq, remainder, store.int((-turn * constant).rem_euclid(modulus)));
            }
        };
        let moved = turned.clone().filter(|&(_, factor)| factor < 0).map(|(feature, factor)| (feature, -factor));
        terms.prim(op, self.sum(turned.filter(|&(_, factor)| factor > 0), 0), self.sum(moved, -turn * constant))
    }

    fn probes_in(&self, expr: Expr) -> Vec<Expr> {
        self.vocabulary.probes.iter().copied().filter(|&probe| self.store.contains(expr, probe)).collect()
    }

    fn claim(&self, claim: &Claim) -> Option<Expr> {
        let store = self.store;
        let formula = match *claim {
            Claim::Never => store.add(Node::False),
            Claim::Is(feature, truth) => self.is(self.feature(feature).term, store.boolean(truth)),
            Claim::Alike(first, second, likeness) => {
                return self.alike(self.feature(first), self.feature(second), likeness);
            }
            Claim::Table(ref entries) => self.any(entries.iter().map(|&entry| self.entry(entry)).collect()),
            Claim::Linear { ref terms, constant: 0, sign: Sign::Zero } if matches!(terms[..], [(_, -1), (_, 1)]) => {
                return self.alike(self.feature(terms[0].0), self.feature(terms[1].0), Likeness::Equal);
            }
            Claim::Linear { .. } => self.is(self.program(claim)?, store.boolean(true)),
        };
        Some(store.forall(&self.probes_in(formula), formula))
    }

    fn entry(&self, sample: usize) -> Expr {
        let literals =
            self.samples.state(sample).values.map(|value| self.samples.game.inputs.evaluator.read_back(value));
        self.store.conjunction(&[0, 1].map(|side| self.is(self.vocabulary.states[side], literals[side])))
    }

    fn alike(&self, first: &Feature, second: &Feature, likeness: Likeness) -> Option<Expr> {
        let (store, direction) = (self.store, self.samples.question.direction);
        let is_turned = (first.sides, second.sides) == (RIGHT, LEFT);
        let (left, right) = if is_turned { (second, first) } else { (first, second) };
        let is_across = (left.sides, right.sides) == (LEFT, RIGHT);
        let (ty, a, mut b) = (left.ty, left.term, right.term);
        if is_across && [a, b].into_iter().any(|term| matches!(store.node(term), Node::TypeLam(_))) {
            return Some(self.at_each_instance(ty, [a, b]));
        }
        let mut probes = self.probes_in(self.terms.pair(a, b));
        let mut premises = Vec::new();
        // What the context supplies to the two sides is only related, unless its type is ground.
        let is_ground = |variable: &Expr| store.type_of(*variable).is_ok_and(|ty| store.is_ground(ty));
        let meets_context = !probes.iter().all(is_ground) && !self.vocabulary.states.iter().all(is_ground);
        let is_related = is_across && (!store.is_ground(ty) || meets_context);
        for probe in probes.clone().into_iter().filter(|_| is_related) {
            let ty = store.type_of(probe).ok()?;
            if !store.is_ground(ty) {
                let twin = self.terms.variable(ty);
                b = store.substitute(b, &[probe], &[twin]);
                probes.push(twin);
                premises.push(store.add(Node::V(direction, ty, probe, twin)));
            }
        }
        let is_loose = !self.says_total && !probes.is_empty();
        let conclusion = match likeness {
            Likeness::Equal if is_loose && !is_related => store.equivalent(a, b),
            Likeness::Opposite if is_loose => store.equivalent(a, self.terms.not(b)),
            Likeness::Equal if is_related => self.results([a, b], ty, |x, y| store.add(Node::V(direction, ty, x, y))),
            Likeness::Equal => self.same_result(a, b, ty),
            Likeness::Opposite if store.is_value(b) => self.same_result(self.terms.not(a), b, ty),
            Likeness::Opposite => self.same_result(a, self.terms.not(b), ty),
            _ if is_related => store.add(Node::E(direction, ty, a, b)),
            Likeness::Equivalent => store.equivalent(a, b),
            Likeness::Below => store.add(Node::Ciu(first.term, second.term)),
        };
        Some(store.forall(&probes, store.implies(&premises, conclusion)))
    }

    /// V of two polymorphic functions, as one clause about their calls, which the calls of a goal can be matched with.
    fn at_each_instance(&self, mut ty: Expr, mut calls: [Expr; 2]) -> Expr {
        let (store, terms, question) = (self.store, self.terms, self.samples.question);
        let (mut variables, mut premises, mut types) = (Vec::new(), Vec::new(), [ty; 2]);
        loop {
            match (store.node(ty), types.map(|ty| store.node(ty))) {
                (Node::ForallType(body), [Node::ForallType(left), Node::ForallType(right)]) => {
                    let [a, b, r] = [Node::AnyType, Node::AnyType, Node::Relation(2)].map(|it| terms.ranging_over(it));
                    variables.extend([a, b, r]);
                    ty = store.instantiate(body, &[store.add(Node::Related(a, b, r))]);
                    types = [store.instantiate(left, &[a]), store.instantiate(right, &[b])];
                    calls = [store.add(Node::TypeApp(calls[0], a)), store.add(Node::TypeApp(calls[1], b))];
                }
                (Node::Arrow(domain, range), [Node::Arrow(a1, b1), Node::Arrow(a2, b2)]) => {
                    let [x, y] = [a1, a2].map(|ty| terms.variable(ty));
                    variables.extend([x, y]);
                    premises.push(store.add(Node::V(question.direction, domain, x, y)));
                    (ty, types, calls) = (range, [b1, b2], [terms.app(calls[0], x), terms.app(calls[1], y)]);
                }
                _ => break,
            }
        }
        let [left, right] = calls.map(|call| terms.simplify(call, question.definitions));
        store.forall(&variables, store.implies(&premises, store.add(Node::E(question.direction, ty, left, right))))
    }

    fn same_result(&self, a: Expr, b: Expr, ty: Expr) -> Expr {
        let store = self.store;
        match (store.is_value(a), store.is_value(b)) {
            (_, true) => self.is(a, b),
            (true, _) => self.is(b, a),
            _ if store.node(ty) == Node::IntType => self.is(self.terms.prim(Op::Eq, a, b), store.boolean(true)),
            _ => {
                let result = self.terms.variable(ty);
                store.bind(Node::Exists, &[result], store.conjunction(&[self.is(a, result), self.is(b, result)]))
            }
        }
    }

    /// That both terms have results, of which `claim` holds.
    fn results(&self, terms: [Expr; 2], ty: Expr, claim: impl FnOnce(Expr, Expr) -> Expr) -> Expr {
        let (mut bound, mut conjuncts) = (Vec::new(), Vec::new());
        let [a, b] = terms.map(|term| {
            if self.store.is_value(term) {
                return term;
            }
            let result = self.terms.variable(ty);
            bound.push(result);
            conjuncts.push(self.store.evals(term, result));
            result
        });
        conjuncts.push(claim(a, b));
        self.store.bind(Node::Exists, &bound, self.store.conjunction(&conjuncts))
    }
}
