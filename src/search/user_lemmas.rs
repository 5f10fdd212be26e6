//! The user's lemmas and generalizations. A search takes them for granted, and then proves those that it has used.

use smallvec::smallvec;

use crate::kernel::{Arg, Goals, Policy, Rule, Sequent, Step};
use crate::lang::{Expr, Node, Store};
use crate::logic::Statement;
use crate::problem::Problem;

#[derive(Clone)]
struct UserLemma<'a> {
    formula: Expr,
    /// Where its hints and definitions are.
    problem: &'a Problem,
    /// How many of the lemmas before it its own proof may use.
    may_use: usize,
}

#[derive(Clone, Default)]
pub struct UserLemmas<'a>(Vec<UserLemma<'a>>);

impl<'a> UserLemmas<'a> {
    pub fn new(store: &Store, problem: Option<&'a Problem>, lemmas: &[&'a Problem]) -> Self {
        let mut all = UserLemmas::default();
        for &lemma in lemmas {
            if lemma.statement.comparison(store).is_some() {
                all.add_generalizations(store, lemma);
            }
            all.add(store, lemma.statement.formula(store), lemma);
        }
        problem.into_iter().for_each(|problem| all.add_generalizations(store, problem));
        all
    }

    fn add_generalizations(&mut self, store: &Store, problem: &'a Problem) {
        for &hint in &problem.hints.generalizations {
            for direction in [true, false] {
                let hint = store.substitute(hint, &[crate::problem::direction(store)], &[store.boolean(direction)]);
                self.add(store, close_over(store, &problem.statement, hint), problem);
            }
        }
    }

    fn add(&mut self, store: &Store, formula: Expr, problem: &'a Problem) {
        let may_use = self.0.len();
        for formula in [formula].into_iter().chain(exact_forms(store, formula)) {
            if self.0.iter().all(|known| known.formula != formula) {
                self.0.push(UserLemma { formula, problem, may_use });
            }
        }
    }

    pub fn formulas(&self) -> Vec<Expr> {
        self.0.iter().map(|lemma| lemma.formula).collect()
    }

    /// The sequent to prove for a lemma, the step that leads to it, its source, and the lemmas that it may use.
    pub fn obligation(&self, store: &Store, formula: Expr) -> Option<(Sequent, Step, &'a Problem, UserLemmas<'a>)> {
        let lemma = self.0.iter().find(|lemma| lemma.formula == formula)?;
        let statement = &lemma.problem.statement;
        let count = match formula == statement.formula(store) {
            true => (statement.binders.len() + statement.premises.len()) as u32,
            false => super::clause::prefix_length(store, formula),
        };
        let opening = Step { rule: Rule::Intro, args: smallvec![Arg::Number(count)] };
        let mut goals = Goals(vec![Sequent::closed(formula)]);
        goals.step(store, Policy::default(), &|_| false, &opening).ok()?;
        Some((goals.0.pop()?, opening, lemma.problem, UserLemmas(self.0[..lemma.may_use].to_vec())))
    }
}

/// The hint, for all values of the binders that it mentions, under the premises that speak of those alone.
fn close_over(store: &Store, statement: &Statement, hint: Expr) -> Expr {
    let mentioned = store.free_variables(hint);
    let is_about_them =
        |premise: &Expr| store.free_variables(*premise).iter().all(|variable| mentioned.contains(variable));
    let premises: Vec<Expr> = statement.premises.iter().copied().filter(is_about_them).collect();
    let variables: Vec<Expr> =
        statement.variables().into_iter().filter(|variable| mentioned.contains(variable)).collect();
    store.forall(&variables, store.implies(&premises, hint))
}

/// `≼` gives equal results only at ground types. At other types of data, a lemma is more useful, and most often as
/// true, when it says that the right side gives the very value that the left gives.
fn exact_forms(store: &Store, formula: Expr) -> Vec<Expr> {
    let mut opened = Goals(vec![Sequent::closed(formula)]);
    let opening =
        Step { rule: Rule::Intro, args: smallvec![Arg::Number(super::clause::prefix_length(store, formula))] };
    let Some(sequent) = opened.step(store, Policy::default(), &|_| false, &opening).ok().and(opened.0.pop()) else {
        return Vec::new();
    };
    let pairs = match (store.as_equivalence(sequent.goal), store.node(sequent.goal)) {
        (Some((left, right)), _) => vec![(left, right), (right, left)],
        (_, Node::Ciu(left, right)) => vec![(left, right)],
        _ => Vec::new(),
    };
    let exact = |(left, right): (Expr, Expr)| {
        let ty = store.type_of(left).ok().filter(|&ty| super::symbolic::is_data(store, ty) && !store.is_ground(ty))?;
        let result = store.value_variable(sequent.next, ty);
        let same_result =
            store.forall(&[result], store.implies(&[store.evals(left, result)], store.evals(right, result)));
        Some(store.forall(&sequent.scope, store.implies(&sequent.hyps, same_result)))
    };
    pairs.into_iter().filter_map(exact).collect()
}
