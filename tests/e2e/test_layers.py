"""Includes point one way: down the two tables of docs/architecture.md."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FAMILIES = {"ipm", "conic", "simplex", "nlp", "classic"}


def table_of(part):
    section = (ROOT / "docs/architecture.md").read_text().split(f"\n## The {part}\n")[1].split("\n#")[0]
    return re.findall(r"^\| `(\w+)` \|", section, re.MULTILINE)


def folders_of(part):
    return {path.parent.name for path in (ROOT / "src" / part).glob("*/*.[ch]")}


def includes_of(part):
    """Each file, with each header that it includes from a folder of the solver or the server."""
    ours = folders_of("solver") | folders_of("server") | {"..", "src", "solver", "server"}
    for path in sorted((ROOT / "src" / part).rglob("*.[ch]")):
        for header in re.findall(r'^\s*#\s*include\s*["<](.+?)[">]', path.read_text(), re.MULTILINE):
            if header.split("/")[0] in ours:
                yield path.relative_to(ROOT / "src" / part), header


@pytest.mark.parametrize("part", ["solver", "server"])
def test_the_table_lists_every_folder(part):
    assert sorted(table_of(part)) == sorted(folders_of(part))


@pytest.mark.parametrize("part", ["solver", "server"])
def test_includes_point_down_the_table(part):
    table, includes = table_of(part), list(includes_of(part))

    def allowed(own, other):
        below = table[table.index(own) :] if own in table else table
        return other == own or (other in below and not {own, other} <= FAMILIES)

    assert includes
    assert [f"{path}: {h}" for path, h in includes if not allowed(path.parts[0], h.split("/")[0])] == []
