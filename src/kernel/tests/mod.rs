//! Each rule accepts right uses and rejects near misses; `table.rs` says how the tables are written.

mod certificates;
mod countermodel;
mod hostile;
mod model;
mod table;

use super::{Certificate, Rule};
use crate::lang::Store;

macro_rules! tables {
    ($($name:ident)*) => {
        const TABLES: &[&str] = &[$(include_str!(concat!("tables/", stringify!($name), ".txt")),)*];

        $(#[test]
        fn $name() {
            table::run(include_str!(concat!("tables/", stringify!($name), ".txt")));
        })*
    };
}

tables! {
    arithmetic
    atoms
    ciu
    compatibility
    connectives
    distribution
    equality
    evaluation
    later
    reduction
    related
    traps
}

const DOCS: &[&str] = &[include_str!("../../../docs/rules.md"), include_str!("../../../docs/core-rules.md")];

/// A certificate, written as in a table.
fn proof(store: &Store, given: &str, steps: &str) -> Certificate {
    table::cases(&format!("given {given}\naccept {steps}"))[0].certificate(store).unwrap()
}

fn rules_without(has_it: impl Fn(&str) -> bool) -> Vec<&'static str> {
    let names = Rule::ALL.iter().map(|rule| rule.name());
    names.filter(|name| !has_it(name)).collect()
}

#[test]
fn each_rule_has_an_accepted_and_a_rejected_case() {
    let cases: Vec<_> = TABLES.iter().flat_map(|table| table::cases(table)).collect();
    let has_case = |name: &str, is_accepted| {
        cases.iter().any(|case| case.is_accepted == is_accepted && case.rules().contains(&name))
    };
    // `lemma` needs a certificate with lemmas: see `certificates.rs`.
    assert_eq!(rules_without(|name| has_case(name, true)), ["lemma"]);
    assert_eq!(rules_without(|name| has_case(name, false)), [""; 0]);
}

#[test]
fn each_rule_is_documented() {
    let has_row =
        |name: &str| ["`", " "].iter().any(|end| DOCS.iter().any(|page| page.contains(&format!("\n| `{name}{end}"))));
    assert_eq!(rules_without(has_row), [""; 0]);
}
