//! How a run differs from an earlier one.

use std::fmt;

use super::record::{Key, Record};
use super::results::Results;

/// A goal is much dearer if its nodes have grown by this factor, and by this many.
const DEARER_FACTOR: u64 = 2;
const DEARER_NODES: u64 = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// It had a verdict, and now has none or is gone.
    Lost,
    /// It has the other verdict, or another statement.
    Changed,
    Dearer,
    Gained,
    /// It is not in the baseline, and has no verdict.
    New,
}

impl Kind {
    pub const ALL: [Kind; 5] = [Kind::Lost, Kind::Changed, Kind::Dearer, Kind::Gained, Kind::New];
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Kind::Lost => "lost",
            Kind::Changed => "changed",
            Kind::Dearer => "dearer",
            Kind::Gained => "gained",
            Kind::New => "new",
        })
    }
}

#[derive(Clone, Debug)]
pub struct Difference {
    pub kind: Kind,
    pub key: Key,
    pub detail: String,
    pub fails: bool,
}

/// The differences, by kind. A goal of the baseline that the run did not ask for is none.
pub fn compare(baseline: &Results, run: &Results) -> Vec<Difference> {
    let mut differences = Vec::new();
    for (key, now) in run.records.iter().filter(|(_, now)| !now.is_bad_file()) {
        let before = baseline.records.get(key);
        let is_contradicted = now.verdict.is_decided() && !now.is_as_expected();
        let is_news = before.is_none_or(|before| before.verdict != now.verdict || before.is_as_expected());
        let surprise = (is_contradicted && is_news).then_some(now.expected).flatten();
        let change = classify(before, now).or_else(|| surprise.map(|_| (Kind::Changed, now.verdict.to_string())));
        if let Some((kind, mut detail)) = change {
            detail.extend(surprise.map(|expected| format!(", but is expected to be {expected}")));
            let fails = kind == Kind::Lost || surprise.is_some();
            differences.push(Difference { kind, key: key.clone(), detail, fails });
        }
    }
    for (key, before) in &baseline.records {
        if before.verdict.is_decided() && !run.records.contains_key(key) && run.selection.covers(key) {
            let detail = format!("was {}, now missing", before.verdict);
            differences.push(Difference { kind: Kind::Lost, key: key.clone(), detail, fails: true });
        }
    }
    differences.sort_by_key(|difference| difference.kind);
    differences
}

fn classify(before: Option<&Record>, now: &Record) -> Option<(Kind, String)> {
    let Some(before) = before else {
        let kind = if now.verdict.is_decided() { Kind::Gained } else { Kind::New };
        return Some((kind, format!("was absent, now {}", now.verdict)));
    };
    let is_edited = before.statement_hash != now.statement_hash;
    let edit = if is_edited { ", with another statement" } else { "" };
    let kind = match (before.verdict.is_decided(), now.verdict.is_decided()) {
        (true, false) => Kind::Lost,
        (false, true) => Kind::Gained,
        _ if is_edited || before.verdict != now.verdict => Kind::Changed,
        (true, true) if is_much_dearer(before, now) => {
            return Some((Kind::Dearer, format!("took {} nodes, now {}", before.nodes, now.nodes)));
        }
        _ => return None,
    };
    Some((kind, format!("was {}, now {}{edit}", before.verdict, now.verdict)))
}

fn is_much_dearer(before: &Record, now: &Record) -> bool {
    !before.rechecked
        && now.nodes >= before.nodes.saturating_mul(DEARER_FACTOR).max(before.nodes.saturating_add(DEARER_NODES))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::Status::{self, *};
    use crate::batch::results::tests::run_of;

    fn difference(before: Option<(Status, u64)>, now: Option<(Status, u64)>) -> Option<(Kind, bool)> {
        let run =
            |result: Option<(Status, u64)>| run_of(result.map(|(verdict, nodes)| ("g", verdict, nodes)).as_slice());
        compare(&run(before), &run(now)).first().map(|difference| (difference.kind, difference.fails))
    }

    #[test]
    fn each_change_has_its_kind_and_only_losses_and_surprises_fail() {
        let table = [
            (Some((Proved, 5)), Some((Proved, 5)), None),
            (Some((Unknown, 5)), Some((Unknown, 5000)), None),
            (Some((Refuted, 5)), Some((Refuted, 5)), None),
            (Some((Proved, 5)), Some((Proved, 50)), None),
            (Some((Unknown, 5)), None, None),
            (Some((Proved, 500)), Some((Proved, 1000)), Some((Kind::Dearer, false))),
            (Some((Proved, 5)), Some((Unknown, 5)), Some((Kind::Lost, true))),
            (Some((Proved, 5)), Some((Error, 5)), Some((Kind::Lost, true))),
            (Some((Proved, 5)), None, Some((Kind::Lost, true))),
            (Some((Proved, 5)), Some((Refuted, 5)), Some((Kind::Changed, true))),
            (Some((Refuted, 5)), Some((Proved, 5)), Some((Kind::Changed, false))),
            (Some((Unknown, 5)), Some((Proved, 5)), Some((Kind::Gained, false))),
            (Some((Unknown, 5)), Some((Refuted, 5)), Some((Kind::Gained, true))),
            (None, Some((Unknown, 5)), Some((Kind::New, false))),
        ];
        for (before, now, expected) in table {
            assert_eq!(difference(before, now), expected, "{before:?} to {now:?}");
        }
    }

    #[test]
    fn a_goal_that_was_not_asked_for_is_not_lost() {
        let mut run = run_of(&[]);
        run.selection.goals = vec!["other".into()];
        assert!(compare(&run_of(&[("g", Proved, 1)]), &run).is_empty());
    }
}
