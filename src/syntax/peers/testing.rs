//! Loads and runs what the readers write.

use super::{Format, convert};
use crate::lang::{Machine, Order};
use crate::syntax::{Program, STACK_SIZE};

const FUEL: usize = 20_000;

pub fn on_large_stack<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work).unwrap().join().unwrap()
    })
}

pub fn load(text: &str) -> Program {
    on_large_stack(|| Program::from_text("converted.fmu", text).unwrap_or_else(|error| panic!("{error}\n{text}")))
}

/// The conversion's goal, on one line. The conversion must type-check.
pub fn goal(format: Format, source: &str) -> String {
    goal_in(&convert(format, source, "g").unwrap().text)
}

pub fn goal_in(text: &str) -> String {
    assert_eq!(load(text).goals.len(), 1);
    text[text.rfind("goal g").unwrap()..].split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether the sides of a goal with no binders give the same value, or both run out of fuel.
pub fn sides_agree(format: Format, source: &str) -> bool {
    let program = load(&convert(format, source, "g").unwrap().text);
    let (store, statement) = (program.store.scratch(), &program.goals[0].problem.statement);
    assert!(statement.binders.is_empty() && statement.premises.is_empty());
    let sides = statement.comparison(&store).unwrap();
    let value = |side| {
        let mut machine = Machine::new(&store, Order::LeftToRight, side);
        (0..FUEL).find(|_| !machine.step()).and_then(|_| machine.result())
    };
    value(sides.left) == value(sides.right)
}

/// Each case is a source, the text that its refusal points at, and a part of the message.
pub fn assert_refused(format: Format, cases: &[(&str, &str, &str)]) {
    for &(source, place, message) in cases {
        let refusal = convert(format, source, "g").expect_err(source);
        assert!(refusal.message.contains(message), "{source}: {refusal}");
        assert_eq!(&source[refusal.span], place, "{source}");
    }
}

/// Drops, repeats and swaps words of `source`. Each result must be refused at a real place, or type-check.
pub fn assert_survives_damage(format: Format, source: &str) {
    let spaced = source.replace('(', "( ").replace(')', " )");
    let words: Vec<&str> = spaced.split_whitespace().collect();
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..1500 {
        let mut damaged = words.clone();
        let (here, there) = (random.usize(..words.len()), random.usize(..words.len()));
        match random.u8(..4) {
            0 => damaged[here] = "",
            1 => damaged.swap(here, there),
            _ => damaged[here] = words[there],
        }
        let damaged = damaged.join(" ");
        match convert(format, &damaged, "g") {
            Ok(conversion) => {
                std::iter::once(conversion.text).chain(conversion.confirmation).for_each(|text| drop(load(&text)))
            }
            Err(refusal) => assert!(damaged.get(refusal.span).is_some()),
        }
    }
}
