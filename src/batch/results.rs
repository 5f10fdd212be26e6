//! The results file: a header line, then one line for each goal.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use serde::{Deserialize, Serialize};

use super::record::{Key, Record};
use super::selection::Selection;
use crate::files;

const FORMAT: &str = "lslr-results";
const VERSION: u32 = 1;

/// All that a verdict may depend on, beside the goal and the program.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Conditions {
    /// In seconds; none for no limit.
    pub timeout: Option<f64>,
    pub max_nodes: Option<u64>,
    /// In bytes.
    pub max_memory: usize,
    /// A shipped profile's name, or a hash of the file.
    pub heuristic: String,
    pub core_only: bool,
}

impl Conditions {
    pub const DEFAULT_TIMEOUT: f64 = 10.0;
    pub const DEFAULT_MEMORY: usize = 900 << 20;
    pub const DEFAULT_HEURISTIC: &str = "default";

    /// As the flags that give them.
    pub fn flags(&self) -> String {
        let timeout = self.timeout.unwrap_or(f64::INFINITY);
        let nodes = self.max_nodes.map(|nodes| format!(" --max-nodes {nodes}")).unwrap_or_default();
        let megabytes = self.max_memory as f64 / f64::from(1 << 20);
        let core = if self.core_only { " --core-only" } else { "" };
        format!("--timeout {timeout}{nodes} --max-memory {megabytes} --heuristic {}{core}", self.heuristic)
    }
}

/// The part of the header that each version has.
#[derive(Serialize, Deserialize)]
struct Signature {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
struct Header {
    #[serde(flatten)]
    signature: Signature,
    lslr: String,
    conditions: Conditions,
    selection: Selection,
    /// How many lines follow; written only when the run has ended.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    results: Option<usize>,
}

/// The results of one run.
#[derive(Clone, Debug)]
pub struct Results {
    /// The version of the program that made them.
    pub lslr: String,
    pub conditions: Conditions,
    pub selection: Selection,
    pub is_complete: bool,
    pub records: BTreeMap<Key, Record>,
}

impl Results {
    pub fn new(conditions: Conditions, selection: Selection) -> Results {
        let lslr = env!("CARGO_PKG_VERSION").into();
        Results { lslr, conditions, selection, is_complete: false, records: BTreeMap::new() }
    }

    pub fn insert(&mut self, record: Record) {
        let key = record.key();
        let file = key.0.clone();
        self.records.insert(key, Record { file, ..record });
    }

    /// By file and line, so the order is the same however the run was split up.
    pub fn in_order(&self) -> Vec<&Record> {
        let mut records: Vec<&Record> = self.records.values().collect();
        records.sort_by_key(|record| (&record.file, record.line));
        records
    }

    pub fn load(path: &Path) -> Result<Results> {
        Results::parse(&files::read_bytes(path, files::MAX_OUTPUT_BYTES)?).with_context(|| files::name(path))
    }

    fn parse(bytes: &[u8]) -> Result<Results> {
        let text = files::decode(bytes)?;
        let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty()).peekable();
        let (number, first) = lines.next().context("the file is empty")?;
        let signature = serde_json::from_str::<Signature>(first).ok().filter(|found| found.format == FORMAT);
        let version = signature.context("this is not a results file; `lslr prove --results FILE` writes one")?.version;
        ensure!(version == VERSION, "the results format has version {version}, and this lslr reads version {VERSION}");
        let Header { lslr, conditions, selection, results: count, .. } = parse_line(number, first)?;
        let mut results = Results { lslr, ..Results::new(conditions, selection) };
        while let Some((number, line)) = lines.next() {
            match parse_line(number, line) {
                Ok(record) => results.insert(record),
                // A kill may cut the last line of an unfinished run short.
                Err(_) if count.is_none() && lines.peek().is_none() => {}
                Err(error) => return Err(error),
            }
        }
        results.is_complete = count == Some(results.records.len());
        Ok(results)
    }

    pub fn to_text(&self) -> String {
        let header = Header {
            signature: Signature { format: FORMAT.into(), version: VERSION },
            lslr: self.lslr.clone(),
            conditions: self.conditions.clone(),
            selection: self.selection.clone(),
            results: self.is_complete.then_some(self.records.len()),
        };
        [line_of(&header)].into_iter().chain(self.in_order().iter().map(line_of)).collect()
    }

    /// What one run over all the parts would have given. Each part comes with the name of its file.
    pub fn merge(parts: Vec<(String, Results)>) -> Result<Results> {
        let (first_name, first) = parts.first().context("there is nothing to merge")?;
        for (name, part) in &parts {
            ensure!(part.is_complete, "{name} is of an unfinished run; finish it with `lslr prove --resume`");
            ensure!(part.lslr == first.lslr, "{name} is from lslr {}, and {first_name} from {}", part.lslr, first.lslr);
            let (these, those) = (part.conditions.flags(), first.conditions.flags());
            ensure!(these == those, "{name} was made with `{these}`, and {first_name} with `{those}`");
            ensure!(part.selection.goals == first.selection.goals, "{name} and {first_name} differ in --goal");
        }
        check_shards(&parts)?;
        let selection = Selection { goals: first.selection.goals.clone(), ..Selection::default() };
        let mut merged = Results { lslr: first.lslr.clone(), ..Results::new(first.conditions.clone(), selection) };
        for (name, part) in parts {
            merged.selection.paths.extend(part.selection.paths);
            for (key, record) in part.records {
                if let Some(Record { goal, file, .. }) = merged.records.insert(key, record) {
                    bail!("{name} repeats the result for `{}` of {file}", goal.unwrap_or_default());
                }
            }
        }
        merged.selection.paths.sort();
        merged.selection.paths.dedup();
        Ok(Results { is_complete: true, ..merged })
    }
}

/// In ASCII, so that no name suffers from a cut or from a change of encoding.
fn line_of(value: &impl Serialize) -> String {
    let mut line = String::new();
    for unit in serde_json::to_string(value).expect("only strings are keys").encode_utf16() {
        match u8::try_from(unit).ok().filter(u8::is_ascii) {
            Some(byte) => line.push(byte.into()),
            None => line += &format!("\\u{unit:04x}"),
        }
    }
    line + "\n"
}

fn parse_line<T: for<'a> Deserialize<'a>>(number: usize, line: &str) -> Result<T> {
    serde_json::from_str(line).map_err(|error| {
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(message.as_str(), |(message, _)| message);
        anyhow!("line {number}, column {}: {message}", error.column())
    })
}

/// Checks that, if any part is a shard, the parts are all the shards of one batch.
fn check_shards(parts: &[(String, Results)]) -> Result<()> {
    let sharded = parts.iter().find_map(|(name, part)| Some((name, &part.selection.paths, part.selection.shard?)));
    let Some((first_name, paths, first)) = sharded else { return Ok(()) };
    let mut names = BTreeMap::new();
    for (name, part) in parts {
        let shard = part.selection.shard.filter(|shard| shard.count == first.count && part.selection.paths == *paths);
        let shard = shard.with_context(|| format!("{name} and {first_name} are not shards of one batch"))?;
        if let Some(other) = names.insert(shard.index, name) {
            bail!("{other} and {name} are both shard {shard}");
        }
    }
    match (1..=first.count).find(|index| !names.contains_key(index)) {
        Some(index) => bail!("shard {index}/{} is missing", first.count),
        None => Ok(()),
    }
}

/// A results file that grows by a line as each goal ends.
pub struct Journal {
    path: PathBuf,
    file: File,
}

impl Journal {
    /// Starts the file anew, with what `results` hold already.
    pub fn start(path: &Path, results: &Results) -> Result<Journal> {
        refuse_to_replace_other_data(path)?;
        files::write_atomically(path, &results.to_text())?;
        let file = File::options().append(true).open(path);
        Ok(Journal { file: file.with_context(|| format!("cannot write {}", files::name(path)))?, path: path.into() })
    }

    pub fn append(&mut self, record: &Record) -> Result<()> {
        let line = line_of(&Record { file: record.key().0, ..record.clone() });
        self.file.write_all(line.as_bytes()).with_context(|| format!("cannot write {}", files::name(&self.path)))
    }

    /// Writes the results once more, in order.
    pub fn finish(self, results: &Results) -> Result<()> {
        files::write_atomically(&self.path, &results.to_text())
    }
}

/// `--results *.fmu` is an easy slip, and would cost the user a file.
pub fn refuse_to_replace_other_data(path: &Path) -> Result<()> {
    if path.metadata().is_ok_and(|found| found.is_file() && found.len() > 0) {
        let text = files::read_text(path, files::MAX_OUTPUT_BYTES).unwrap_or_default();
        let is_results = text.trim_start().lines().next().is_some_and(|header| header.contains(FORMAT));
        ensure!(is_results, "{} exists and is not a results file, so it is not replaced", files::name(path));
    }
    Ok(())
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::batch::{Shard, Status};

    /// A finished run over `a.fmu`, from the name, verdict and nodes of each goal.
    pub fn run_of(goals: &[(&str, Status, u64)]) -> Results {
        let conditions =
            Conditions { timeout: None, max_nodes: None, max_memory: 1, heuristic: "default".into(), core_only: false };
        let mut results = Results::new(conditions, Selection { paths: vec!["a.fmu".into()], ..Selection::default() });
        for &(goal, verdict, nodes) in goals {
            let (file, goal, expected) = ("a.fmu".into(), Some(goal.into()), Some(Status::Proved));
            results.insert(Record { file, goal, verdict, nodes, expected, ..Record::default() });
        }
        Results { is_complete: true, ..results }
    }

    const GOALS: &[(&str, Status, u64)] = &[("f", Status::Proved, 3), ("g\u{a0}α𝔸", Status::Unknown, 9)];

    #[test]
    fn an_unfinished_file_may_be_cut_anywhere() {
        let results = Results { is_complete: false, ..run_of(GOALS) };
        let text = results.to_text();
        for end in text.find('\n').unwrap()..=text.len() {
            let read = Results::parse(&text.as_bytes()[..end]).unwrap();
            assert_eq!(read.records.len(), text.bytes().take(end).filter(|&byte| byte == b'}').count() - 3);
            assert!(!read.is_complete && read.records.iter().all(|(key, record)| results.records[key] == *record));
        }
    }

    #[test]
    fn a_finished_file_that_is_cut_is_not_taken_for_whole() {
        let text = run_of(GOALS).to_text();
        assert!(Results::parse(text.as_bytes()).unwrap().is_complete);
        assert!(
            (0..text.len() - 1).all(|end| !Results::parse(&text.as_bytes()[..end]).is_ok_and(|read| read.is_complete))
        );
    }

    #[test]
    fn another_version_is_refused() {
        let error = Results::parse(br#"{"format":"lslr-results","version":2}"#).unwrap_err();
        assert!(error.to_string().contains("version 2"));
    }

    #[test]
    fn merging_needs_each_shard_once_and_equal_conditions() {
        let shard = |index, max_nodes| {
            let mut part = run_of(&[]);
            (part.selection.shard, part.conditions.max_nodes) = (Some(Shard { index, count: 2 }), max_nodes);
            (format!("part{index}"), part)
        };
        let refusal = |parts| Results::merge(parts).unwrap_err().to_string();
        assert_eq!(refusal(vec![shard(1, None)]), "shard 2/2 is missing");
        assert!(refusal(vec![shard(1, None), shard(1, None)]).contains("both shard 1/2"));
        assert!(refusal(vec![shard(1, None), shard(2, Some(5))]).contains("--max-nodes 5"));
        assert!(refusal(vec![("a".into(), run_of(GOALS)), ("b".into(), run_of(GOALS))]).contains("repeats"));
        assert_eq!(Results::merge(vec![shard(2, None), shard(1, None)]).unwrap().selection.shard, None);
    }
}
