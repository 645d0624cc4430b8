"""How much faster two threads solve the given problem files than one, and whether the answers are the same.

The two take turns, and each time is the median of the rounds. Reading and writing are not timed. Exits with 1
if an answer differs in any bit.
"""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import sys
from pathlib import Path

import harness  # noqa: F401

# isort: split

from checker.daemon import EXE
from checker.problem import Json


def solve(path: Path, threads: int) -> tuple[float, Json]:
    command = [str(EXE), "solve", str(path), "--json", "--quiet", "--option", f"threads={threads}"]
    result = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=False).stdout)
    return result.pop("time")["solve"], result


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--rounds", type=int, default=3)
    args = parser.parse_args()
    gains, all_same = [], True
    for path in args.files:
        runs = [solve(path, threads) for _ in range(args.rounds) for threads in (1, 2)]
        one, two = (statistics.median(seconds for seconds, _ in runs[first::2]) for first in (0, 1))
        same = all(result == runs[0][1] for _, result in runs)
        gains.append(one / two)
        all_same &= same
        answer = "the same answer" if same else "DIFFERENT ANSWERS"
        print(
            f"{path.name}: {one:.2f} s and {two:.2f} s, {one / two:.2f} times as fast; {answer}", flush=True
        )
    print(f"geometric mean: {statistics.geometric_mean(gains):.2f}")
    return 0 if all_same else 1


if __name__ == "__main__":
    sys.exit(main())
