#!/usr/bin/env python3
"""Tunes the costs of heuristics/default.toml on one half of some goals, and reports on the other half.

Each cost in turn is halved and doubled, and a change is kept if it helps. Runs are limited by nodes, so the result is
the same on any machine. The costs that changed are printed as a heuristics file.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# A smaller gain in the mean number of nodes is taken for noise.
LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Score:
    goals: int
    decided: int
    mean_nodes: float

    def beats(self, other: "Score") -> bool:
        if self.decided != other.decided:
            return self.decided > other.decided
        return self.mean_nodes < other.mean_nodes * (1 - LEAST_GAIN)

    def __str__(self) -> str:
        return f"{self.decided} of {self.goals} decided, geometric mean of nodes {self.mean_nodes:.1f}"


def as_toml(costs: dict[str, int]) -> str:
    return "version = 1\n\n[costs]\n" + "".join(f"{name} = {cost}\n" for name, cost in costs.items())


def score(arguments: argparse.Namespace, costs: dict[str, int], half: int) -> Score:
    with tempfile.TemporaryDirectory() as folder:
        profile = Path(folder, "candidate.toml")
        profile.write_text(as_toml(costs))
        budget = ["--max-nodes", str(arguments.max_nodes), "--timeout", "inf"]
        command = [arguments.lslr, "prove", "--json", "--shard", f"{half}/2", "--heuristic", str(profile), *budget]
        run = subprocess.run([*command, *arguments.paths], capture_output=True, text=True, check=False)
    records = [json.loads(line) for line in run.stdout.splitlines()]
    if run.returncode not in (0, 1) or not records:
        sys.exit(run.stderr or "no goals in this half")
    decided = sum(record["verdict"] in ("proved", "refuted") for record in records)
    logarithms = [math.log(1 + record["nodes"]) for record in records]
    return Score(len(records), decided, math.exp(sum(logarithms) / len(records)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", help="files or folders of goals")
    parser.add_argument("--lslr", default=str(ROOT / "target/release/lslr"))
    parser.add_argument("--max-nodes", type=int, default=200)
    parser.add_argument("--cost", action="append", help="tune only this cost; may be repeated")
    arguments = parser.parse_args()

    defaults: dict[str, int] = tomllib.loads((ROOT / "heuristics/default.toml").read_text())["costs"]
    if unknown := set(arguments.cost or []) - set(defaults):
        parser.error(f"no such cost: {', '.join(sorted(unknown))}")
    changes: dict[str, int] = {}
    first = best = score(arguments, changes, 1)
    for name in arguments.cost or defaults:
        for cost in (defaults[name] // 2, max(1, defaults[name] * 2)):
            tried = score(arguments, changes | {name: cost}, 1)
            if tried.beats(best):
                best, changes = tried, changes | {name: cost}
                print(f"{name} = {cost}: {best}", file=sys.stderr)
    print(f"# Tuned half, before: {first}\n# Tuned half, after: {best}")
    print(f"# Other half, before: {score(arguments, {}, 2)}\n# Other half, after: {score(arguments, changes, 2)}")
    print(as_toml(changes), end="")


if __name__ == "__main__":
    main()
