#!/usr/bin/env python3
"""Measures lslr, and prints Markdown tables. Each time is a median. Peak memory needs GNU time."""

import argparse
import csv
import json
import math
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
DECIDED = ("proved", "refuted")
Record = dict[str, Any]


def lets(n: int, step: str) -> str:
    return "(" + "".join(f"let x{i + 1} = {step.format(f'x{i}')} in\n" for i in range(n)) + f"x{n})"


def chain_of_lets(n: int) -> str:
    return f"goal lets (f : int -> int) (x0 : int) :\n{lets(n, 'f ({} + 2)')} ~ {lets(n, 'f (1 + {} + 1)')}\n"


def lets_against_nesting(n: int) -> str:
    return f"goal nesting [a] (f : a -> a) (x0 : a) :\n{lets(n, 'f {}')} ~ {'f (' * n}x0{')' * n}\n"


def commuting_calls(n: int) -> str:
    def side(order: Iterable[int]) -> str:
        lets = "".join(f"let y{i} = f {i} in " for i in order)
        return f"({lets}({', '.join(f'y{i}' for i in range(n))}))"

    return f"goal calls [a] (f : int -> a) :\n  {side(range(n))}\n  ~ {side(reversed(range(n)))}\n"


def constructors(n: int) -> str:
    data = " | ".join(["Leaf"] + [f"Node{i} int t" for i in range(1, n)])
    arms = "".join(f"  | Node{i} k rest -> Node{i} k (copy rest)\n" for i in range(1, n))
    return (
        f"data t = {data}\ndef rec copy (x : t) : t =\n  match x with\n  | Leaf -> Leaf\n{arms}"
        "goal constructors (x : t) : copy x ~ x\n"
    )


def operations(n: int) -> str:
    def package(sign: str) -> str:
        steps = "".join(f"(fun (s : int) -> s {sign} {i}), " for i in range(1, n))
        return f"(pack int, (0, {steps}(fun (s : int) -> 0 {sign} s)) as counter)"

    interface = " * ".join(["a"] + ["(a -> a)"] * (n - 1) + ["(a -> int)"])
    return f"type counter = exists a. {interface}\ngoal operations :\n  {package('+')}\n  ~ {package('-')}\n"


FAMILIES: list[Callable[[int], str]] = [chain_of_lets, lets_against_nesting, commuting_calls, constructors, operations]


def build(*features: str) -> Path:
    """A release build. One with features has a folder of its own, so that it does not replace the usual one."""
    target = ROOT.joinpath("target", *features)
    command = ["cargo", "build", "--release", "--locked", "--quiet", "--target-dir", str(target)]
    subprocess.run([*command, "--features", ",".join(features)], cwd=ROOT, check=True)
    return target / "release" / "lslr"


@dataclass
class Run:
    """Medians over several runs of one command."""

    seconds: float
    records: list[Record]

    @property
    def record(self) -> Record:
        return self.records[0]


@dataclass
class Bench:
    lslr: Path
    flags: list[str]
    repeat: int
    scratch: Path

    def command(self, arguments: Sequence[str], program: Path | None = None) -> list[str]:
        return [str(program or self.lslr), "prove", "--json", *self.flags, *arguments]

    def once(self, arguments: Sequence[str]) -> Run:
        command, output = self.command(arguments), self.scratch / "output"
        with output.open("wb") as sink:
            redirections = [
                (os.POSIX_SPAWN_DUP2, sink.fileno(), 1),
                (os.POSIX_SPAWN_OPEN, 2, os.devnull, os.O_WRONLY, 0),
            ]
            start = time.perf_counter()
            os.waitpid(os.posix_spawn(command[0], command, os.environ, file_actions=redirections), 0)
            seconds = time.perf_counter() - start
        records = [json.loads(line) for line in output.read_text().splitlines()]
        if not records:
            sys.exit(f"no result from: {' '.join(command)}")
        return Run(seconds, records)

    def run(self, arguments: Sequence[str]) -> Run:
        """Slow runs are repeated less, and one that decides nothing is not repeated."""
        runs = [self.once(arguments)]
        if any(record["verdict"] in DECIDED for record in runs[0].records):
            repeat = self.repeat if runs[0].seconds < 0.5 else min(self.repeat, 3)
            runs += [self.once(arguments) for _ in range(repeat - 1)]
        for index, record in enumerate(runs[0].records):
            for key in ("seconds", "check_seconds"):
                record[key] = statistics.median(run.records[index][key] for run in runs)
        return Run(statistics.median(run.seconds for run in runs), runs[0].records)

    def footprint(self, arguments: Sequence[str]) -> tuple[float, int]:
        """The peak resident megabytes, and the bytes of all the certificates."""
        certs, report = self.scratch / "certs", self.scratch / "memory"
        shutil.rmtree(certs, ignore_errors=True)
        command = self.command([*arguments, "--certs", str(certs)])
        subprocess.run(["time", "-f", "%M", "-o", str(report), *command], capture_output=True, check=False)
        return int(report.read_text().split()[-1]) / 1024, sum(path.stat().st_size for path in certs.rglob("*.cert"))

    def allocations(self, counter: Path, arguments: Sequence[str]) -> tuple[int, int]:
        """The heap allocations of the whole process, and the nodes."""
        done = subprocess.run(self.command(arguments, counter), capture_output=True, text=True, check=False)
        return int(done.stderr.split()[-1]), json.loads(done.stdout)["nodes"]

    def goals(self, paths: Sequence[str]) -> list[Record]:
        return [record for record in self.once([*paths, "--max-nodes", "0"]).records if record["goal"]]


def row(*cells: object) -> None:
    texts = (f"{cell:.3g}" if isinstance(cell, float) and cell < 100 else cell for cell in cells)
    print("|", " | ".join(f"{text:.0f}" if isinstance(text, float) else str(text) for text in texts), "|", flush=True)


def heading(*titles: str) -> None:
    row(*titles)
    row(*["---"] * len(titles))


def steady_allocations(bench: Bench, counter: Path, goal: list[str], nodes: int) -> float | str:
    """Allocations for each node between a third and two thirds of the search, which leaves out start and check."""
    if nodes < 150:
        return "-"
    (fewer, early), (more, late) = (
        bench.allocations(counter, [*goal, "--max-nodes", str(nodes * k // 3)]) for k in (1, 2)
    )
    return (more - fewer) / (late - early) if late > early else "-"


def measure_goals(bench: Bench, options: argparse.Namespace) -> None:
    """For each goal: times, nodes, allocations, peak memory and certificate size."""
    counter = None if options.no_allocations else build("count-allocations")
    titles = [
        "process ms",
        "search ms",
        "check ms",
        "nodes",
        "allocations",
        "steady, per node",
        "peak MB",
        "cert bytes",
    ]
    heading("file", "goal", "verdict", *titles)
    decided: list[list[float | int | str]] = []
    for found in bench.goals(options.paths):
        goal = [found["file"], "--goal", found["goal"]]
        run = bench.run(goal)
        seconds, check, nodes = (run.record[key] for key in ("seconds", "check_seconds", "nodes"))
        figures: list[float | int | str] = [run.seconds * 1e3, (seconds - check) * 1e3, check * 1e3, nodes]
        if counter:
            figures += [bench.allocations(counter, goal)[0], steady_allocations(bench, counter, goal, nodes)]
        else:
            figures += ["-", "-"]
        figures += bench.footprint(goal)
        row(found["file"], found["goal"], run.record["verdict"], *figures)
        if run.record["verdict"] in DECIDED:
            decided.append(figures)
    columns = [[figure for figure in column if not isinstance(figure, str)] for column in zip(*decided)]
    row(
        "",
        f"median of {len(decided)}",
        "decided",
        *(statistics.median(column) if column else "-" for column in columns),
    )


def measure_families(bench: Bench, options: argparse.Namespace) -> None:
    """Goals that grow, with the exponent of their growth."""
    folder = options.keep or bench.scratch
    folder.mkdir(parents=True, exist_ok=True)
    heading("family", "n", "verdict", "goal ms", "peak MB", "cert bytes")
    for family in FAMILIES:
        measured, verdicts = [], set()
        for n in options.sizes:
            path = folder / f"{family.__name__}_{n}.fmu"
            path.write_text(family(n))
            record = bench.run([str(path)]).record
            verdicts.add(record["verdict"])
            measured.append((record["seconds"] * 1e3, *bench.footprint([str(path)])))
            row(family.__name__, n, record["verdict"], *measured[-1])
        if verdicts == {"proved"} and options.sizes[0] != options.sizes[-1]:
            growth = options.sizes[-1] / options.sizes[0]
            row("", "exponent", "", *(math.log(last / first, growth) for first, last in zip(measured[0], measured[-1])))


def measure_pairs(bench: Bench, options: argparse.Namespace) -> None:
    """Whole-process time against the faster tool that is right, from FOLDER/pairs.tsv."""
    heading("pair", "verdict", "our ms", "faster tool", "its ms", "speed-up")
    speedups = []
    with (options.folder / "pairs.tsv").open(newline="") as table:
        pairs = list(csv.DictReader(table, delimiter="\t"))
    for pair in pairs:
        tools = [column.removesuffix("_ms") for column in pair if column.endswith("_ms")]
        right = [(float(pair[f"{tool}_ms"]), tool) for tool in tools if pair[f"{tool}_verdict"] == pair["truth"]]
        if not right:
            continue
        run, (theirs, tool) = bench.run([str(options.folder / pair["file"])]), min(right)
        verdict, ours = run.record["verdict"], run.seconds * 1e3
        if verdict in DECIDED and (verdict == "proved") != (pair["truth"] == "equivalent"):
            sys.exit(f"wrong verdict on {pair['file']}: {verdict}")
        speedups += [theirs / ours] if verdict in DECIDED else []
        row(pair["file"], verdict, ours, tool, theirs, theirs / ours if verdict in DECIDED else "-")
    if speedups:
        row(f"geometric mean of {len(speedups)}", "", "", "", "", statistics.geometric_mean(speedups))


def measure_batches(bench: Bench, _options: argparse.Namespace) -> None:
    """One trivial goal, and 1,000 and 10,000 small ones, in one file and in a file each."""
    heading("goals", "files", "process ms", "peak MB")
    for goals, files in [(1, 1), (1000, 1), (10_000, 1), (1000, 1000), (10_000, 10_000)]:
        folder = bench.scratch / f"{goals}-in-{files}"
        folder.mkdir()
        for file in range(files):
            lines = (f"goal g{n} (x : int) : (fun y -> y + {n}) x ~ {n} + x\n" for n in range(file, goals, files))
            (folder / f"{file}.fmu").write_text("".join(lines))
        run = bench.run([str(folder)])
        if [record["verdict"] for record in run.records] != ["proved"] * goals:
            sys.exit("a small goal was not proved")
        row(goals, files, run.seconds * 1e3, bench.footprint([str(folder)])[0])


def measure_threads(bench: Bench, options: argparse.Namespace) -> None:
    """Two threads against one: on the decided goals as a batch, and on each that takes over a second."""
    records = [record for record in bench.once([*options.paths, "--jobs", "1"]).records if record["goal"]]
    undecided = {record["goal"] for record in records if record["verdict"] not in DECIDED}
    decided = [record for record in records if record["goal"] not in undecided]
    batch = [*options.paths, *(f"--goal={record['goal']}" for record in decided)]
    slow = [(record["goal"], [record["file"], "--goal", record["goal"]]) for record in decided if record["seconds"] > 1]
    heading("goals", "1 job, ms", "2 jobs, ms", "speed-up")
    for name, arguments in [(f"a batch of {len(decided)}", batch), *slow]:
        one, two = (bench.run([*arguments, "--jobs", jobs]).seconds * 1e3 for jobs in "12")
        row(name, one, two, one / two)


def measure_profiles(bench: Bench, options: argparse.Namespace) -> None:
    """How many goals of each path each shipped heuristics file decides."""
    profiles = sorted(path.stem for path in (ROOT / "heuristics").glob("*.toml"))
    heading("path", "goals", *profiles)
    for path in options.paths:
        runs = [bench.once([path, "--heuristic", profile]).records for profile in profiles]
        row(path, len(runs[0]), *(sum(record["verdict"] in DECIDED for record in records) for records in runs))


def measure_limits(bench: Bench, options: argparse.Namespace) -> None:
    """For each goal that runs out of time: how long the process takes, and its peak memory."""
    heading("file", "goal", "process ms", "peak MB")
    for record in bench.once(options.paths).records:
        if record.get("limit") == "time":
            start = time.perf_counter()
            megabytes, _ = bench.footprint([record["file"], "--goal", record["goal"]])
            row(record["file"], record["goal"], (time.perf_counter() - start) * 1e3, megabytes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lslr", type=Path, help="the program to measure [default: a fresh release build]")
    parser.add_argument("--repeat", type=int, default=11, help="runs for each median [default: 11]")
    parser.add_argument("--flags", default="", help="more flags for `lslr prove`, as in --flags='--timeout 2'")
    commands = parser.add_subparsers(required=True)

    def command(measure: Callable[[Bench, argparse.Namespace], None]) -> argparse.ArgumentParser:
        added = commands.add_parser(measure.__name__.removeprefix("measure_"), help=measure.__doc__)
        added.set_defaults(measure=measure)
        return added

    goals = command(measure_goals)
    goals.add_argument("paths", nargs="+")
    goals.add_argument("--no-allocations", action="store_true", help="skip the build with the counting allocator")
    families = command(measure_families)
    families.add_argument("--sizes", type=int, nargs="+", default=[20, 200])
    families.add_argument("--keep", type=Path, help="write the goals to this folder")
    command(measure_pairs).add_argument("folder", type=Path)
    command(measure_batches)
    for measure in (measure_threads, measure_profiles, measure_limits):
        command(measure).add_argument("paths", nargs="+")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench((options.lslr or build()).resolve(), options.flags.split(), options.repeat, Path(scratch))
        options.measure(bench, options)


if __name__ == "__main__":
    main()
