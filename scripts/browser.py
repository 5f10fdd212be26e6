#!/usr/bin/env python3
"""Tries the pages of `lslr report` and `lslr explain` in Chromium. Needs `chromium` on PATH, and `pip install playwright`."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import Page, expect, sync_playwright

HOSTILE = "<img src=x onerror=alert(1)>&'.fmu"
OPEN = "goal beyond_reach e : |- Val e\n"
EASY = """
goal negation (b : bool) (f : bool -> int) : (if not b then f false else f true) ~ f b
goal doubling (x : int) : x + x ~ 2 * x
goal dropped_call [a] (f : a -> a) (x : a) : (f x; x) ~ x expect refuted
"""
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def make_pages(lslr: Path, folder: Path) -> None:
    def run(status: int, arguments: str) -> None:
        done = subprocess.run([lslr, *arguments.split()], cwd=folder, capture_output=True, text=True, check=False)
        if done.returncode != status:
            sys.exit(f"lslr {arguments}: status {done.returncode}\n{done.stdout}{done.stderr}")

    (folder / HOSTILE).write_text(OPEN + "goal removed : 1 ~ 1")
    run(1, "prove . --max-nodes 300 --results old.jsonl")
    (folder / HOSTILE).write_text(OPEN)
    (folder / "easy.fmu").write_text(EASY)
    run(1, "prove . --max-nodes 300 --results new.jsonl --certs out")
    run(0, "report new.jsonl --baseline old.jsonl --output report.html")
    run(0, "explain out/easy/negation.cert --source easy.fmu --format html --output explain.html")


def try_report(page: Page) -> None:
    names = page.locator("#goals > tbody:visible > tr:first-child > td:first-child")
    expect(names).to_have_text(["beyond_reach", "negation", "doubling", "dropped_call"])
    expect(page.locator("#differences")).to_contain_text(HOSTILE)
    expect(page.locator("#differences .lost")).to_have_count(1)
    expect(page.locator("#cactus polyline.run").first).to_be_visible()
    expect(page.locator("img")).to_have_count(0)

    page.get_by_role("button", name="Goal").click()
    expect(names).to_have_text(["beyond_reach", "doubling", "dropped_call", "negation"])
    page.get_by_role("button", name="Goal").click()
    expect(names).to_have_text(["negation", "dropped_call", "doubling", "beyond_reach"])
    page.get_by_role("button", name="Nodes").click()
    nodes = [int(text) for text in page.locator("#goals > tbody > tr:first-child > td:last-child").all_inner_texts()]
    assert nodes == sorted(nodes), nodes

    page.locator("#show").select_option("unexpected")
    expect(names).to_have_text(["beyond_reach"])
    page.locator("#show").select_option("")
    page.locator("#filter").fill("EASY drop")
    expect(names).to_have_text(["dropped_call"])
    expect(page.get_by_text("left diverges")).to_be_hidden()
    page.get_by_role("button", name="dropped_call").click()
    expect(page.get_by_text("left diverges")).to_be_visible()
    page.locator("#filter").fill("")
    page.get_by_role("button", name="negation").click()
    expect(page.locator("tbody.proved .details:visible details").first).to_be_visible()


def try_explanation(page: Page) -> None:
    expect(page.locator("body")).to_contain_text("negation")
    tree = page.locator("details[open]").first.element_handle()
    summary = tree.query_selector("summary")
    assert summary
    unfolded = len(tree.inner_text())
    summary.click()
    assert len(tree.inner_text()) < unfolded, "the tree does not fold"
    summary.click()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lslr", type=Path, help="the program to test")
    parser.add_argument("--screenshots", type=Path, help="a folder for a picture of each page")
    options = parser.parse_args()
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or sys.exit("no chromium on PATH")
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        make_pages(options.lslr.resolve(), Path(scratch))
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        events: list[str] = []
        page.on("request", lambda request: events.append(request.url))
        page.on("pageerror", lambda error: events.append(f"error: {error}"))
        page.on("dialog", lambda dialog: sys.exit(f"a name ran as a script: {dialog.message}"))
        for name, try_page in [("report", try_report), ("explain", try_explanation)]:
            url = Path(scratch, f"{name}.html").as_uri()
            events.clear()
            page.goto(url)
            try_page(page)
            assert events == [url], f"the page is not self-contained, or its script failed: {events}"
            if options.screenshots:
                page.screenshot(path=options.screenshots / f"{name}.png", full_page=True)
            print(f"{name}: ok")


if __name__ == "__main__":
    main()
