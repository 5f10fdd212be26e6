//! Files as people save them, and files that are wrong or too large.

use crate::checker::PROOF;
use crate::harness::Folder;

/// The command that shows the most of what was read.
const READ: &str = if cfg!(feature = "search") { "prove" } else { "typecheck" };

const SAMPLES: [(&str, &str); 3] = [
    ("fmu", "-- café\ndef f (x : int) : int =\n  x + x\ngoal g (x : int) : f x ~ 2 * x\n"),
    ("bils", "# café\nfun x ->\n  x + x\n|||\nfun x -> 2 * x\n"),
    ("smt2", "; café\n(prove\n  (forall ((x Int)) (= (+ x x) (* 2 x))))\n"),
];

fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let marked = format!("\u{feff}{text}");
    vec![
        ("byte-order mark", marked.clone().into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("CR", text.replace('\n', "\r").into()),
        ("UTF-16LE", utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes)),
        ("UTF-16BE", utf16(&marked, u16::to_be_bytes)),
        ("Latin-1", text.chars().map(|character| character as u8).collect()),
        ("no last newline", text.trim_end().into()),
    ]
}

#[test]
fn each_way_to_save_a_file_gives_the_clean_result() {
    let folder = Folder::with(&[]);
    for (extension, text) in SAMPLES {
        let name = format!("mes preuves/théorème 1.{extension}");
        let result = |variant: &str| {
            let is_search = cfg!(feature = "search");
            let run = folder.run_with(&[READ, &name, if is_search { "--json" } else { "--color=never" }], "");
            assert_eq!(run.status, Some(0), "{variant} in .{extension}: {run:?}");
            if is_search { format!("{:?}", run.objects()) } else { run.stdout }
        };
        folder.write(&name, text);
        let clean = result("nothing");
        let spaces = [("tabs", "\t"), ("non-breaking spaces", "\u{a0}")];
        let spaces = spaces.map(|(variant, space)| (variant, text.replace(' ', space).into_bytes()));
        for (variant, bytes) in encodings(text).into_iter().chain(spaces) {
            folder.write(&name, bytes);
            assert_eq!(result(variant), clean, "{variant} in .{extension}");
        }
    }
}

#[test]
fn a_certificate_may_be_saved_in_each_way() {
    let folder = Folder::with(&[]);
    for (variant, bytes) in encodings(PROOF) {
        folder.write(&format!("{variant}.cert"), bytes);
    }
    folder.run("check .").exits(0).prints("7 of 7");
}

#[cfg(feature = "search")]
#[test]
fn a_baseline_may_be_saved_in_each_way() {
    let folder = Folder::with(&[("a.fmu", SAMPLES[0].1)]);
    folder.run("prove a.fmu --results clean").exits(0);
    for (variant, bytes) in encodings(&folder.read("clean")) {
        folder.write("saved", bytes);
        let run = folder.run("prove a.fmu --baseline saved").exits(0).prints("no difference");
        assert_eq!(run.stderr, "", "{variant}");
    }
}

#[test]
fn each_slip_has_its_message() {
    let folder = Folder::with(&[
        ("empty.fmu", " \n"),
        ("empty.smt2", ""),
        ("one.fmu", "import \"two.fmu\""),
        ("two.fmu", "import \"one.fmu\""),
        ("lost.fmu", "\nimport \"nowhere.fmu\""),
        ("other/notes.txt", "nothing"),
    ]);
    let read = |name| folder.run(&format!("{READ} {name}")).exits(2);
    read("empty.fmu").complains("empty.fmu: the file is empty");
    read("empty.smt2").complains("the file is empty");
    read("one.fmu").complains("cycle");
    read("lost.fmu").complains("lost.fmu:2:").complains("nowhere.fmu");
    read("absent.fmu").complains("cannot read absent.fmu");
    read("other").complains("no file of goals");
}

#[test]
fn deep_or_large_input_works_or_is_refused() {
    let nest = |open: &str, close: &str, depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
    let aliases: String = (0..80).map(|n| format!("type t{} = t{n} * t{n}\n", n + 1)).collect();
    let files = [
        ("brackets.fmu", format!("goal g : {} ~ 1", nest("(", ")", 10_000)), 0),
        ("lets.fmu", format!("goal g : {} ~ 1", nest("let x = 0 in ", "", 10_000)), 0),
        ("deeper.fmu", format!("goal g : {} ~ 1", nest("(", ")", 1_000_000)), 2),
        ("brackets.bils", format!("{} ||| 1", nest("(", ")", 10_000)), 2),
        ("sums.smt2", format!("(prove (= {} 1))", nest("(+ 0 ", ")", 10_000)), 2),
        ("aliases.fmu", format!("type t0 = int\n{aliases}goal g (x : t80) : x ~ x"), 2),
        ("large.fmu", "-- padding\n".repeat(2 << 20), 2),
    ];
    let folder = Folder::with(&[]);
    for (name, text, status) in files {
        folder.write(name, text);
        let run = folder.run(&format!("{READ} {name}")).exits(status);
        assert!(status == 0 || (run.stderr.contains(name) && run.stderr.len() < 1000), "{run:?}");
    }
}
