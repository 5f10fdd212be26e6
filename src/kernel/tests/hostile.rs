//! Input that no prover would write: it may be rejected, but may not crash the checker or prove something false.

use std::fmt::Write;

use fastrand::Rng;

use super::certificates::VERSION_1;
use super::{TABLES, proof, table};
use crate::kernel::format::{read, write};
use crate::kernel::inference::check_in_scope;
use crate::kernel::{Arg, Claim, Fault, Goals, Policy, Rejection, Rule, Sequent, Step, check};
use crate::lang::{Expr, MAX_HEIGHT, Store};
use crate::logic::Sort;

const TRAPS: &str = include_str!("tables/traps.txt");

/// Runs `work` with a policy that stops it after a fixed number of polls.
fn with_budget<T>(work: impl FnOnce(Policy) -> T) -> T {
    let polls = std::sync::atomic::AtomicU32::new(0);
    work(Policy { core_only: false, should_stop: &|| polls.fetch_add(1, std::sync::atomic::Ordering::Relaxed) > 20 })
}

fn mutate(rng: &mut Rng, text: &str) -> Vec<u8> {
    let mut lines: Vec<Vec<&str>> = text.lines().map(|line| line.split(' ').collect()).collect();
    let words: Vec<&str> = text.split_whitespace().chain(["4294967295", "h4294967295", "65535", "-1"]).collect();
    let (line, other) = (rng.usize(1..lines.len()), rng.usize(1..lines.len()));
    let position = rng.usize(..lines[line].len());
    let is_alike = |word: &&&str| word.starts_with('#') == lines[line][position].starts_with('#');
    match rng.u8(..8) {
        0 => lines.swap(line, other),
        1 => lines.insert(line, lines[other].clone()),
        2 | 3 => {}
        _ => lines[line][position] = rng.choice(words.iter().filter(is_alike).collect::<Vec<_>>()).unwrap(),
    }
    let mut bytes: Vec<u8> = lines.iter().flat_map(|line| (line.join(" ") + "\n").into_bytes()).collect();
    if bytes == text.as_bytes() {
        let position = rng.usize(..bytes.len());
        bytes[position] = if rng.bool() { rng.u8(..) } else { bytes[position] ^ (1 << rng.u8(..3)) };
    }
    bytes
}

#[test]
fn mutated_certificates_neither_crash_nor_prove_a_trap() {
    let (mut rng, mut replayed) = (Rng::with_seed(1), 0);
    let texts = TABLES.iter().flat_map(|&table| {
        table::cases(table).into_iter().map(move |case| {
            let store = &Store::default();
            (write(store, &case.certificate(store).unwrap()), table == TRAPS)
        })
    });
    for (text, is_false) in texts.chain(std::iter::repeat_n((VERSION_1.into(), false), 30)) {
        let store = &Store::default();
        let original = read(store, text.as_bytes()).unwrap();
        for _ in 0..100 {
            let bytes = mutate(&mut rng, &text);
            let Ok(mutant) = read(store, &bytes) else { continue };
            let is_proved =
                with_budget(|policy| check(store, &mutant, policy)).is_ok_and(|verdict| verdict.is_proved());
            assert!(!(is_false && is_proved && mutant.statement == original.statement), "{}", write(store, &mutant));
            replayed += 1;
        }
    }
    assert!(replayed > 3000, "only {replayed} mutants reached the checker");
}

fn random_step(rng: &mut Rng, store: &Store, sequent: &Sequent) -> Step {
    let mut parts: Vec<Expr> = sequent.scope.to_vec();
    for &formula in sequent.hyps.iter().chain([&sequent.goal]) {
        store.walk(formula, |part| {
            parts.push(part);
            parts.len() < 200
        });
    }
    let (rule, count) = (*rng.choice(Rule::ALL).unwrap(), rng.u8(..4));
    let arg = |_| match rng.u8(..7) {
        0 => Arg::Goal,
        1 | 2 => Arg::Hyp(rng.u32(..sequent.hyps.len().max(1) as u32)),
        3 | 4 => Arg::Number(rng.u32(..3)),
        _ => Arg::Expr(parts[rng.usize(..parts.len())]),
    };
    Step { rule, args: (0..count).map(arg).collect() }
}

/// The rules rely on well-formed sequents, so each must leave only such.
#[test]
fn random_steps_keep_sequents_well_formed_and_prove_no_trap() {
    let (mut rng, mut taken) = (Rng::with_seed(2), 0);
    for (table, case) in TABLES.iter().flat_map(|&table| table::cases(table).into_iter().map(move |case| (table, case)))
    {
        let store = &Store::default();
        let start = Claim::Holds.obligation(store, &case.certificate(store).unwrap().statement).unwrap();
        let mut open = vec![start.clone()];
        for attempt in 1..=2000 {
            let Some(sequent) = open.last().filter(|_| attempt % 400 != 0) else {
                assert!(!open.is_empty() || table != TRAPS, "the trap of line {} is proved", case.line);
                open = vec![start.clone()];
                continue;
            };
            let (step, mut premises) = (random_step(&mut rng, store, sequent), Goals(vec![sequent.clone()]));
            if premises.step(store, Policy::default(), &|_| false, &step).is_err() {
                continue;
            }
            for premise in &premises.0 {
                for &formula in premise.hyps.iter().chain([&premise.goal]) {
                    assert_eq!(check_in_scope(store, &premise.scope, formula, Sort::FORMULA), Ok(()), "after {step:?}");
                }
            }
            open.pop();
            open.extend(premises.0);
            taken += 1;
        }
    }
    assert!(taken > 5000, "only {taken} steps applied");
}

fn is_limit(rejection: &Rejection) -> bool {
    matches!(rejection, Rejection::Step { fault: Fault::Limit, .. })
}

#[test]
fn a_long_reduction_can_be_stopped() {
    let store = &Store::default();
    let certificate = proof(store, ": |- terminates (diverge : int)", "evaluate goal 0 4294967295");
    assert!(with_budget(|policy| check(store, &certificate, policy)).is_err_and(|rejection| is_limit(&rejection)));
}

#[test]
fn open_goals_cannot_fill_the_memory() {
    let store = &Store::default();
    let mut certificate = proof(store, "(b : bool) : |- false", "split {b}");
    certificate.steps = vec![certificate.steps[0].clone(); 100_000];
    assert!(check(store, &certificate, Policy::default()).is_err_and(|rejection| is_limit(&rejection)));
}

/// A certificate with the given nodes after `#0 int 1`, which concludes that the last one is itself.
fn with_nodes(count: u32, node: impl Fn(u32) -> String) -> String {
    let mut text = "lslr-certificate 1\nname deep\n#0 int 1\n".to_string();
    (1..=count).for_each(|number| writeln!(text, "#{number} {}", node(number)).unwrap());
    let last = count + 1;
    text + &format!("#{last} ciu #{count} #{count}\nconclusion #{last}\nholds\nprove-claim\n- ciu-refl\nend\n")
}

#[test]
fn the_tallest_term_is_checked_and_a_taller_one_refused() {
    let run = || {
        let store = &Store::default();
        let tower = |height| with_nodes(height, |number| format!("prim + #{0} #{0}", number - 1));
        let tallest = read(store, tower(MAX_HEIGHT - 2).as_bytes()).unwrap();
        assert!(check(store, &tallest, Policy::default()).is_ok());
        assert!(read(store, tower(MAX_HEIGHT).as_bytes()).is_err_and(|error| error.message.contains("deep")));
    };
    std::thread::Builder::new().stack_size(crate::syntax::STACK_SIZE).spawn(run).unwrap().join().unwrap();
}

#[test]
fn a_type_cannot_outgrow_the_height_limit() {
    // Each level instantiates the one below at a tall type, so the heights add up.
    const TALL: u32 = 30_000;
    let node = |number: u32| match number.checked_sub(TALL) {
        None if number == 1 => "bound 0".into(),
        None => format!("arrow #{} #1", number - 1),
        Some(0) => "diverge #1".into(),
        Some(level) if level % 2 == 1 => format!("type-lam #{}", number - 1),
        Some(_) => format!("type-app #{} #{}", number - 1, TALL - 1),
    };
    let run = move || {
        let store = &Store::default();
        let certificate = read(store, with_nodes(TALL + 21, node).as_bytes()).unwrap();
        assert!(
            check(store, &certificate, Policy::default())
                .is_err_and(|error| error.to_string().contains("too large to type"))
        );
    };
    std::thread::Builder::new().stack_size(crate::syntax::STACK_SIZE).spawn(run).unwrap().join().unwrap();
}

#[test]
fn literals_cannot_ask_for_long_computations() {
    let message = |text: String| read(&Store::default(), text.as_bytes()).unwrap_err().message;
    assert!(message(with_nodes(99, |number| format!("calc + #{0} #{0}", number - 1))).contains("normal form"));
    assert!(message(with_nodes(1, |_| "size #0".into())).contains("normal form"));
    assert!(message(with_nodes(1, |_| format!("int {}", "9".repeat(2 << 20)))).contains("digits"));
}

#[test]
fn extreme_indices_and_arities_are_ill_formed() {
    for node in ["bound 4294967295", "relation 4294967295", "recursive 4294967295 #0", "free 4294967295 #0"] {
        let store = &Store::default();
        let certificate = read(store, with_nodes(1, |_| node.into()).as_bytes()).unwrap();
        assert!(matches!(check(store, &certificate, Policy::default()), Err(Rejection::Statement(_))), "{node}");
    }
}
