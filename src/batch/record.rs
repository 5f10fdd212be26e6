//! What came of one goal: a line of `--json`, and of a results file.

use std::fmt;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::files;
use crate::report::refutation::Refutation;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Proved,
    Refuted,
    Unknown,
    #[default]
    Error,
}

impl Status {
    pub const ALL: [Status; 4] = [Status::Proved, Status::Refuted, Status::Unknown, Status::Error];

    pub fn is_decided(self) -> bool {
        matches!(self, Status::Proved | Status::Refuted)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Status::Proved => "proved",
            Status::Refuted => "refuted",
            Status::Unknown => "unknown",
            Status::Error => "error",
        })
    }
}

/// The budget that ran out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Limit {
    Time,
    Nodes,
    Memory,
}

/// `docs/cli.md` describes each field.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub file: String,
    /// None for a file that could not be read.
    pub goal: Option<String>,
    pub verdict: Status,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<Status>,
    #[serde(default)]
    pub line: u32,
    #[serde(default)]
    pub seconds: f64,
    #[serde(default)]
    pub check_seconds: f64,
    #[serde(default)]
    pub nodes: u64,
    /// Whether the verdict comes from the certificate of an earlier run.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub rechecked: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub certificate: Option<String>,
    #[serde(flatten)]
    pub refutation: Refutation,
    /// The direction that holds, of a `~` that is refuted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub approximates: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub limit: Option<Limit>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub stuck: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub relations: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lemmas: Vec<String>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub statement_hash: String,
    /// Of the goal's hints, and the lemmas that it may use.
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub hints_hash: String,
}

/// What identifies a goal from run to run: the portable name of its file, and its own.
pub type Key = (String, Option<String>);

impl Record {
    pub fn of_bad_file(file: String, reason: String) -> Record {
        Record { file, reason: Some(reason), ..Record::default() }
    }

    pub fn key(&self) -> Key {
        (files::portable_name(Path::new(&self.file)), self.goal.clone())
    }

    pub fn is_as_expected(&self) -> bool {
        self.expected == Some(self.verdict)
    }

    pub fn is_bad_file(&self) -> bool {
        self.goal.is_none()
    }

    /// `file:line`, as editors know it.
    pub fn place(&self) -> String {
        if self.line == 0 { self.file.clone() } else { format!("{}:{}", self.file, self.line) }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("a record has only strings for keys")
    }
}
