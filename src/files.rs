//! Finding, naming, reading and writing files.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::lang::Set;
use crate::syntax;

/// The path that stands for standard input.
pub const STDIN: &str = "-";

/// The largest certificate or results file that is read.
pub const MAX_OUTPUT_BYTES: u64 = 1 << 30;

/// The files that `paths` name, each once. A folder gives the files below it that have a wanted extension and are
/// not hidden, sorted by name. What cannot be listed is kept, so that reading it tells the user why.
pub fn find(paths: &[PathBuf], is_wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for path in paths {
        if path.as_os_str() == STDIN || !path.is_dir() {
            found.push(path.clone());
            continue;
        }
        let is_visible =
            |entry: &walkdir::DirEntry| entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".");
        for entry in
            walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_visible)
        {
            match entry {
                Ok(entry) if entry.file_type().is_file() && is_wanted(&extension(entry.path())) => {
                    found.push(entry.into_path());
                }
                Ok(_) => {}
                Err(error) => {
                    let matters = |path: &&Path| path.is_dir() || is_wanted(&extension(path));
                    let path = error.path().filter(|_| error.loop_ancestor().is_none()).filter(matters);
                    found.extend(path.map(Path::to_path_buf));
                }
            }
        }
    }
    if found.len() > 1 {
        let mut seen = Set::default();
        found.retain(|path| seen.insert(fs::canonicalize(path).unwrap_or_else(|_| path.clone())));
    }
    found
}

/// In lower case; empty if there is none.
pub fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// The path as text. Unlike `Path::display`, it keeps two names apart that are not UTF-8.
pub fn name(path: &Path) -> String {
    let mut name = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        name.push_str(chunk.valid());
        name.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    name
}

/// One name for the ways to write a path: no `.`, `/` between the parts, and relative if it is below the current
/// folder. It lets runs in two checkouts, or on two machines, be compared.
#[cfg_attr(not(feature = "search"), expect(dead_code))]
pub fn portable_name(path: &Path) -> String {
    let current = path.is_absolute().then(std::env::current_dir).and_then(Result::ok);
    let path = current.and_then(|current| path.strip_prefix(current).ok()).unwrap_or(path);
    let parts = path.components().filter_map(|part| match part {
        Component::CurDir => None,
        Component::RootDir => Some(String::new()),
        _ => Some(name(part.as_ref())),
    });
    parts.collect::<Vec<_>>().join("/")
}

/// The bytes of a file, or of standard input.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = match path.as_os_str() == STDIN {
        true => io::stdin().take(limit + 1).read_to_end(&mut bytes),
        false => File::open(path).and_then(|file| file.take(limit + 1).read_to_end(&mut bytes)),
    };
    read.with_context(|| format!("cannot read {}", name(path)))?;
    ensure!(bytes.len() as u64 <= limit, "{} is larger than the limit of {} MB", name(path), limit >> 20);
    Ok(bytes)
}

/// The text of a file, or of standard input, however it was saved.
pub fn read_text(path: &Path, limit: u64) -> Result<String> {
    decode(&read_bytes(path, limit)?).with_context(|| name(path))
}

/// Text with an end to its last line. What is larger than a file of goals may be must be as it was written.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let is_large = bytes.len() > syntax::MAX_FILE_BYTES;
    let text = if is_large { std::str::from_utf8(bytes)?.into() } else { syntax::decode(bytes)? };
    Ok(if text.ends_with('\n') { text } else { text + "\n" })
}

/// Replaces a file in one step, so that a kill leaves the old contents or the new. Makes its folder if need be.
pub fn write_atomically(path: &Path, contents: &str) -> Result<()> {
    let write = || {
        // Renaming would replace a device or a link, where the user means to write through it.
        if fs::symlink_metadata(path).is_ok_and(|found| !found.is_file()) {
            return fs::write(path, contents);
        }
        let folder = path.parent().unwrap_or(Path::new(""));
        fs::create_dir_all(folder)?;
        // Machines that share a folder may have equal process ids.
        let unique = std::hash::BuildHasher::hash_one(&std::hash::RandomState::new(), std::process::id());
        let draft = folder.join(format!(".lslr-{unique:016x}.tmp"));
        fs::write(&draft, contents).and_then(|()| fs::rename(&draft, path)).inspect_err(|_| {
            fs::remove_file(&draft).ok();
        })
    };
    write().with_context(|| format!("cannot write {}", name(path)))
}
