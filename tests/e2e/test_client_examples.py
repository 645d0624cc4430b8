"""The programs in examples/clients, and the problems that docs/api.md shows."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples/clients"
PROBLEMS = re.findall(r"```json problem\n(.*?)```", (ROOT / "docs/api.md").read_text(), re.DOTALL)


@pytest.mark.parametrize("command", [("sh", "solve.sh"), ("node", "solve.mjs")])
def test_a_script_solves(daemon, command):
    env = os.environ | {"OPTIMD_SERVER": daemon.url}
    assert subprocess.check_output(command, cwd=EXAMPLES, env=env, text=True) == "optimal 37500\n"


def test_the_c_program_solves(exe, tmp_path):
    build = Path(exe).parent
    options = json.loads((build / "meson-info/intro-buildoptions.json").read_text())
    sanitizers = next(option["value"] for option in options if option["name"] == "b_sanitize")
    flags = [] if sanitizers == "none" else [f"-fsanitize={sanitizers}"]
    flags += [f"-I{ROOT}/include", f"-L{build}/src/solver", f"-Wl,-rpath,{build}/src/solver", "-loptimd"]
    subprocess.check_call(["cc", EXAMPLES / "solve.c", "-o", tmp_path / "solve", *flags])
    assert subprocess.check_output(tmp_path / "solve", text=True) == "optimal 37500\n"


def test_each_form_in_the_reference_solves(daemon):
    assert [daemon.post("/solve", text.encode())["status"] for text in PROBLEMS] == ["optimal"] * 6
