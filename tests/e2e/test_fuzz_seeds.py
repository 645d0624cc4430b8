"""An empty list or form is a null pointer, to which even 0 may not be added. Only clang checks for that."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CLANG = shutil.which("clang") or shutil.which("clang-14")


@pytest.mark.skipif(not CLANG, reason="needs clang")
@pytest.mark.skipif("OPTIMD_SANITIZED" in os.environ, reason="has a sanitiser of its own")
def test_no_offset_is_added_to_an_empty_form(exe, tmp_path):
    sources = [*ROOT.glob("src/solver/model/*.c"), "tests/fuzz/fuzz_expression.c", "tests/fuzz/replay.c"]
    flags = "-fsanitize=pointer-overflow -fsanitize-trap=all -D_GNU_SOURCE -Iinclude -Isrc/solver -pthread"
    found = subprocess.check_output(["pkg-config", "--cflags", "--libs", "openblas", "lapacke", "zlib"])
    libraries = [
        Path(exe).resolve().parent / "src/solver/liboptimd.a",
        *found.split(),
        "-lamd",
        "-lmetis",
        "-lm",
    ]
    subprocess.run(
        [CLANG, *flags.split(), *sources, *libraries, "-o", tmp_path / "replay"], cwd=ROOT, check=True
    )
    seeds = sorted(map(str, ROOT.glob("tests/fuzz/seeds/expression/*")))
    run = subprocess.run([tmp_path / "replay", *seeds], capture_output=True, text=True)
    assert (run.returncode, run.stdout.splitlines()) == (0, seeds)
