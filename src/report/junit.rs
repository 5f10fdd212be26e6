//! A run as JUnit XML: a suite for each file, and a case for each goal.

use std::collections::BTreeMap;

use super::lines;
use super::markup::Escaped;
use crate::batch::baseline::Difference;
use crate::batch::{Key, Record, Results, Status};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Trouble {
    Failure,
    Error,
    Skipped,
}

struct Case<'a> {
    file: &'a str,
    name: &'a str,
    record: Option<&'a Record>,
    trouble: Option<(Trouble, String)>,
}

/// With `differences` from a baseline, only what fails against it is a failure, and another miss counts as skipped.
pub fn document(results: &Results, differences: Option<&[Difference]>) -> String {
    let failing = differences.into_iter().flatten().filter(|difference| difference.fails);
    let failing: BTreeMap<&Key, String> =
        failing.map(|difference| (&difference.key, format!("{}: {}", difference.kind, difference.detail))).collect();
    let mut cases = Vec::new();
    for record in results.in_order() {
        let miss = || format!("{}, expected {}", record.verdict, record.expected.unwrap_or(Status::Proved));
        let trouble = match failing.get(&record.key()) {
            _ if record.verdict == Status::Error => {
                Some((Trouble::Error, record.reason.iter().flat_map(|reason| reason.lines()).take(1).collect()))
            }
            Some(message) => Some((Trouble::Failure, message.clone())),
            None if record.is_as_expected() => None,
            None => Some((if differences.is_some() { Trouble::Skipped } else { Trouble::Failure }, miss())),
        };
        let name = record.goal.as_deref().unwrap_or(&record.file);
        cases.push(Case { file: &record.file, name, record: Some(record), trouble });
    }
    for (key, message) in failing.into_iter().filter(|(key, _)| !results.records.contains_key(key)) {
        let name = key.1.as_deref().unwrap_or_default();
        cases.push(Case { file: &key.0, name, record: None, trouble: Some((Trouble::Failure, message)) });
    }
    cases.sort_by_key(|case| case.file);

    let mut xml =
        format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"lslr\" {}>\n", totals(&cases));
    for suite in cases.chunk_by(|one, other| one.file == other.file) {
        xml += &format!("  <testsuite name=\"{}\" {}>\n", Escaped(suite[0].file), totals(suite));
        xml.extend(suite.iter().map(element));
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn totals(cases: &[Case]) -> String {
    let number = |kind| cases.iter().filter(|case| matches!(case.trouble, Some((it, _)) if it == kind)).count();
    let [failures, errors, skipped] = [Trouble::Failure, Trouble::Error, Trouble::Skipped].map(number);
    let seconds = cases.iter().filter_map(|case| case.record).fold(0.0, |sum, record| sum + record.seconds);
    format!(
        r#"tests="{}" failures="{failures}" errors="{errors}" skipped="{skipped}" time="{seconds:.3}""#,
        cases.len()
    )
}

fn element(case: &Case) -> String {
    let (name, file) = (Escaped(case.name), Escaped(case.file));
    let (line, seconds) = case.record.map_or((0, 0.0), |record| (record.line, record.seconds));
    let start =
        format!(r#"    <testcase name="{name}" classname="{file}" file="{file}" line="{line}" time="{seconds:.3}""#);
    let Some((trouble, message)) = &case.trouble else { return start + "/>\n" };
    let tag = match trouble {
        Trouble::Failure => "failure",
        Trouble::Error => "error",
        Trouble::Skipped => "skipped",
    };
    let details = case.record.map(lines::details).unwrap_or_default();
    format!("{start}>\n      <{tag} message=\"{}\">{}</{tag}>\n    </testcase>\n", Escaped(message), Escaped(&details))
}
