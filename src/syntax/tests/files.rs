//! Imports, and files as people save them.

use std::path::Path;

use super::Fixture;
use crate::syntax::decode::DecodeError;
use crate::syntax::{Error, MAX_FILE_BYTES, Program, decode};

/// Writes some files to a new folder, and loads the first.
fn load(files: &[(&str, &str)]) -> Result<Program, Error> {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    Program::load(&folder.path().join(files[0].0))
}

#[test]
fn an_import_brings_types_definitions_and_lemmas_but_no_goals() {
    let program = load(&[
        ("main.fmu", "import \"my lib/é.fmu\"  goal g : two ~ S one  goal base : Z ~ Z"),
        ("my lib/é.fmu", "import \"../base.fmu\"  def two = S one  lemma middle : two ~ two  goal g : Z ~ Z"),
        ("base.fmu", "data nat = Z | S nat  def one = S Z  lemma base : one ~ one"),
    ]);
    let program = program.unwrap();
    assert_eq!(
        program.goals.iter().map(|it| (&*it.name, it.lemmas.clone())).collect::<Vec<_>>(),
        [("g", 0..2), ("base", 0..2)]
    );
    assert_eq!(program.lemmas.iter().map(|it| &*it.name).collect::<Vec<_>>(), ["base", "middle"]);
    assert!(program.lemmas[0].place.file.ends_with("base.fmu"));
}

#[test]
fn a_file_reached_twice_is_read_once() {
    let program = load(&[
        ("main.fmu", "def y = 0  import \"a.fmu\"  def x = 2  import \"b.fmu\"  import \"./a.fmu\""),
        ("a.fmu", "def x = 1  lemma l : x ~ x"),
        ("b.fmu", "import \"a.fmu\"  def y = x"),
    ]);
    let fixture = Fixture::of(program.unwrap());
    assert_eq!((fixture.program.lemmas.len(), fixture.eval("(x, y)")), (1, "(2, 1)".to_owned()));
}

#[test]
fn trouble_with_files_is_explained() {
    let failure = |files: &[(&str, &str)]| load(files).err().unwrap().to_string();
    let cycle = failure(&[("a.fmu", "import \"b.fmu\""), ("b.fmu", "\nimport \"a.fmu\"")]);
    assert!(cycle.contains("b.fmu:2:8: the imports form a cycle: ") && cycle.matches(" -> ").count() == 2, "{cycle}");
    assert!(failure(&[("a.fmu", "import \"a.fmu\"")]).contains("cycle"));
    assert!(failure(&[("a.fmu", "import \"b.fmu\"")]).contains("b.fmu: there is no such file"));
    assert!(failure(&[("a.fmu", "import \".\"")]).contains("it is not a file"));
    assert!(failure(&[("a.fmu", "")]).contains("a.fmu: the file is empty"));
    assert!(failure(&[("a.fmu", " -- nothing\n")]).contains("it has no declarations"));
    let hidden = failure(&[("a.fmu", "def x = 1 import \"b.fmu\""), ("b.fmu", "def y = x")]);
    assert!(hidden.contains("b.fmu:1:9: unknown name `x`"), "{hidden}");
    assert!(Program::load(Path::new("no/such.fmu")).err().unwrap().message().starts_with("cannot read no/such.fmu"));
}

#[test]
fn each_way_of_saving_gives_the_clean_text() {
    let clean = "-- café\ngoal g :\n\t1 ≈ 1";
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let utf32 = |text: &str, bytes: fn(u32) -> [u8; 4]| text.chars().flat_map(|c| bytes(c.into())).collect::<Vec<_>>();
    let marked = format!("\u{feff}{clean}");
    let mut variants = vec![
        marked.clone().into_bytes(),
        clean.replace('\n', "\r\n").into_bytes(),
        clean.replace('\n', "\r").into_bytes(),
        clean.replace(' ', "\u{a0}").into_bytes(),
        format!("{clean}\u{1a}").into_bytes(),
        [b"-- caf\xe9", &clean.as_bytes()[8..]].concat(),
    ];
    for text in [clean, &marked] {
        variants.extend([utf16(text, u16::to_le_bytes), utf16(text, u16::to_be_bytes)]);
        variants.extend([utf32(text, u32::to_le_bytes), utf32(text, u32::to_be_bytes)]);
    }
    for bytes in variants {
        assert_eq!(decode(&bytes).as_deref(), Ok(clean), "{bytes:?}");
    }
    assert_eq!(decode(b"-- wait\x85 no\nx\xa0y").as_deref(), Ok("-- wait… no\nx y"));
}

#[test]
fn what_is_no_text_is_refused() {
    assert_eq!(decode(b"\xff\xfea\0b"), Err(DecodeError::Damaged(16)));
    assert_eq!(decode(b"\x7fELF\x02\0\0"), Err(DecodeError::Binary));
    assert_eq!(decode(&vec![b' '; MAX_FILE_BYTES + 1]), Err(DecodeError::TooLarge));
}

#[test]
fn the_examples_of_the_manual_load() {
    let pages = [include_str!("../../../docs/language.md"), include_str!("../../../docs/hints.md")];
    let examples: Vec<_> = pages.iter().flat_map(|page| page.split("```fmu").skip(1)).collect();
    assert!(examples.len() > pages.len());
    for example in examples {
        let program = Program::from_text("manual.fmu", example.split("```").next().unwrap());
        assert!(!program.unwrap_or_else(|error| panic!("{error}")).goals.is_empty());
    }
}
