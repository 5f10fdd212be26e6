#!/usr/bin/env python3
"""Run lslr on a folder of `|||` and TIP files, and write a comparison table and a cactus plot."""

import argparse
import csv
import html
import json
import math
import os
import platform
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
EXTENSIONS = {".bils", ".pbl", ".pbil", ".smt2"}
PROVED, REFUTED = "proved", "refuted"
VERDICT_WORDS = {"equivalent": PROVED, "inequivalent": REFUTED}
TRUTH_OF_FOLDER = {
    **dict.fromkeys(["equiv", "true", "isaplanner", "prod"], PROVED),
    **dict.fromkeys(["inequiv", "false"], REFUTED),
}
TRUTH_WORDS = {PROVED: "true", REFUTED: "false", None: "?"}
COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00"]
PLOT_LEFT, PLOT_RIGHT, PLOT_TOP, PLOT_BOTTOM = 70, 520, 20, 350


@dataclass(frozen=True)
class Run:
    """What one tool made of one file."""

    verdict: str
    milliseconds: float
    reason: str = ""


@dataclass
class Problem:
    """One file, with its right verdict if that is known, and a run for each tool."""

    path: Path
    truth: str | None
    runs: dict[str, Run] = field(default_factory=dict)

    def verdict(self, tool: str) -> str:
        return self.runs[tool].verdict if tool in self.runs else "not run"

    def is_decided(self, tool: str) -> bool:
        return self.verdict(tool) in (PROVED, REFUTED)

    def is_contradicted(self, tool: str) -> bool:
        return self.is_decided(tool) and self.truth not in (None, self.verdict(tool))

    def is_solved(self, tool: str) -> bool:
        return self.is_decided(tool) and not self.is_contradicted(tool)


def find_problems(folder: Path) -> list[Problem]:
    paths = sorted(path for path in folder.rglob("*") if path.suffix in EXTENSIONS)
    return [Problem(path, truth_of_folder(path, folder)) for path in paths]


def truth_of_folder(path: Path, folder: Path) -> str | None:
    names = reversed(path.relative_to(folder.parent).parent.parts)
    return next((TRUTH_OF_FOLDER[name] for name in names if name in TRUTH_OF_FOLDER), None)


def add_other_tools(problems: Sequence[Problem], table: Path) -> None:
    by_path = {problem.path.resolve(): problem for problem in problems}
    with table.open(encoding="utf-8-sig", newline="") as lines:
        rows = list(csv.DictReader(lines, delimiter="\t", restval=""))
    matched = [(by_path[path], row) for row in rows if (path := (table.parent / row["file"]).resolve()) in by_path]
    if not matched:
        raise ValueError("no path in the column `file` leads to a file in the folder")
    for problem, row in matched:
        if row.get("truth"):
            problem.truth = VERDICT_WORDS[row["truth"]]
        for column, verdict in row.items():
            if column and column.endswith("_verdict") and verdict:
                tool = column.removesuffix("_verdict")
                problem.runs[tool] = Run(VERDICT_WORDS.get(verdict, verdict), float(row[f"{tool}_ms"]))


def run_lslr(lslr: Path, path: Path, timeout: float) -> Run:
    command = [str(lslr), "prove", path.name, "--json", "--timeout", str(timeout)]
    patience = 3 * timeout + 10
    start = time.perf_counter()
    try:
        process = subprocess.run(command, cwd=path.parent, capture_output=True, timeout=patience, check=False)
    except subprocess.TimeoutExpired:
        return Run("error", 1000 * patience, "did not stop at its timeout")
    milliseconds = 1000 * (time.perf_counter() - start)
    try:
        result = json.loads(process.stdout)
    except json.JSONDecodeError:
        return Run("error", milliseconds, process.stderr.decode(errors="replace") or f"exit {process.returncode}")
    return Run(result["verdict"], milliseconds, result.get("reason", ""))


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    def line(cells: Sequence[str]) -> str:
        return "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in cells) + " |\n"

    return line(header) + "|---" * len(header) + "|\n" + "".join(map(line, rows))


def totals(problems: Sequence[Problem], tools: Sequence[str], folder: Path) -> str:
    sets = {"all": list(problems)}
    for problem in problems:
        parts = problem.path.relative_to(folder).parts
        if len(parts) > 1:
            sets.setdefault(parts[0] + "/", []).append(problem)
    rows = []
    for name, members in sets.items():
        for tool in tools:
            row = [name, tool]
            for verdict in (PROVED, REFUTED):
                possible = [problem for problem in members if problem.truth in (verdict, None)]
                row.append(f"{sum(problem.verdict(tool) == verdict for problem in possible)} of {len(possible)}")
            rows.append([*row, str(sum(problem.is_contradicted(tool) for problem in members))])
    return markdown_table(["files", "tool", "proved", "refuted", "against the truth"], rows)


def cell(problem: Problem, tool: str) -> str:
    if tool not in problem.runs:
        return problem.verdict(tool)
    text = f"{problem.verdict(tool)}, {problem.runs[tool].milliseconds:.0f} ms"
    return f"**{text}**" if problem.is_contradicted(tool) else text


def report(problems: Sequence[Problem], tools: Sequence[str], folder: Path, name: str, timeout: float) -> str:
    def label(problem: Problem) -> str:
        return f"`{problem.path.relative_to(folder).as_posix()}`"

    method = (
        f"Written by `scripts/compare.py`: no hints, {timeout:g} s a file, whole-process times from one run on "
        f"{os.cpu_count()} cores ({platform.system()}, {platform.machine()})."
    )
    if len(tools) > 1:
        method += (
            " The other tools' figures are copied from the table given. The truth is that under pure contexts,"
            " so a tool whose contexts have state may rightly go against it."
        )
    sections = [f"# Comparison: {name}\n", method + "\n", totals(problems, tools, folder)]
    sections.append(f"![Files decided against time]({name}.svg)\n")
    undecided = [
        [label(problem), problem.verdict("lslr"), problem.runs["lslr"].reason]
        for problem in problems
        if not problem.is_decided("lslr")
    ]
    if undecided:
        sections += ["## Undecided\n", markdown_table(["file", "verdict", "why"], undecided)]
    rows = [
        [label(problem), TRUTH_WORDS[problem.truth], *(cell(problem, tool) for tool in tools)] for problem in problems
    ]
    sections += ["## Each file\n", markdown_table(["file", "truth", *tools], rows)]
    return "\n".join(sections)


def svg_text(x: float, y: float, text: str, attributes: str = 'text-anchor="middle"') -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {attributes}>{html.escape(text)}</text>'


def cactus_plot(problems: Sequence[Problem], tools: Sequence[str]) -> str:
    """For each tool, the time of its n-th fastest solved file, on a logarithmic scale from 1 ms."""
    times = {tool: sorted(each.runs[tool].milliseconds for each in problems if each.is_solved(tool)) for tool in tools}
    decades = math.ceil(math.log10(max([10.0, *(each for series in times.values() for each in series)])))

    def x(count: float) -> float:
        return PLOT_LEFT + (PLOT_RIGHT - PLOT_LEFT) * count / len(problems)

    def y(milliseconds: float) -> float:
        return PLOT_BOTTOM - (PLOT_BOTTOM - PLOT_TOP) * math.log10(max(milliseconds, 1)) / decades

    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for tick in (10**decade for decade in range(decades + 1)):
        parts.append(f'<path d="M{PLOT_LEFT} {y(tick):.1f}H{PLOT_RIGHT}" stroke="#ddd"/>')
        label = f"{tick} ms" if tick < 1000 else f"{tick // 1000} s"
        parts.append(svg_text(PLOT_LEFT - 8, y(tick) + 4, label, 'text-anchor="end"'))
    for count in range(0, len(problems) + 1, math.ceil(len(problems) / 10)):
        parts.append(svg_text(x(count), PLOT_BOTTOM + 18, str(count)))
    parts.append(svg_text(x(len(problems) / 2), PLOT_BOTTOM + 40, "files rightly decided, each within the time shown"))
    for index, (tool, series) in enumerate(times.items()):
        colour = COLOURS[index % len(COLOURS)]
        points = [(x(count), y(milliseconds)) for count, milliseconds in enumerate(series, 1)]
        path = " ".join(f"{across:.1f},{down:.1f}" for across, down in points)
        parts.append(f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="1.5"/>')
        parts += [f'<circle cx="{across:.1f}" cy="{down:.1f}" r="2" fill="{colour}"/>' for across, down in points]
        parts.append(
            svg_text(PLOT_RIGHT + 16, PLOT_TOP + 12 + 20 * index, f"{tool}: {len(series)}", f'fill="{colour}"')
        )
    header = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 640 400" font-family="sans-serif" font-size="13">'
    return "\n".join([header, *parts, "</svg>\n"])


def argument_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="searched recursively")
    parser.add_argument("--others", type=Path, metavar="RESULTS.tsv", help="the truth, and other tools' results")
    parser.add_argument("--true", action="append", default=[], metavar="FILE", help="true, whatever its folder says")
    parser.add_argument("--name", help="of the two files written (default: the folder's)")
    parser.add_argument("--timeout", type=float, default=10, metavar="SECONDS", help="for each file (default: 10)")
    parser.add_argument("--lslr", type=Path, default=ROOT / "target/release/lslr", metavar="PATH")
    parser.add_argument("--out", type=Path, default=ROOT / "results", metavar="FOLDER")
    return parser


def main() -> int:
    parser = argument_parser()
    arguments = parser.parse_args()
    folder, lslr = arguments.folder.resolve(), arguments.lslr.resolve()
    problems = find_problems(folder)
    if not problems:
        parser.error(f"{arguments.folder} holds no file ending in {', '.join(sorted(EXTENSIONS))}")
    if not (lslr.is_file() and os.access(lslr, os.X_OK)):
        parser.error(f"{lslr} is not a program: run `cargo build --release`, or pass --lslr")
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        if arguments.others:
            add_other_tools(problems, arguments.others)
    except OSError as error:
        parser.error(str(error))
    except KeyError as error:
        parser.error(f"{arguments.others}: {error} is a missing column or an unknown truth")
    except ValueError as error:
        parser.error(f"{arguments.others}: {error}")
    for name in arguments.true:
        corrected = [problem for problem in problems if problem.path.name == name]
        if not corrected:
            parser.error(f"{arguments.folder} holds no file called {name}")
        for problem in corrected:
            problem.truth = PROVED
    tools = list(dict.fromkeys(["lslr", *(tool for problem in problems for tool in problem.runs)]))
    for problem in problems:
        problem.runs["lslr"] = run_lslr(lslr, problem.path, arguments.timeout)
        print(f"{problem.path.relative_to(folder)}: {cell(problem, 'lslr')}", file=sys.stderr)
    name = arguments.name or folder.name
    (arguments.out / f"{name}.md").write_text(report(problems, tools, folder, name, arguments.timeout), "utf-8")
    (arguments.out / f"{name}.svg").write_text(cactus_plot(problems, tools), "utf-8")
    print(totals(problems, tools, folder), end="")
    return int(any(problem.is_contradicted("lslr") or problem.verdict("lslr") == "error" for problem in problems))


if __name__ == "__main__":
    sys.exit(main())
