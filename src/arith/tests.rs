use fastrand::Rng;

use super::*;
use crate::kernel::{Policy, Sequent};

const OPERATORS: [&[(&str, Op)]; 3] = [
    &[("<=", Op::Le), (">=", Op::Ge), ("<>", Op::Ne), ("<", Op::Lt), (">", Op::Gt), ("=", Op::Eq)],
    &[("+", Op::Add), ("-", Op::Sub)],
    &[("*", Op::Mul), ("/", Op::Div), ("%", Op::Mod)],
];

/// `p` and `q` are booleans, `s` and `z` the sizes of two values, and the other letters integers.
fn letter(store: &Store, letter: u8) -> Expr {
    let variable = |ty| store.value_variable(u32::from(letter - b'a'), store.add(ty));
    match letter {
        b'p' | b'q' => variable(Node::BoolType),
        b's' | b'z' => store.size(variable(Node::Mu(store.add(Node::Bound(0))))),
        _ => variable(Node::IntType),
    }
}

fn value(store: &Store, text: &mut &str, level: usize) -> Expr {
    let Some(operators) = OPERATORS.get(level) else {
        let length = text.find(|next: char| !next.is_ascii_digit()).unwrap_or(text.len()).max(1);
        let token = &text[..length];
        *text = &text[length..];
        if token == "(" {
            let inner = value(store, text, 0);
            *text = &text[1..];
            return inner;
        }
        return token
            .parse::<Integer>()
            .map_or_else(|_| letter(store, token.as_bytes()[0]), |number| store.int(number));
    };
    let mut left = value(store, text, level + 1);
    while let Some((rest, op)) = operators.iter().find_map(|&(symbol, op)| Some((text.strip_prefix(symbol)?, op))) {
        *text = rest;
        left = store.calc(op, left, value(store, text, level + 1));
    }
    left
}

fn formula(store: &Store, text: &str) -> Expr {
    let text = text.replace(' ', "");
    let read = |mut text| value(store, &mut text, 0);
    match (text.split_once("=="), text.strip_prefix('!')) {
        (_, Some(rest)) => store.not(formula(store, rest)),
        (Some((left, right)), _) => store.add(Node::Equal(read(left), read(right))),
        _ if text == "false" => store.add(Node::False),
        _ => store.holds(read(&text), true),
    }
}

fn formulas(store: &Store, text: &str) -> Vec<Expr> {
    text.split(',').filter(|part| !part.trim().is_empty()).map(|part| formula(store, part)).collect()
}

/// The length of the proof that `close` finds, which the kernel has checked.
fn proof_length(store: &Store, hyps: &[Expr], goal: Expr) -> Option<usize> {
    let mut scope = Vec::new();
    hyps.iter().chain([&goal]).for_each(|&formula| store.collect_free(formula, &mut scope));
    let sequent = Sequent { scope: scope.into(), hyps: hyps.into(), goal, next: 26 };
    let mut derivation = Derivation::new(store, Policy::default(), sequent.clone());
    if !close(&mut derivation) {
        assert_eq!(*derivation.sequent(), sequent);
        assert!(derivation.into_script().is_empty());
        return None;
    }
    Some(derivation.into_steps().expect("no goal is left").len())
}

fn attempt(sequent: &str) -> (bool, Option<usize>) {
    let (store, (hyps, goal)) = (&Store::default(), sequent.split_once("|-").unwrap());
    let (hyps, goal) = (formulas(store, hyps), formula(store, goal));
    (entails(store, &hyps, goal), proof_length(store, &hyps, goal))
}

fn assert_proved(sequents: &[&str]) {
    let failed: Vec<_> = sequents.iter().filter(|sequent| !matches!(attempt(sequent), (true, Some(_)))).collect();
    assert!(failed.is_empty(), "not proved: {failed:#?}");
}

#[test]
fn order_constraints_take_at_most_two_steps() {
    assert_eq!(attempt("a <= b, x < y, b < c, c <= d |- a < d"), (true, Some(2)));
    assert_eq!(attempt("a <= b, b < c, c <= a |- false"), (true, Some(1)));
    assert_eq!(attempt("a + b <= c, 0 < b |- a < c"), (true, Some(2)));
}

#[test]
fn linear_goals_are_proved() {
    assert_proved(&[
        "x < y, y < x + 2 |- y == x + 1",
        "x <= y, y <= x |- x = y",
        "x <> y, x <= y |- x < y",
        "x == y |- y == x",
        "|- x == x",
        "2 * x = 2 * y + 1 |- false",
        "x = 2 * a, x = 2 * b + 1 |- false",
        "27 <= 11*x + 13*y, 11*x + 13*y <= 45, 0 - 10 <= 7*x - 9*y, 7*x - 9*y <= 4 |- false",
        "0 <= x, x <= 2, x <> 0, x <> 1 |- x == 2",
        "x < y |- !x == y",
        "!x <= y |- y < x",
        "x <= 100000000000000000000 * y, y < 0 |- x < 0 - 9223372036854775807",
        "x + 9223372036854775807 <= y, y + 9223372036854775807 <= a |- x < a",
    ]);
}

#[test]
fn sizes_are_not_negative() {
    assert_proved(&[
        "s + z < 0 |- false",
        "x = s |- 0 <= x",
        "s <> 0 |- 0 < s",
        "|- s + 1 <> 0",
        "s + z = 0 |- z == 0",
    ]);
}

#[test]
fn booleans_are_compared() {
    assert_proved(&[
        "|- (x < y) == (x + 1 <= y)",
        "x <> y |- (x < y) == (x <= y)",
        "p, p == (x < y) |- x <= y",
        "p == q |- q == p",
        "p, q |- p == q",
        "p, !p |- false",
        "!p == q, p |- !q",
        "|- (n % 2 = 0) == ((n + 1) % 2 = 1)",
    ]);
}

#[test]
fn division_by_constants_is_decided() {
    assert_proved(&[
        "n % 3 = 2 |- (n + 1) % 3 == 0",
        "n % 3 <> 2 |- (n + 1) % 3 == n % 3 + 1",
        "|- (n + 2) / 2 == n / 2 + 1",
        "|- n / 2 + (n + 1) / 2 == n",
        "|- n / 2 / 3 == n / 6",
        "|- n % 6 % 3 == n % 3",
        "|- (x % 1000 + y % 1000) % 1000 == (x + y) % 1000",
        "|- (x % 4294967296 + 1) % 4294967296 == (x + 1) % 4294967296",
        "|- (31 * (x % 1000003) + y) % 1000003 == (31 * x + y) % 1000003",
        "n % 2 = 0, n % 3 = 0 |- n % 6 == 0",
        "n % 60 = 59 |- (n + 1) / 60 == n / 60 + 1",
        "|- n / 3600 * 3600 + n / 60 % 60 * 60 + n % 60 == n",
        "0 < n |- n / 2 < n",
        "|- n / (0 - 2) == 0 - n / 2",
        "|- n / 0 == 0",
        "|- n % 0 == n",
        "|- n / 1 == n",
    ]);
}

#[test]
fn nonlinear_goals_are_proved() {
    assert_proved(&[
        "2 * t = n * (n - 1) |- 2 * (t + n) == n * (n + 1)",
        "n >= 0, n <= 0 |- n * (n + 1) == 0",
        "a = b |- a * c == b * c",
        "a <= b, b <= a |- a * c == b * c",
        "x = y + 1 |- x * x * x == y * y * y + 3 * y * y + 3 * y + 1",
        "t = n * n, m = n + 1 |- (t + n + m) * k == m * m * k",
        "a = b, c = d |- a / c == b / d",
        "a = b |- (a + 1) % c == (b + 1) % c",
        "0 < b |- a % b < b",
        "|- a / b * b + a % b == a",
        "0 < b, 0 <= a, a < b |- a / b == 0",
        "0 < b |- (a - b) / b + 1 == a / b",
        "0 < b |- (a - b) % b == a % b",
        "b <> 0 |- a * b / b == a",
        "0 < b, 0 <= a |- a / b <= a",
        "|- 0 <= x * x",
        "|- x <= x * x",
        "|- 2 * x * y <= x * x + y * y",
        "0 < x, 0 < y |- 0 < x * y",
        "0 <= x, x <= y |- x * x <= y * y",
        "0 < a, 0 < b, 0 < c |- 0 < a * b * c",
        "x * y = 0, x <> 0 |- y == 0",
        "a * c = b * c, 0 < c |- a == b",
        "|- n * (n + 1) % 2 == 0",
        "|- n * (n - 1) / 2 + n == n * (n + 1) / 2",
        "n % 2 = 0 |- 2 * (n / 2) * m == n * m",
        "|- x % 5 * (y % 5) % 5 == x * y % 5",
        "x * x = 2 |- false",
    ]);
}

#[test]
fn false_goals_leave_the_derivation_alone() {
    for sequent in
        ["x <= y |- x < y", "|- n / 2 * 2 == n", "|- a % b < b", "|- a * b / b == a", "|- p == q", "|- 0 < s"]
    {
        assert_eq!(attempt(sequent), (false, None), "{sequent}");
    }
}

#[test]
fn a_contradiction_closes_any_goal() {
    let store = &Store::default();
    let hyps = formulas(store, "2 * x = 1, a < b");
    assert!(is_contradictory(store, &hyps));
    assert!(proof_length(store, &hyps, formula(store, "b < a")).is_some());
    assert!(proof_length(store, &hyps, store.add(Node::Later(hyps[1]))).is_some());
}

#[test]
fn conditions_are_decided() {
    let store = &Store::default();
    let hyps = formulas(store, "a < b, b < c");
    let decided =
        ["a < c", "a = c", "a + 2 = c"].map(|text| decide(store, &hyps, value(store, &mut &*text.replace(' ', ""), 0)));
    assert_eq!(decided, [Some(true), Some(false), None]);
}

#[test]
fn models_are_small() {
    let store = &Store::default();
    let values = |text| model(store, &formulas(store, text)).map(|model| model.into_iter().map(|(_, value)| value));
    let only = |text| values(text).unwrap().next().unwrap();
    assert_eq!(only("x > 1000"), 1001.into());
    assert_eq!(only("x * x = 49, x < 0"), (-7).into());
    assert_eq!(only("x * x * x = 1728"), 12.into());
    assert_eq!(only("x % 7 = 3, x % 5 = 4, 0 <= x"), 24.into());
    assert!(values("x * y = 391, 1 < x, 1 < y").is_some_and(|values| values.sum::<Integer>() == 40.into()));
    assert!(values("x < y, y < x").is_none());
}

/// A random comparison of sums of the first letters.
fn random_formula(store: &Store, rng: &mut Rng, is_linear: bool) -> Expr {
    fn sum(store: &Store, rng: &mut Rng, is_linear: bool, depth: u32) -> Expr {
        (0..rng.u8(1..=3)).fold(store.int(rng.i8(-6..=6)), |total, _| {
            let mut atom = letter(store, *rng.choice(b"abcs").unwrap());
            if depth > 0 && rng.u8(..4) == 0 {
                let op =
                    rng.choice(if is_linear { &[Op::Div, Op::Mod][..] } else { &[Op::Div, Op::Mod, Op::Mul, Op::Mul] });
                let other = if is_linear { store.int(rng.i8(-2..=5)) } else { atom };
                atom = store.calc(*op.unwrap(), sum(store, rng, is_linear, depth - 1), other);
            }
            store.calc(Op::Add, total, store.calc(Op::Mul, store.int(rng.i8(-5..=5)), atom))
        })
    }
    let (_, op) = *rng.choice(OPERATORS[0]).unwrap();
    store.holds(store.calc(op, sum(store, rng, is_linear, 1), store.int(0)), rng.bool())
}

fn satisfies(store: &Store, hyps: &[Expr], model: &[(Expr, Integer)]) -> bool {
    let value = |part| model.iter().find(|(atom, _)| *atom == part).map(|(_, value)| store.int(value.clone()));
    hyps.iter()
        .all(|&hyp| matches!(store.node(store.transform(hyp, |part, _| value(part))), Node::Equal(a, b) if a == b))
}

/// Compares the solver with a search of a small box, and counts the problems that it leaves open.
fn left_open(problems: u64, problem: impl Fn(&Store, &mut Rng) -> Vec<Expr>) -> usize {
    let is_open = |&seed: &u64| {
        let store = &Store::default();
        let hyps = problem(store, &mut Rng::with_seed(seed));
        let is_refuted = proof_length(store, &hyps, store.add(Node::False)).is_some();
        assert_eq!(is_contradictory(store, &hyps), is_refuted, "seed {seed}");
        if let Some(model) = model(store, &hyps) {
            assert!(!is_refuted && satisfies(store, &hyps, &model), "seed {seed}");
            return false;
        }
        let point = |index: i32| {
            let values = [index % 5 - 2, index / 5 % 5 - 2, index / 25 % 5 - 2, index / 125];
            b"abcs".iter().zip(values).map(|(&name, value)| (letter(store, name), value.into())).collect::<Vec<_>>()
        };
        assert!(!is_refuted || !(0..250).any(|index| satisfies(store, &hyps, &point(index))), "seed {seed}");
        !is_refuted
    };
    (0..problems).filter(is_open).count()
}

#[test]
fn random_difference_constraints_are_all_decided() {
    let problem = |store: &Store, rng: &mut Rng| {
        let constraint = |_| {
            let [a, b] = [(); 2].map(|()| letter(store, *rng.choice(b"abcs").unwrap()));
            comparison(store, store.calc(Op::Add, a, store.int(rng.i8(-1..=1))), rng.choice(OPERATORS[0]).unwrap().1, b)
        };
        (0..5).map(constraint).collect()
    };
    assert_eq!(left_open(300, problem), 0);
}

#[test]
fn random_linear_problems_are_all_decided() {
    assert_eq!(left_open(400, |store, rng| (0..rng.u8(2..=6)).map(|_| random_formula(store, rng, true)).collect()), 0);
}

#[test]
fn random_nonlinear_problems_are_mostly_decided() {
    let open = left_open(150, |store, rng| (0..rng.u8(2..=4)).map(|_| random_formula(store, rng, false)).collect());
    assert!(open <= 5, "{open} are open");
}
