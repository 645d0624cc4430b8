"""The command line of a script of trials. A trial prints its figures, and says whether it met its target."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Sequence

from checker.daemon import EXE


def run_trials(description: str, trials: Sequence[Callable[[argparse.Namespace], bool]], counted: str) -> int:
    named = {trial.__name__: trial for trial in trials}
    parser = argparse.ArgumentParser(
        description=description,
        epilog="\n".join(f"  {name:9} {trial.__doc__}" for name, trial in named.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("trial", choices=named)
    parser.add_argument("--count", type=int, help=f"{counted}, in place of the usual")
    parser.add_argument("--exe", default=EXE)
    args = parser.parse_args()
    met = named[args.trial](args)
    print("target met" if met else "target missed")
    return int(not met)
