"""Runs optimd beside other solvers on folders of problems, each on one thread.

An answer is right if its residuals, or its certificate's error, recomputed from the data, are at most 1e-6,
and its objective matches the reference where there is one. Times are for set-up and solve, without reading.

  iter      mean iterations, over the problems that the solver got right
  mean s    geometric mean time, shifted by 10 ms; a wrong answer costs the time limit
  total s   the time really spent
  peak MiB  the most memory that one solve took

The last four columns divide the first solver's figure by this solver's, on the problems that both take: the
mean; the mean where both are right; the total; and memory on the largest problem where both are right.
"""

from __future__ import annotations

import argparse
import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from harness import ROOT, conic_peers, linear_peers, sdp_peers, table
from harness.measure import Solver, Task, kinds_of_cone, run_apart
from harness.ours import optimd

# isort: split
from checker import readers
from checker.problem import Problem

PEERS = {
    "highs-ipx": linear_peers.highs("ipx"),
    "highs-hipo": linear_peers.highs("hipo"),
    "highs-simplex": linear_peers.highs("simplex"),
    "piqp": linear_peers.PIQP,
    "clarabel": conic_peers.CLARABEL,
    "ecos": conic_peers.ECOS,
    "scs": conic_peers.SCS,
    "csdp": sdp_peers.CSDP,
    "sdpa": sdp_peers.SDPA,
}


def usual_peers(p: Problem) -> list[str]:
    if "psd" in kinds_of_cone(p):
        return ["csdp", "sdpa"]
    if p.cones:
        return ["ecos", "clarabel", "scs"]
    return (
        ["piqp", "clarabel"] if p.Q.nnz else ["highs-ipx", "highs-hipo", "highs-simplex", "piqp", "clarabel"]
    )


def solver_named(name: str, args: argparse.Namespace) -> Solver:
    program, _, method = name.partition(":")
    if program == "optimd":
        return optimd(args.exe, args.options | ({"method": method} if method else {}))
    if name not in PEERS:
        raise SystemExit(f"unknown solver {name}; expected optimd, optimd:METHOD, {', '.join(PEERS)}")
    return PEERS[name]


def references(folder: Path, args: argparse.Namespace) -> dict[str, dict[str, str]]:
    path = args.reference or folder.resolve().parent / "reference.tsv"
    rows = table.read_tsv(path) if args.reference or path.exists() else []
    return {row["name"]: row for row in rows if row["set"] == folder.resolve().name}


def run_folder(folder: Path, args: argparse.Namespace, saved: list[table.Row]) -> Iterator[table.Row]:
    group, known = folder.resolve().name, references(folder, args)
    reusable = {(r.name, r.solver): r for r in saved if r.set == group and r.solver in PEERS}
    for path in sorted(filter(readers.can_read, folder.iterdir())):
        name = path.name.split(".")[0]
        if (args.only and name not in args.only) or name in args.skip:
            continue
        problem = readers.read(path)
        for label in args.solvers or ["optimd", *usual_peers(problem)]:
            solver, old = solver_named(label, args), reusable.get((name, label))
            if old and old.time_limit == args.time_limit:
                yield old
                continue
            with tempfile.TemporaryDirectory() as scratch:
                task = Task(path, problem, args.time_limit, Path(scratch))
                if not solver.takes(task):
                    continue
                a = run_apart(solver, task)
            error, fault = table.check(problem, a, known.get(name, {}))
            if not fault and a.seconds > args.time_limit:
                fault = "past the time limit"
            seconds = min(a.seconds, args.time_limit)
            yield table.Row(
                group,
                name,
                label,
                not fault,
                a.status,
                a.iterations,
                seconds,
                args.time_limit,
                a.mebibytes,
                error,
                fault,
            )


def parse_arguments() -> argparse.Namespace:
    def names(text: str) -> list[str]:
        return text.split(",")

    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "folders", nargs="+", type=Path, help="of MPS, QPS, SDPA, CBF or JSON files, gzipped or not"
    )
    parser.add_argument(
        "--solvers",
        type=names,
        help=f"from optimd, optimd:METHOD, {', '.join(PEERS)}; "
        "by default optimd and the usual peers for each class",
    )
    parser.add_argument("--options", type=json.loads, default={}, help="optimd's options, as JSON")
    parser.add_argument("--only", type=names, help="names of problems, separated by commas")
    parser.add_argument("--skip", type=names, default=[], help="names of problems to leave out")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each solve (default 60)")
    parser.add_argument("--tsv", type=Path, help="save a row for each solve here")
    parser.add_argument(
        "--reuse", type=Path, help="take peers' rows from this file, where the time limit is the same"
    )
    parser.add_argument(
        "--reference",
        type=Path,
        help="a table of set, name, status, objective and tolerance; "
        "by default reference.tsv beside the folders",
    )
    parser.add_argument("--exe", default=str(ROOT / "build" / "optimd"), help="the program to measure")
    parser.add_argument("--quiet", action="store_true", help="print only the summaries")
    return parser.parse_args()


def main() -> int:
    args, rows = parse_arguments(), list[table.Row]()
    saved = table.load(args.reuse) if args.reuse and args.reuse.exists() else []
    for folder in args.folders:
        first = len(rows)
        for r in run_folder(folder, args, saved):
            rows.append(r)
            if not args.quiet:
                print(
                    f"{r.name:18} {r.solver:16} {r.status:15} {r.iterations:7} it {r.seconds:9.4f} s "
                    f"{r.mebibytes:7.1f} MiB  {r.error:7.0e}  {r.note}".rstrip(),
                    file=sys.stderr,
                )
            if args.tsv:
                fresh = {(row.set, row.name, row.solver) for row in rows}
                kept = [
                    row
                    for row in saved
                    if args.tsv == args.reuse and (row.set, row.name, row.solver) not in fresh
                ]
                table.save(args.tsv, rows + kept)
        print(f"\n{table.summary(rows[first:]) if rows[first:] else f'{folder}: no problems'}\n", flush=True)
    return int(not rows)


if __name__ == "__main__":
    sys.exit(main())
