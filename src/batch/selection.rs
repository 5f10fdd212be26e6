//! Which goals a run is about.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::record::Key;
use super::stable_hash;

/// One of `count` parts of a batch, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl Shard {
    /// It depends on the goal's name and file alone, so no goal moves when others are added.
    fn contains(self, (file, goal): &Key) -> bool {
        let hash = stable_hash(file.bytes().chain([0]).chain(goal.iter().flat_map(|goal| goal.bytes())));
        hash % u64::from(self.count) + 1 == u64::from(self.index)
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Shard, Self::Err> {
        let numbers = text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        match numbers {
            Some((index, count)) if (1..=count).contains(&index) => Ok(Shard { index, count }),
            _ => Err("a shard is I/N with I from 1 to N, such as 2/3"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Shard, Self::Error> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> String {
        shard.to_string()
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Selection {
    /// The portable names of the files and folders.
    pub paths: Vec<String>,
    /// Empty for all.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub goals: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
}

impl Selection {
    /// For a goal, or a bad file, that the paths lead to.
    pub fn picks(&self, key: &Key) -> bool {
        key.1.as_ref().is_none_or(|goal| self.goals.is_empty() || self.goals.contains(goal))
            && self.shard.is_none_or(|shard| shard.contains(key))
    }

    /// Whether the run would have a result for this goal, if the goal still existed.
    pub fn covers(&self, key: &Key) -> bool {
        self.reaches(&key.0) && self.picks(key)
    }

    /// Whether the paths lead to the file of this portable name.
    pub fn reaches(&self, file: &str) -> bool {
        self.paths.iter().any(|path| match file.strip_prefix(path.as_str()) {
            Some(rest) if path.is_empty() => !rest.starts_with('/') && !rest.starts_with("../"),
            Some(rest) => rest.is_empty() || rest.starts_with('/'),
            None => false,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn key(file: &str, goal: &str) -> Key {
        (file.into(), Some(goal.into()))
    }

    #[test]
    fn shards_split_a_batch_evenly() {
        let keys: Vec<Key> = (0..3000).map(|number| key("a.fmu", &format!("g{number}"))).collect();
        let shards = [1, 2, 3].map(|index| Shard { index, count: 3 });
        assert!(keys.iter().all(|key| shards.iter().filter(|shard| shard.contains(key)).count() == 1));
        for shard in shards {
            assert!((900..1100).contains(&keys.iter().filter(|key| shard.contains(key)).count()));
        }
    }

    #[test]
    fn bad_shards_are_refused() {
        for text in ["0/3", "4/3", "1/0", "1", "a/b", "-1/2", ""] {
            assert!(text.parse::<Shard>().is_err(), "{text}");
        }
    }

    #[test]
    fn a_folder_covers_only_what_is_below_it() {
        let selection = |path: &str| Selection { paths: vec![path.into()], ..Selection::default() };
        assert!(selection("goals").covers(&key("goals/a.fmu", "g")));
        assert!(!selection("goals").covers(&key("goals2/a.fmu", "g")));
        assert!(selection("").covers(&key("a.fmu", "g")));
        assert!(!selection("").covers(&key("../a.fmu", "g")));
    }
}
