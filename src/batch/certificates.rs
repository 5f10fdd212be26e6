//! Where certificates go. Each goal has a place of its own, inside the folder, whatever it and its file are called.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use super::stable_hash;
use crate::files;

/// File systems allow 255 bytes in a name.
const MAX_NAME_BYTES: usize = 200;

/// `folder/dir/a/goal.cert` for `dir/a.fmu`. `has_twin` says that another goal of the file has the same name but for
/// case, which some file systems ignore.
pub fn path(folder: &Path, file: &str, goal: &str, has_twin: bool) -> PathBuf {
    let mut path = folder.to_path_buf();
    let file = files::portable_name(Path::new(file));
    let mut parts = file.split('/');
    let file_name = parts.next_back().unwrap_or_default();
    path.extend(parts.map(|part| match part {
        "" => "%root".into(),
        ".." => "%up".into(),
        _ => escape(part),
    }));
    path.push(match file_name.split_once('.') {
        Some((stem, "fmu")) if !stem.is_empty() => escape(stem),
        Some(_) if file_name != ".." => escape(file_name),
        _ if file == files::STDIN => "%stdin".into(),
        _ => escape(file_name) + "%",
    });
    let suffix = if has_twin { format!("%-{:016x}", stable_hash(goal.bytes())) } else { String::new() };
    path.join(escape(goal) + &suffix + ".cert")
}

/// One part of a path. It never ends in `.cert`, so no folder takes the place of a certificate.
fn escape(name: &str) -> String {
    let mut escaped = String::new();
    for (position, character) in name.char_indices() {
        let rest = &name[position..];
        if character.is_ascii_control() || "%/\\:*?\"<>|".contains(character) || matches!(rest, "." | ".cert") {
            write!(escaped, "%{:02X}", u32::from(character)).ok();
        } else {
            escaped.push(character);
        }
        if escaped.len() > MAX_NAME_BYTES {
            return format!("{escaped}%-{:016x}", stable_hash(name.bytes()));
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::path::Component;

    use super::*;

    #[test]
    fn a_plain_name_is_kept() {
        assert_eq!(path(Path::new("out"), "./dir/a.fmu", "g'", false), Path::new("out/dir/a/g'.cert"));
    }

    #[test]
    fn no_two_goals_meet_and_none_leaves_the_folder() {
        let long = "x".repeat(300);
        let (long_a, long_b) = (format!("{long}a"), format!("{long}b"));
        let files = [
            "a.fmu",
            "a",
            "a%",
            "a.bils",
            "a.bils.fmu",
            "a.fmu.fmu",
            "../a.fmu",
            "%up/a.fmu",
            "/a.fmu",
            "%root/a.fmu",
            "a/g.cert",
            "a/g.cert/a.fmu",
            "a/g.fmu",
            ".fmu",
            "..fmu",
            "...fmu",
            "-",
            "%stdin.fmu",
            "b/../a.fmu",
            "a\\b.fmu",
            &long_a,
            &long_b,
        ];
        let goals = ["g", "..", "../g", "/g", "g.cert", "a/g", &long_a, &long_b];
        let paths: BTreeSet<PathBuf> =
            files.iter().flat_map(|file| goals.map(|goal| path(Path::new("out"), file, goal, false))).collect();
        assert_eq!(paths.len(), files.len() * goals.len());
        for path in &paths {
            assert!(path.starts_with("out"));
            assert!(path.components().all(|part| matches!(part, Component::Normal(name) if name.len() <= 255)));
            assert!(path.ancestors().skip(1).all(|folder| !paths.contains(folder)), "{path:?}");
        }
    }

    #[test]
    fn twins_differ_in_more_than_case() {
        let lower = |goal| files::name(&path(Path::new("out"), "a.fmu", goal, true)).to_lowercase();
        assert_ne!(lower("aB"), lower("ab"));
    }
}
