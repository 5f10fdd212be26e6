use super::definition::Body;
use super::term::{fill, hole, variable_type};
use super::*;
use crate::kernel::Sequent;
use crate::lang::{Expr, Node, Store};
use crate::logic::Statement;
use crate::syntax::Program;

const DEFINITIONS: &str = "
data list = Nil | Cons int list
data nat = Z | S nat
def rec append (l r : list) : list = match l with Nil -> r | Cons x xs -> Cons x (append xs r)
def rec reverse (l : list) : list = match l with Nil -> Nil | Cons x xs -> append (reverse xs) (Cons x Nil)
def rec onto (l acc : list) : list = match l with Nil -> acc | Cons x xs -> onto xs (Cons x acc)
def rec map (f : int -> int) (l : list) : list = match l with Nil -> Nil | Cons x xs -> Cons (f x) (map f xs)
def rec length (l : list) : int = match l with Nil -> 0 | Cons _ xs -> 1 + length xs
def rec plus (m n : nat) : nat = match m with Z -> n | S k -> S (plus k n)
def rec below (m n : nat) : bool = match m with Z -> true | S j -> (match n with Z -> false | S k -> below j k)
def rec triangle (n : int) : int = if n <= 0 then 0 else n + triangle (n - 1)
def rec factorial (n : int) : int = if n = 0 then 1 else n * factorial (n - 1)
def rec product (acc n : int) : int = if n = 0 then acc else product (acc * n) (n - 1)
";

fn build(store: &Store, term: &Term) -> Expr {
    term.symbol.build(store, &term.args.iter().map(|arg| build(store, arg)).collect::<Vec<_>>())
}

/// Names the calls of a term that makes no case analysis, and gives its value.
fn flatten(store: &Store, sequent: &mut Sequent, term: Expr) -> Expr {
    let holes = sequent.scope.iter().enumerate().map(|(at, &it)| hole(store, at, variable_type(store, it).unwrap()));
    let (holes, mut values): (Vec<_>, _) = (holes.collect(), sequent.scope.to_vec());
    let mut body = &Body::of_term(store, store.substitute(term, &values, &holes), holes.len());
    while let Body::Let(call, rest) = body {
        let result = store.value_variable(sequent.next, call.symbol.result_type(store));
        sequent.next += 1;
        sequent.hyps.push(store.evals(fill(store, build(store, call), &values), result));
        values.push(result);
        body = rest;
    }
    let Body::Return(value) = body else { panic!("the term branches") };
    fill(store, build(store, value), &values)
}

/// The flat sequent of a statement whose premises and conclusion are all `left ~ right`.
fn sequent_of(store: &Store, statement: &Statement) -> Sequent {
    let scope = statement.variables();
    let mut sequent =
        Sequent { next: scope.len() as u32, scope: scope.into(), ..Sequent::closed(statement.conclusion) };
    for &formula in statement.premises.iter().chain([&statement.conclusion]) {
        let (left, right) = store.as_equivalence(formula).unwrap();
        let sides = Node::Equal(flatten(store, &mut sequent, left), flatten(store, &mut sequent, right));
        sequent.hyps.push(store.add(sides));
    }
    sequent.goal = sequent.hyps.pop().unwrap();
    sequent
}

fn closed(store: &Store, sequent: &Sequent) -> Expr {
    let body = store.implies(&sequent.hyps, sequent.goal);
    store.forall(&store.free_variables(body), body)
}

/// Runs `check` on the first statement's e-graph; the others are given to it as closed formulas.
fn examine(statements: &[&str], as_lemmas: bool, check: impl FnOnce(&Store, Goal, &[Expr])) {
    let goals: String = statements.iter().enumerate().map(|(at, text)| format!("goal g{at} {text}\n")).collect();
    let program = Program::from_text("test.fmu", &format!("{DEFINITIONS}{goals}")).unwrap();
    let store = &program.store.scratch();
    let sequents: Vec<_> = program.goals.iter().map(|goal| sequent_of(store, &goal.problem.statement)).collect();
    let others: Vec<_> = sequents[1..].iter().map(|sequent| closed(store, sequent)).collect();
    let explorer = Explorer::new(&program.goals[0].problem.definitions);
    let decide = |test| crate::arith::decide(store, &sequents[0].hyps, test);
    let is_total = |symbol: Symbol| {
        let takes_function = symbol.parameters(store).iter().any(|&ty| matches!(store.node(ty), Node::Arrow(..)));
        matches!(symbol, Symbol::Call(_)) && !takes_function
    };
    let judge = Judge { is_total: &is_total, decide: &decide, should_stop: &|| false };
    let lemmas = if as_lemmas { &others[..] } else { &[] };
    check(store, Goal::new(store, &explorer, judge, &sequents[0], lemmas).unwrap(), &others);
}

fn request<'a>(pending: &'a [Expr]) -> Request<'a> {
    Request { effort: 1, plans: 2, singles: 3, pending, is_plausible: &|_| true }
}

fn is_same_law(store: &Store, a: Expr, b: Expr) -> bool {
    let [a, b] = [a, b].map(|formula| hypothesis::laws(store, formula, &[], &|_| true));
    a.iter().any(|(a, _)| b.iter().any(|(b, _)| a.covers(b) && b.covers(a)))
}

#[test]
fn a_plan_has_the_lemma_that_a_stuck_step_needs() {
    for statements in [
        [
            "(x : int) (l : list) assume onto l Nil ~ reverse l : onto l (Cons x Nil) ~ append (reverse l) (Cons x Nil)",
            "(l a : list) : onto l a ~ append (reverse l) a",
        ],
        [
            "(x : int) (l m : list) : length (append l (Cons x m)) ~ length l + length m + 1",
            "(l m : list) : length (append l m) ~ length l + length m",
        ],
        [
            "(f : int -> int) (x : int) (l : list) : map f (append l (Cons x Nil)) ~ append (map f l) (Cons (f x) Nil)",
            "(f : int -> int) (l m : list) : map f (append l m) ~ append (map f l) (map f m)",
        ],
        ["(x y : nat) : S (plus x y) ~ plus y (S x)", "(x y : nat) : plus x y ~ plus y x"],
        ["(n : int) : product n (n - 1) ~ n * factorial (n - 1)", "(a n : int) : product a n ~ a * factorial n"],
    ] {
        examine(&statements, false, |store, mut goal, expected| {
            assert!(goal.clone().decide().is_none(), "{}", statements[0]);
            let (plans, _) = goal.conjectures(&request(&[]));
            let is_expected =
                |plan: &Plan| matches!(plan.conjectures[..], [only] if is_same_law(store, only, expected[0]));
            assert!(plans.iter().any(is_expected), "{}", statements[0]);
        });
    }
}

#[test]
fn what_is_being_proved_is_not_conjectured() {
    let statements = ["(x y : nat) : S (plus x y) ~ plus y (S x)", "(x y : nat) : plus x y ~ plus y x"];
    examine(&statements, false, |store, mut goal, pending| {
        let (plans, singles) = goal.conjectures(&request(pending));
        let all: Vec<_> = plans.into_iter().flat_map(|plan| plan.conjectures).chain(singles).collect();
        assert!(!all.is_empty() && all.iter().all(|&formula| !is_same_law(store, formula, pending[0])));
    });
}

#[test]
fn each_conjecture_passes_the_independent_tester() {
    for statement in [
        "(x y : nat) assume below x y ~ false : below y (S x) ~ true",
        "(n : int) assume n >= 0 ~ true : 2 * triangle (n + 1) ~ (n + 1) * (n + 2)",
        "(l : list) : length (reverse l) + 1 > 0 ~ true",
    ] {
        examine(&[statement], false, |store, mut goal, _| {
            let (plans, singles) = goal.conjectures(&request(&[]));
            let all: Vec<_> = plans.into_iter().flat_map(|plan| plan.conjectures).chain(singles).collect();
            let passes = |&formula: &Expr| {
                matches!(crate::concrete::test(store, &[], formula, 200), crate::concrete::Tested::Passed { hits: 1.. })
            };
            assert!(!all.is_empty() && all.iter().all(passes), "{statement}");
        });
    }
}

#[test]
fn a_false_goal_gets_no_plan() {
    for statement in
        ["(l m : list) : append l m ~ append m l", "(x y : nat) assume below x y ~ true : below y x ~ false"]
    {
        examine(&[statement], false, |_, mut goal, _| assert!(goal.conjectures(&request(&[])).0.is_empty()));
    }
}

#[test]
fn an_explanation_lists_only_the_lemmas_that_it_needs() {
    let statements = [
        "(x y z : nat) : plus (plus x y) z ~ plus x (plus z y)",
        "(x y : nat) : plus x y ~ plus y x",
        "(x y z : nat) : plus (plus x y) z ~ plus x (plus y z)",
        "(l : list) : append l Nil ~ l",
    ];
    examine(&statements, true, |_, mut goal, lemmas| {
        let uses = goal.decide().unwrap().uses;
        let is_used = |lemma: &Expr| uses.iter().any(|step| step.formula == *lemma);
        assert_eq!(lemmas.iter().map(is_used).collect::<Vec<_>>(), [true, true, false]);
    });
}

#[test]
fn a_law_does_not_invent_a_call_that_may_diverge() {
    // The lemma says nothing of `length l` unless `map f l` is known to terminate.
    let lemma = "(f : int -> int) (l : list) : length (map f l) ~ length l";
    let goal = |premise| format!("(f : int -> int) (l m : list) assume {premise} : length m ~ length l");
    examine(&[&goal("map f l ~ m"), lemma], true, |_, mut goal, _| assert!(goal.decide().is_some()));
    examine(&[&goal("map f m ~ m"), lemma], true, |_, mut goal, _| assert!(goal.decide().is_none()));
}

#[test]
fn roles_tell_structural_recursion() {
    examine(
        &["(x y : nat) (n : int) : (below x y, plus x y, triangle n) ~ (true, x, 0)"; 2],
        false,
        |store, _, formula| {
            let explorer = Explorer::new(&[]);
            let (mut body, mut variables, mut roles) = (formula[0], Vec::new(), Vec::new());
            while let Node::Forall(first, rest) | Node::Implies(first, rest) = store.node(body) {
                match store.node(store.instantiate(first, &variables)) {
                    Node::ValueOf(ty) => variables.push(store.value_variable(variables.len() as u32, ty)),
                    Node::Evals(call, ..) => {
                        roles.extend(explorer.roles(store, call).iter().map(|it| (it.is_inspected, it.shrinks)))
                    }
                    _ => {}
                }
                body = rest;
            }
            assert_eq!(roles, [(true, true), (true, true), (true, true), (false, false), (false, false)]);
        },
    );
}
