//! A run as one HTML page that needs no other file.

mod cactus;

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};

use super::explain::{CSS as PROOF_STYLE, Explanation};
use super::lines;
use super::markup::Escaped;
use super::style::{Palette, duration};
use crate::batch::baseline::{self, Difference};
use crate::batch::{GoalFile, Key, Record, Results, Status};
use crate::files;
use crate::source::{Source, Terms};
use crate::syntax::Printer;

const STYLE: &str = include_str!("page.css");
const SCRIPT: &str = include_str!("page.js");

/// The statements and proofs come from the files and certificates that the results name, where those are still there.
pub fn document(title: &str, results: &Results, baseline: Option<&Results>) -> String {
    let records = results.in_order();
    let differences = baseline.map(|baseline| baseline::compare(baseline, results));
    let title = Escaped(title);
    let summary = lines::summary(&records, Palette { has_colour: false });
    let unfinished = if results.is_complete { "" } else { " The run is unfinished." };
    let (version, flags) = (Escaped(&results.lslr), results.conditions.flags());
    let flags = Escaped(&flags);
    let plot = cactus::plot(results, baseline);
    let comparison = differences.as_deref().map(comparison).unwrap_or_default();
    let table = table(&records, differences.as_deref().unwrap_or_default());
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>lslr: {title}</title>
<style>
{STYLE}{PROOF_STYLE}</style>
</head>
<body>
<h1>{title}</h1>
<p id="summary">{summary}.{unfinished}</p>
<p class="aside">lslr {version} with <code>{flags}</code></p>
{comparison}<h2>Goals decided, by time for each</h2>
{plot}
<h2>Goals</h2>
<p class="filters">
<input id="filter" type="search" placeholder="Goal or file" aria-label="Filter by goal or file">
<select id="show" aria-label="Filter by verdict">
<option value="">all verdicts</option>
<option>proved</option><option>refuted</option><option>unknown</option><option>error</option>
<option value="unexpected">not as expected</option>
</select>
<output id="shown" class="aside"></output>
</p>
{table}
<script>
{SCRIPT}</script>
</body>
</html>
"#
    )
}

fn comparison(differences: &[Difference]) -> String {
    let mut html = format!("<h2>Against the baseline: {}</h2>\n", lines::tally_of_differences(differences));
    html += "<div class=\"scrolls\"><table id=\"differences\">\n";
    for Difference { kind, key: (file, goal), detail, fails } in differences {
        let (goal, file, detail) = (Escaped(goal.as_deref().unwrap_or_default()), Escaped(file), Escaped(detail));
        let class = if *fails { "lost".into() } else { kind.to_string() };
        html += &format!("<tr><td class=\"{class}\">{kind}</td><td>{goal}</td><td>{file}</td><td>{detail}</td></tr>\n");
    }
    html + "</table></div>\n"
}

fn table(records: &[&Record], differences: &[Difference]) -> String {
    let changes: BTreeMap<&Key, &Difference> = differences.iter().map(|it| (&it.key, it)).collect();
    let mut html = String::from("<table id=\"goals\">\n<thead><tr>");
    for heading in ["Goal", "File", "Verdict", "Time", "Nodes"] {
        html += &format!("<th><button>{heading}</button></th>");
    }
    html += "</tr></thead>\n";
    let mut position = 0;
    for records in records.chunk_by(|one, other| one.file == other.file) {
        let name = &records[0].file;
        let source = (name != files::STDIN).then(|| Source::load(Path::new(name), None).ok()).flatten();
        let file = GoalFile::new(name.clone(), source.unwrap_or_default().into());
        for record in records {
            position += 1;
            html += &row(record, position, changes.get(&record.key()).copied(), &details(record, &file));
        }
    }
    html + "</table>"
}

/// One `tbody` for each goal, so that its details move with it.
fn row(record: &Record, position: usize, change: Option<&Difference>, details: &str) -> String {
    let Record { verdict, seconds, nodes, .. } = *record;
    let (goal, place) = (Escaped(record.goal.as_deref().unwrap_or("(the file)")), record.place());
    let expectation = if record.is_as_expected() { "expected" } else { "unexpected" };
    let surprise = record.expected.filter(|_| verdict.is_decided() && !record.is_as_expected());
    let mut notes = surprise.map(|expected| format!(" (expected {expected})")).unwrap_or_default();
    notes.extend(change.map(|Difference { kind, .. }| format!(" <small class=\"{kind}\">{kind}</small>")));
    notes.extend(record.warnings.first().map(|_| " <small class=\"changed\">warning</small>"));
    format!(
        r#"<tbody class="{verdict} {expectation}"><tr><td><button aria-expanded="false">{goal}</button></td>
<td data-number="{position}">{}</td><td class="verdict">{verdict}{notes}</td>
<td data-number="{seconds}">{}</td><td data-number="{nodes}">{nodes}</td></tr>
<tr class="details" hidden><td colspan="5">{details}</td></tr></tbody>
"#,
        Escaped(&place),
        duration(seconds),
    )
}

fn details(record: &Record, file: &GoalFile) -> String {
    let program = &file.source.program;
    let goal = program.goals.iter().find(|goal| Some(&goal.name) == record.goal.as_ref());
    let goal = goal.filter(|goal| file.blank_record(goal).statement_hash == record.statement_hash);
    let statement = goal.map(|goal| {
        let (store, keyword) = (program.store.scratch(), if goal.is_lemma { "lemma" } else { "goal" });
        Printer::new(&store, &program.names).statement(keyword, &goal.name, &goal.problem.statement)
    });
    let warnings = record.warnings.iter().map(|warning| format!("warning: {warning}"));
    let blocks = statement.into_iter().chain([lines::details(record)]).chain(warnings);
    let mut html: String =
        blocks.filter(|text| !text.is_empty()).map(|text| format!("<pre>{}</pre>", Escaped(&text))).collect();
    if record.verdict == Status::Proved {
        html += &proof(record, &file.source, goal.is_some()).unwrap_or_else(|error| {
            format!("<p class=\"aside\">No proof to show: {}.</p>", Escaped(&format!("{error:#}")))
        });
    }
    html
}

fn proof(record: &Record, source: &Arc<Source>, has_goal: bool) -> Result<String> {
    let path = record.certificate.as_ref().context("the run was made without --certs")?;
    let text = files::read_text(Path::new(path), files::MAX_OUTPUT_BYTES)?;
    Ok(Explanation::of_text(source, text, Terms::usual(has_goal))?.to_html_fragment())
}
