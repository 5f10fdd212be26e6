//! JUnit XML and the HTML page. `scripts/browser.py` tries the page in a browser.

use crate::contract::{MIXED, OPEN};
use crate::harness::Folder;

const HOSTILE: &str = "<b>&\"x\u{1}.fmu";

/// The name and the trouble, if any, of each test case.
fn cases(xml: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(xml).unwrap();
    let describe = |case: roxmltree::Node| {
        let trouble = case.first_element_child().map_or("passed", |child| child.tag_name().name());
        format!("{} {trouble}", case.attribute("name").unwrap())
    };
    document.descendants().filter(|node| node.has_tag_name("testcase")).map(describe).collect()
}

#[cfg(unix)]
#[test]
fn junit_has_a_case_for_each_goal() {
    let folder = Folder::with(&[(HOSTILE, &format!("{MIXED}{OPEN}")), ("bad.fmu", "goal <")]);
    folder.run("prove . --max-nodes 100 --junit j.xml --results old").exits(2);
    assert_eq!(cases(&folder.read("j.xml")), ["yes passed", "no passed", "open failure", "bad.fmu error"]);
    folder.write(HOSTILE, OPEN);
    folder.write("bad.fmu", "def mended = 1");
    folder.run("prove . --max-nodes 100 --junit j.xml --baseline old").exits(1);
    assert_eq!(cases(&folder.read("j.xml")), ["open skipped", "no failure", "yes failure"]);
}

#[cfg(unix)]
#[test]
fn the_page_is_self_contained_and_keeps_names_as_text() {
    let folder = Folder::with(&[(HOSTILE, OPEN)]);
    folder.run("prove . --max-nodes 100 --results old").exits(1);
    folder.write(HOSTILE, format!("{MIXED}{OPEN}"));
    folder.run("prove . --max-nodes 100 --results new --certs out").exits(1);
    let page = folder.run("report new --baseline old").exits(0);
    let page = page.prints("&lt;b&gt;&amp;&quot;x").prints("2 gained").prints("<polyline").prints("twice x ~ 2 * x");
    for absent in ["<b>&", "src=", "href=\"http", "No proof to show"] {
        assert!(!page.stdout.contains(absent), "{absent}");
    }
    folder.write("out/%3Cb%3E&%22x%01/yes.cert", "damaged");
    folder.run("report new").exits(0).prints("No proof to show");
}
