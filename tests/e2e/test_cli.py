"""The command line: solve, check, convert, compare and jobs."""

import json
import os
import signal
import subprocess
from xml.etree import ElementTree

import pytest
from checker.workloads import slow

WORKSHOP = """Maximize
 profit: 150 chairs + 450 tables
Subject To
 wood: chairs + tables <= 140
 labour: chairs + 2 tables <= 180
Bounds
 chairs <= 120
 tables <= 70
End
"""
LMI = {"c": [1], "lmi": [{"F0": [[-2, -1], [-1, -2]], "F": [[[1, 0], [0, 1]]]}]}
SLOW_FLAGS = [f"--option={name}={str(value).lower()}" for name, value in slow()["options"].items()]


@pytest.fixture
def optimd(exe, tmp_path):
    (tmp_path / "workshop.lp").write_text(WORKSHOP)

    def run(*words, status=0, stdin=None, **env):
        text = stdin if isinstance(stdin, str | None) else json.dumps(stdin)
        done = subprocess.run(
            [exe, *words], input=text, cwd=tmp_path, env=os.environ | env, text=True, capture_output=True
        )
        assert done.returncode == status, done.stderr
        return done

    return run


def line_of(text, first_word):
    return next(line.split() for line in text.splitlines() if line.split()[:1] == [first_word])


def test_help_and_version(optimd):
    assert optimd("--version").stdout.startswith("optimd ")
    assert "convert" in optimd("--help").stdout
    assert "--plot OUT.svg" in optimd("compare", "--help").stdout


@pytest.mark.parametrize(
    ("words", "said"),
    [
        (["slove"], '"solve"'),
        (["solve"], "usage"),
        (["solve", "missing.mps"], "No such file"),
        (["solve", "workshop.lp", "--jsno"], '"--json"'),
        (["solve", "workshop.lp", "--option"], "needs a value"),
        (["solve", "workshop.lp", "--option=timelimit=1"], '"time_limit"'),
        (["convert", "workshop.lp", "out.txt"], "--format"),
        (["compare", "workshop.lp", "--methods", "ipm,simplx"], "simplex"),
    ],
)
def test_bad_input_exits_with_2_and_says_why(optimd, words, said):
    assert said in optimd(*words, status=2).stderr


def test_an_error_names_its_file_and_line(optimd):
    assert "-: line 2" in optimd("solve", "-", stdin='{"c":\n [1,,]}', status=2).stderr


@pytest.mark.parametrize("text", ['{"a\\é": 1}', '{"a' + "é" * 300 + '": 1}', '// a comment\n{"c": [1]}'])
def test_a_message_about_json_holds_only_whole_characters(optimd, text):
    said = optimd("solve", "-", stdin=text, status=2).stderr
    assert "not valid JSON" in said or "unknown key" in said
    assert "\N{REPLACEMENT CHARACTER}" not in said


def test_iterations_go_to_stderr_and_json_to_stdout(optimd):
    done = optimd("solve", "-", "--json", stdin=LMI)
    result = json.loads(done.stdout)
    assert result["objective"] == pytest.approx(3)
    assert len(done.stderr.splitlines()) > result["iterations"]
    optimd("solve", "-", "--option", "max_iterations=1", stdin=LMI, status=1)


def test_an_interrupt_gives_the_best_point_so_far(exe, tmp_path):
    (tmp_path / "slow.json").write_text(json.dumps(slow()["problem"]))
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([exe, "solve", tmp_path / "slow.json", "--json", *SLOW_FLAGS], **pipes) as process:
        process.stderr.readline()
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"], "x" in result) == (1, "cancelled", True)


def test_the_sensitivity_report_is_the_same_here_and_from_a_daemon(optimd, daemon):
    for where in ([], ["--server", daemon.url]):
        report = optimd("solve", "workshop.lp", "--option", "ranging=true", *where).stdout
        assert line_of(report, "tables") == ["tables", "70", "150", "upper", "450", "300", "inf"]
        assert line_of(report, "labour") == ["labour", "180", "150", "upper", "180", "140", "210"]


def test_a_conflict_is_written_out(optimd):
    impossible = WORKSHOP.replace("Bounds", " order: 2 chairs >= 250\nBounds")
    report = optimd("solve", "-", "--option", "explain_infeasibility", stdin=impossible).stdout
    assert report.endswith("  order: 2 chairs >= 250\n  bound: chairs <= 120\n")


def test_a_name_cannot_steer_the_terminal(optimd):
    problem = {"c": [-1], "upper": 1, "variable_names": ["a\x1b[2J\nb"]}
    assert "a?[2J?b" in optimd("solve", "-", stdin=problem).stdout


def test_check_describes_a_problem(optimd):
    assert line_of(optimd("check", "workshop.lp").stdout, "nonzeros") == ["nonzeros", "4"]


def test_conversions_keep_the_problem(optimd):
    original = optimd("convert", "workshop.lp", "-", "--format", "json").stdout
    for source, target in [("workshop.lp", "a.json"), ("a.json", "b.MPS.gz"), ("b.MPS.gz", "c.lp")]:
        optimd("convert", source, target)
    again = optimd("convert", "c.lp", "-", "--format=json").stdout
    assert json.loads(again) | {"name": ""} == json.loads(original) | {"name": ""}

    for target in ("d.json", "d.dat-s", "d.cbf"):
        optimd("convert", "-", target, stdin=LMI)
        assert json.loads(optimd("solve", target, "--json").stdout)["objective"] == pytest.approx(3)


def test_a_target_that_cannot_hold_the_problem_is_not_written(optimd, tmp_path):
    optimd("convert", "-", "out.mps", stdin=LMI, status=2)
    integer = WORKSHOP.replace("End", "General\n chairs\nEnd")
    assert "integer" in optimd("convert", "-", "out.json", stdin=integer, status=2).stderr
    assert not list(tmp_path.glob("out.*"))


def test_compare_tabulates_and_plots_each_method(optimd, tmp_path):
    methods = ["hsd:direction=nt", "hsd:direction=hkm"]
    (tmp_path / "a<b&c.json").write_text(json.dumps(LMI))
    table = optimd("compare", "a<b&c.json", "--methods", ",".join(methods), "--plot", "out.svg").stdout
    assert [line.split()[:2] for line in table.splitlines()[1:]] == [[name, "optimal"] for name in methods]
    words = set(map(str.strip, ElementTree.parse(tmp_path / "out.svg").getroot().itertext()))
    assert {*methods, "iterations", "seconds", "Convergence on a<b&c.json"} <= words

    everyone = json.loads(optimd("compare", "workshop.lp", "--json", "--option", "time_limit=0.2").stdout)
    assert {"auto", "ipm", "simplex", "karmarkar"} <= {row["method"] for row in everyone}


def test_jobs_are_submitted_watched_listed_cancelled_and_deleted(optimd, start, tmp_path):
    (tmp_path / "tokens").write_text("# who may call\nann a-token-long-enough-to-pass\n")
    url = start("--token-file", str(tmp_path / "tokens")).url
    assert "token" in optimd("jobs", "--server", url, status=2).stderr

    def jobs(*words, **settings):
        return optimd("jobs", *words, "--token-file", "tokens", OPTIMD_SERVER=url, **settings)

    quick = jobs("submit", "workshop.lp", "--label", "first").stdout.strip()
    assert line_of(jobs("watch", quick).stdout, "objective") == ["objective", "37500"]
    assert json.loads(jobs("fetch", quick, "--json").stdout)["values"] == pytest.approx(
        {"chairs": 40, "tables": 70}
    )
    long = jobs("submit", "-", *SLOW_FLAGS, stdin=slow()["problem"]).stdout.strip()
    assert "no result" in jobs("fetch", long, status=1).stderr
    jobs("cancel", long)
    jobs("watch", long, status=1)
    assert [line.split()[:2] for line in jobs().stdout.splitlines()[1:]] == [
        [long, "cancelled"],
        [quick, "done"],
    ]
    jobs("delete", long)
    listed = optimd("jobs", "--json", "--server", url, OPTIMD_TOKEN="a-token-long-enough-to-pass")
    assert [job["label"] for job in json.loads(listed.stdout)] == ["first"]


def test_a_daemon_that_has_gone_is_no_answer(optimd, start):
    daemon = start()
    daemon.stop()
    assert "no answer from" in optimd("solve", "workshop.lp", "--server", daemon.url, status=1).stderr
