//! The costs and limits that steer the search, read from TOML. `heuristics/default.toml` explains each.

use std::sync::LazyLock;

use serde::Deserialize;

const VERSION: i64 = 1;
const DEFAULT: &str = include_str!("../heuristics/default.toml");

/// The profiles that are built into the binary.
const PROFILES: &[(&str, &str)] = &[
    ("default", DEFAULT),
    ("quick", include_str!("../heuristics/quick.toml")),
    ("thorough", include_str!("../heuristics/thorough.toml")),
    ("no-egraph", include_str!("../heuristics/no-egraph.toml")),
    ("no-lemmas", include_str!("../heuristics/no-lemmas.toml")),
];

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Heuristics {
    pub limits: Limits,
    pub costs: Costs,
    pub features: Features,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Limits {
    pub nodes: u64,
    pub totality_nodes: u16,
    pub round: u16,
    pub steps: u32,
    pub informed_unfoldings: u16,
    pub eager_instances: u16,
    pub alternatives: u16,
    pub test_effort: u8,
}

/// Costs are small, so that no sum of them overflows.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Costs {
    pub open_goal: Cost,
    pub named_call: Cost,
    pub resume: Cost,
    pub other_layer: Cost,
    pub split_directions: Cost,
    pub fatigue: Cost,
    pub instantiate: Cost,
    pub new_call: Cost,
    pub assumed_premise: Cost,
    pub unused_hypothesis: Cost,
    pub case_split: Cost,
    pub finish_match: Cost,
    pub on_result: Cost,
    pub needless_clock: Cost,
    pub induction: Cost,
    pub unlikely_induction: Cost,
    pub generalize: Cost,
    pub generalization_stage: Cost,
    pub discovery_stage: Cost,
    pub lemma_plan: Cost,
    pub single_lemma: Cost,
    pub large_lemma: Cost,
    pub loeb: Cost,
    pub bind: Cost,
    pub relation: Cost,
    pub rank: Cost,
}

pub type Cost = u32;
const MAX_COST: i64 = 10_000;

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Features {
    pub egraph: bool,
    pub generalization: bool,
    pub lemma_discovery: bool,
}

impl Heuristics {
    /// For a search with few nodes that must also be quick: no node runs a program for long.
    pub fn with_short_runs(&self) -> Heuristics {
        let limits = Limits { steps: self.limits.steps.min(300), ..self.limits.clone() };
        Heuristics { limits, ..self.clone() }
    }

    pub fn builtin() -> &'static Heuristics {
        static BUILTIN: LazyLock<Heuristics> =
            LazyLock::new(|| Heuristics::from_table(table_of(DEFAULT).expect("tested")).expect("tested"));
        &BUILTIN
    }

    /// The text of a profile that is built in.
    pub fn named(name: &str) -> Option<&'static str> {
        PROFILES.iter().find(|(known, _)| *known == name).map(|&(_, text)| text)
    }

    /// Reads a heuristics file. A key that it lacks keeps its default, so a file outlives the release that it was for.
    pub fn parse(text: &str) -> Result<Heuristics, String> {
        let mut merged = table_of(DEFAULT)?;
        for (section, value) in table_of(text)? {
            match (merged.get_mut(&section).and_then(toml::Value::as_table_mut), value) {
                (Some(defaults), toml::Value::Table(changes)) => defaults.extend(changes),
                (_, value) => drop(merged.insert(section, value)),
            }
        }
        let mut costs = merged.get("costs").and_then(toml::Value::as_table).into_iter().flatten();
        match costs.find(|(_, cost)| cost.as_integer().is_some_and(|cost| cost > MAX_COST)) {
            Some((name, _)) => Err(format!("the cost `{name}` is above {MAX_COST}")),
            None => Heuristics::from_table(merged),
        }
    }

    fn from_table(table: toml::Table) -> Result<Heuristics, String> {
        table.try_into().map_err(|error| error.to_string().trim_end().replace('\n', " "))
    }
}

/// The file's sections, once its version is known to be one that can be read.
fn table_of(text: &str) -> Result<toml::Table, String> {
    let mut table: toml::Table = text.parse().map_err(|error: toml::de::Error| error.to_string())?;
    match table.remove("version").as_ref().and_then(toml::Value::as_integer) {
        Some(VERSION) => Ok(table),
        Some(other) => Err(format!("this release reads heuristics of version {VERSION}, not {other}")),
        None => Err(format!("a heuristics file starts with `version = {VERSION}`")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_profile_is_valid() {
        for (name, text) in PROFILES {
            assert!(Heuristics::parse(text).is_ok(), "{name}");
        }
    }

    #[test]
    fn missing_keys_keep_their_defaults() {
        let heuristics = Heuristics::parse("version = 1\n[costs]\nloeb = 77").unwrap();
        assert_eq!((heuristics.costs.loeb, heuristics.costs.bind), (77, Heuristics::builtin().costs.bind));
    }

    #[test]
    fn mistakes_are_named() {
        for (text, expected) in [
            ("[costs]", "version = 1"),
            ("version = 2", "not 2"),
            ("version = 1\n[costs]\nlob = 1", "lob"),
            ("version = 1\n[costs]\nloeb = -1", "loeb"),
            ("version = 1\n[costs]\nloeb = 4000000000", "above"),
            ("version = 1\n[costs", "line 2"),
        ] {
            let error = Heuristics::parse(text).unwrap_err();
            assert!(error.contains(expected), "{error}");
        }
    }
}
