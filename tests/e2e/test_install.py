"""What `meson install` puts down. tests/shipping builds and runs the package, the image and the wheel."""

import subprocess
from pathlib import Path

import pytest

MOST_EXPOSURE = 20  # systemd's score, in tenths


def output(*command):
    done = subprocess.run(command, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout
    return done.stdout


def install(exe, root):
    output("meson", "install", "-C", Path(exe).parent, "--no-rebuild", "--destdir", root)


@pytest.fixture(scope="module")
def root(exe, tmp_path_factory):
    folder = tmp_path_factory.mktemp("root")
    install(exe, folder)
    return folder


def find(root, pattern):
    (path,) = root.rglob(pattern)
    return path


def test_every_part_is_installed(root):
    for pattern in (
        "bin/optimd",
        "liboptimd.so",
        "optimd/optimd.h",
        "optimd.pc",
        "man1/optimd.1",
        "sysusers.d/*",
    ):
        assert find(root, pattern).exists()


def test_the_units_are_valid_and_hardened(root, tmp_path):
    # systemd checks that the program exists, so the copy names the one under `root`.
    service = find(root, "optimd.service").read_text().replace("ExecStart=", f"ExecStart={root}")
    units = [tmp_path / "optimd.service", tmp_path / "optimd.socket"]
    units[0].write_text(service)
    units[1].write_text(find(root, "optimd.socket").read_text())
    output("systemd-analyze", "verify", "--recursive-errors=no", "--man=no", *units)
    output("systemd-analyze", "security", "--offline=true", f"--threshold={MOST_EXPOSURE}", units[0])


def test_the_configuration_is_valid_and_survives_another_install(exe, root):
    config = find(root, "etc/optimd/optimd.conf")
    config.write_text(config.read_text() + "workers = 3\n")
    install(exe, root)
    assert "workers = 3" in output(find(root, "bin/optimd"), "serve", "--config", config, "--check")


@pytest.mark.parametrize(
    ("words", "offered"),
    [
        ("co", "convert compare"),
        ("solve --qu", "--quiet"),
        ("serve --work", "--workers"),
        ("jobs wa", "watch"),
    ],
)
def test_the_shell_completes(exe, root, words, offered):
    script = """source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
                _optimd "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[*]}" """
    assert (
        output("bash", "-c", script, find(root, "completions/optimd"), exe, *words.split()).strip() == offered
    )
