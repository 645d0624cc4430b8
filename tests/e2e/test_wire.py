"""Every spelling of a problem, the errors for bad ones, and the forms of a Result."""

import base64
import gzip
import hashlib
import json

import numpy as np
import pytest
import scipy.sparse as sp
from checker.judge import HONEST, measured_error
from checker.problem import decode_vector, from_json

WORKSHOP = {
    "sense": "max",
    "c": [150, 450],
    "A": [[1, 1], [1, 2]],
    "row_upper": [140, 180],
    "lower": 0,
    "upper": [120, 70],
    "variable_names": ["chairs", "tables"],
    "row_names": ["wood", "labour"],
}
EIGENVALUE = {"c": [1], "lmi": [{"F0": [[-2, -1], [-1, -2]], "F": [[[1, 0], [0, 1]]]}]}


def f64(values):
    return {"f64": base64.b64encode(np.array(values, "<f8").tobytes()).decode()}


def entry(order, i, j, value=1.0):
    return {"shape": [order, order], "triangle": "lower", "row": [i], "col": [j], "val": [value]}


def solve(daemon, problem, **options):
    return daemon.result("solve", problem=problem, options=options)


def test_doubles_come_back_with_the_same_bits_in_their_shortest_form(daemon):
    rng = np.random.default_rng(1)
    values = np.r_[
        rng.normal(size=3000) * 10.0 ** rng.integers(-300, 19, 3000),
        2.0 ** np.arange(-1074, 66),
        [float(f"{rng.normal():.{digits}f}e{power}") for digits in range(16) for power in range(-20, 19)],
        [0.1, 1e15, 2.0**53 + 2, 5e-324, 2.2250738585072011e-308, 123456.789],
    ].tolist()
    body = json.dumps({"lower": values, "upper": values}).encode()
    written = json.loads(daemon.send("/solve", body).read(), parse_float=str, parse_int=str)["x"]

    def digits(text):
        return text.split("e")[0].replace(".", "").strip("-0")

    assert [float(text) for text in written] == values
    assert [digits(text) for text in written] == [digits(repr(value)) for value in values]


def test_long_and_halfway_decimals_round_correctly(daemon):
    half = "1.00000000000000011102230246251565404236316680908203125"  # between 1 and the next double
    texts = [half, half + "0" * 900 + "1", "9007199254740993", "9007199254740995", "0." + "0" * 400 + "1"]
    texts += ["2.4703282292062328e-324", "1E+2", "123456789012345678901234567890e-20"]
    numbers = ",".join(texts)
    result = daemon.post("/solve", f'{{"lower": [{numbers}], "upper": [{numbers}]}}'.encode())
    assert result["x"] == [float(text) for text in texts]


@pytest.mark.parametrize("n", [3, 40])  # a long list takes another path than a short one
def test_every_spelling_gives_the_same_answer(daemon, n):
    rng = np.random.default_rng(n)
    A = rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.6)
    Q = A @ A.T + np.eye(n)
    upper = np.where(np.arange(n) % 2, 0.1, np.inf)
    plain = {
        "c": rng.normal(size=n).tolist(),
        "Q": Q.tolist(),
        "A": A.tolist(),
        "row_upper": 0.1,
        "upper": upper.tolist(),
    }
    csr, csc, half = sp.csr_matrix(A), sp.csc_matrix(A), sp.triu(Q)
    shape = {"shape": [n, n]}
    spellings = [
        {"A": shape | {"rowptr": csr.indptr.tolist(), "col": csr.indices.tolist(), "val": csr.data.tolist()}},
        {"A": shape | {"colptr": f64(csc.indptr), "row": csc.indices.tolist(), "val": f64(csc.data)}},
        {"A": [f64(row) for row in A], "c": f64(plain["c"]), "upper": f64(upper)},
        {
            "Q": shape
            | {"triangle": "upper", "row": half.row.tolist(), "col": half.col.tolist(), "val": f64(half.data)}
        },
        {"upper": [None if bound > 1 else bound for bound in upper], "lower": [None] * n},
        {"upper": ["inf" if bound > 1 else bound for bound in upper], "lower": -(10**30)},
        {"upper": {"size": n, "index": list(range(1, n, 2)), "val": [0.1] * (n // 2)}},
    ]
    expected = solve(daemon, plain)
    assert measured_error(from_json(plain), expected) <= HONEST
    for spelling in spellings:
        assert solve(daemon, plain | spelling)["x"] == pytest.approx(expected["x"], abs=1e-9)


def test_a_long_list_of_nulls_may_stand_for_matrices(daemon):
    problem = {"c": [1] * 9, "lower": 1, "lmi": [{"F0": [[1]], "F": [None] * 9}]}
    assert solve(daemon, problem)["objective"] == pytest.approx(9)


@pytest.mark.parametrize("order", [6, 81])  # fewer entries than rows are sorted another way
def test_a_symmetric_matrix_may_come_shuffled_with_repeats(daemon, order):
    rng = np.random.default_rng(order)
    (i, j), v = rng.integers(6, size=(2, 40)), rng.normal(size=40)
    row, col, val = np.r_[i, j], np.r_[j, i], np.r_[v, v]
    F0 = {"shape": [order, order], "row": row.tolist(), "col": col.tolist(), "val": val.tolist()}
    identity = {"shape": [order, order], "row": [*range(6)], "col": [*range(6)], "val": [1] * 6}
    least = np.linalg.eigvalsh(sp.coo_matrix((val, (row, col))).toarray())[0]
    result = solve(daemon, {"c": [1], "lmi": [{"F0": F0, "F": [identity]}]})
    assert result["objective"] == pytest.approx(-least)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_gzipped_body_keeps_its_names(daemon, encoding):
    names = ['quo"te\\\n', "é😀" * 200]
    body = json.dumps({"c": [-1, -1], "upper": 1, "variable_names": names}, ensure_ascii=False)
    assert list(daemon.post("/solve", gzip.compress(body.encode(encoding)))["values"]) == names


@pytest.mark.parametrize(
    ("text", "line", "column"),
    [
        ('{"c": [1], "c": [2]}', 1, 14),
        ('{"c": [1, 2, 3, 4,\n 5, 6, 7, 8, Infinity],\n "é": }', 3, 7),
        ('{"c": [1, 2, 3, 4, 5, 6, 7, 8, .5]}', 1, 32),
        ('{"c": [1, 2, 3, 4, 5, 6, 7, 8,]}', 1, 31),
        ('{"c": "\\u00000"}', 1, 8),
        ('{"c": [1, 2, 3, 4, 5, 6, 7, 8, 09]}', 1, 32),
        ('{"c": [1, 2, 3, 4, 5, 6, 7, 8, 9.]}', 1, 33),
        ('{"c": [1, 2, 3, 4, 5, 6, 7, 8, 9.5d1]}', 1, 35),
        ('{"upper": 1.5D999}', 1, 14),
        ("{[1, 2, 3, 4, 5, 6, 7, 8]: 1}", 1, 25),
    ],
)
def test_bad_json_is_placed_in_the_text_as_sent(daemon, text, line, column):
    assert daemon.post("/solve", text.encode())["error"]["data"] == {"line": line, "column": column}


@pytest.mark.parametrize(
    ("problem", "path", "said"),
    [
        ({"c": [0] * 9 + [np.nan]}, "c[9]", "NaN"),
        ({"c": [0] * 9 + [None]}, "c[9]", "only in a bound"),
        ({"A": [[0] * 4, [0, 0, "inf", 0]]}, "A[1][2]", "only in a bound"),
        ({"A": [[0] * 4, [0] * 3, [0] * 5]}, "A[1]", "4 entries"),
        ({"c": f64([0, np.inf])}, "c[1]", "only in a bound"),
        ({"c": [1], "upper": -1e20}, "upper", "minus infinity"),
        ({"c": 1}, "c", "how many variables"),
        ({"c": {"f64": "AAAA"}}, "c.f64", "8-byte"),
        ({"c": {"f64": "AA*A"}}, "c.f64", "base64"),
        ({"c": [1], "sense": "maximum"}, "sense", "maximum"),
        ({"c": [1] * 8, "variable_names": [1] * 8}, "variable_names", "list of names"),
        ({"A": list(range(8))}, "A", "list of rows"),
        ({"A": {"shape": [1, 1], "row": [0.5], "col": [0], "val": [1]}}, "A.row[0]", "whole"),
        (
            {"A": {"shape": [1, 3], "colptr": [0, 2, 1, 2], "row": [0, 0], "val": [1, 1]}},
            "A.colptr[2]",
            "decrease",
        ),
        ({"Q": entry(2, 0, 1)}, "Q.val[0]", "lower triangle"),
        ({"c": [1], "cones": [{"type": "psd", "size": 3}]}, "cones[0]", "order"),
        ({"c": [1, 1], "lmi": [{"F0": [[1]], "F": [None]}]}, "lmi[0].F", "each variable"),
        ({"sdp": {"C": [[1]], "A": [entry(2, 0, 0)], "b": [1]}}, "sdp.A[0]", "1 by 1"),
        ({"modle": {}}, "modle", '"model"'),
        ({"model": {"variables": {"x": {"size": 2, "lower": [0]}}}}, "model.variables.x.lower", "2 entries"),
        ({"model": {"variables": {"x": {"shape": [None, 4]}}}}, "model.variables.x.shape[0]", "missing"),
        ({"c": [1, 1], "A": [1, 1]}, "A", "list of rows"),
        ({"variables": {"x": {}}, "minimize": "x"}, "variables", '"model"'),
        ({"c": [1], "options": {}}, "options", "query"),
        ({"file": {}}, "file", "text or base64"),
    ],
)
def test_bad_data_is_refused_with_its_cause_and_place(daemon, problem, path, said):
    error = daemon.call("solve", problem=problem)["error"]
    assert (error["code"], error["data"]["path"]) == (-32602, f"problem.{path}")
    assert said in error["message"]


@pytest.mark.parametrize(
    "problem",
    [
        {"c": {"size": 1e18, "index": [], "val": []}},
        {"c": [1], "cones": [{"type": "psd", "order": 2 * 10**9}]},
        {"c": [1], "lmi": [{"F": [entry(10**6, 0, 0)]}]},
        {"sdp": {"C": entry(10**9, 0, 0)}},
        {"model": {"variables": {"P": {"symmetric": 10**6, "lower": 0}}}},
        {"model": {"data": {"A": entry(2 * 10**9, 0, 0)}}},
    ],
)
def test_an_absurd_size_takes_no_memory(start, problem):
    daemon = start()
    before = daemon.memory("VmHWM")
    assert daemon.call("solve", problem=problem)["error"]["code"] == -32003
    assert daemon.memory("VmHWM") - before < 20 << 20


@pytest.mark.parametrize(
    ("sent", "stored"),
    [
        ("[1.0, 2, 3, 4, 5, 6, -0.0, Infinity]", "[1,2,3,4,5,6,0,null]"),
        ('[1, 2, 3, 4, 5, 6, 1e15, "inf"]', '[1,2,3,4,5,6,1e15,"inf"]'),
        ("[[1, 2, 3, 4], [5, 6, null, Infinity]]", '[[1,2,3,4],[5,6,null,"inf"]]'),
    ],
)
def test_the_digest_of_an_idempotency_key_is_of_a_fixed_spelling(start, state_dir, sent, stored):
    """A key must still match its problem after an upgrade."""
    shape = "[2,4]" if sent.startswith("[[") else "[8]"
    params = '{"problem":{"model":{"variables":{"x":{"shape":' + shape + ',"upper":BOUNDS}}}}'
    call = f'{{"jsonrpc":"2.0","id":1,"method":"job.submit","params":{params},"idempotency_key":"k"}}}}'
    assert "result" in start().post("/rpc", call.replace("BOUNDS", sent).encode())
    digest = hashlib.sha256(f"{params}}}".replace("BOUNDS", stored).encode()).digest()
    assert any(digest in file.read_bytes() for file in state_dir.iterdir() if file.is_file())


def test_options_in_a_query(daemon):
    body = json.dumps(EIGENVALUE).encode()
    result = daemon.post(
        "/solve?method=hsd&method_options.direction=hkm&encoding=base64&time_limit=.5e3", body
    )
    assert decode_vector(result["x"]) == pytest.approx([3])
    assert "twice" in daemon.post("/solve?vertex&vertex=true", body)["error"]["message"]
    assert daemon.post("/solve?presolve=maybe", body)["error"]["data"]["path"] == "options.presolve"


@pytest.mark.parametrize("sense", ["min", "max"])
def test_a_standard_sdp_finds_its_scattered_blocks(daemon, sense):
    rng, block = np.random.default_rng(2), np.array([0, 1, 2, 0, 3, 1, 0])
    C, B = ((M + M.T) * (block[:, None] == block) for M in rng.normal(size=(2, 7, 7)))
    problem = {"sdp": {"sense": sense, "C": C.tolist(), "A": [np.eye(7).tolist(), B.tolist()], "b": [1, 0]}}
    assert daemon.result("problem.check", problem=problem)["variables"] == 6 + 3 + 1 + 1

    r = solve(daemon, problem)
    X, S, y = (np.array(r[key]) for key in "XSy")
    assert [np.trace(X), np.sum(B * X), np.sum(C * X), y[0]] == pytest.approx(
        [1, 0, *[r["objective"]] * 2], abs=1e-6
    )
    np.testing.assert_allclose(S if sense == "min" else -S, C - y[0] * np.eye(7) - y[1] * B, atol=1e-6)
    assert min(np.linalg.eigvalsh(X)[0], np.linalg.eigvalsh(S)[0]) > -1e-7
    checked = daemon.result("solution.verify", problem=problem, solution={"X": r["X"], "y": r["y"]})
    assert max(checked["kkt"].values()) < 1e-6


@pytest.mark.parametrize(("corner", "psd"), [(0.5, True), (50, False)])
def test_verifying_an_sdp_looks_outside_its_blocks(daemon, corner, psd):
    problem = {"sdp": {"C": [[2, 0], [0, 2]], "A": [[[1, 0], [0, 1]]], "b": [2]}}
    checked = daemon.result(
        "solution.verify", problem=problem, solution={"X": [[1, corner], [corner, 1]], "y": [2]}
    )
    assert checked["objective"] == 4
    assert (max(checked["kkt"].values()) < 1e-12) == psd


def test_slips_of_http_clients_are_understood(daemon):
    assert "basis" in daemon.post("/solve?vertex=True", json.dumps(WORKSHOP).encode())
    assert (
        "--data-binary" in daemon.post("/solve", b"Maximize o: xSubject To r: x <= 7End")["error"]["message"]
    )


def test_an_infeasible_sdp_has_a_certificate_in_its_own_terms(daemon):
    r = solve(daemon, {"sdp": {"C": [[1, 1], [1, 1]], "A": [[[1, 0], [0, 1]]], "b": [-1]}})
    (y,), S = r["certificate"]["y"], r["certificate"]["S"]
    assert r["status"] == "infeasible"
    assert y < 0
    np.testing.assert_allclose(S, -y * np.eye(2), atol=1e-6 * abs(y))


def test_a_huge_block_diagonal_answer_is_sparse(daemon):
    r = solve(
        daemon,
        {"sdp": {"C": entry(5000, 4999, 7, -1), "A": [entry(5000, 7, 7), entry(5000, 4999, 4999)], "b": 1}},
    )
    X = sp.csr_matrix((r["X"]["val"], (r["X"]["row"], r["X"]["col"])), r["X"]["shape"])
    assert [X[7, 7], X[4999, 7], X[4999, 4999]] == pytest.approx([1, 1, 1], abs=1e-6)


@pytest.mark.parametrize(
    "problem",
    [
        WORKSHOP,
        EIGENVALUE | {"G": [[-1]], "h": [-1], "cones": [{"type": "nonneg", "size": 1}]},
        {
            "model": {
                "variables": {"x": {"size": 9}},
                "minimize": "sum(x)",
                "subject_to": [f"x[{i}] >= {i}" for i in range(9)],
            }
        },
    ],
)
def test_a_whole_result_verifies_and_starts_a_solve(daemon, problem):
    result = solve(daemon, problem)
    checked = daemon.result("solution.verify", problem=problem, solution=result)
    assert checked["objective"] == pytest.approx(result["objective"])
    assert checked["kkt"]["primal"] < 1e-7
    for start in (result, {"job": result["job"]}):
        assert solve(daemon, problem, warm_start=start)["objective"] == pytest.approx(result["objective"])


def test_a_wrong_answer_given_by_name_is_measured(daemon):
    checked = daemon.result(
        "solution.verify", problem=WORKSHOP, solution={"values": {"tables": 70, "chairs": 50}}
    )
    assert checked["objective"] == 39000
    assert checked["kkt"]["primal"] == pytest.approx(10 / 191)


@pytest.mark.parametrize(
    ("changes", "same_as"),
    [
        ({"c": [300, 450], "offset": 5}, {"c": [300, 450], "offset": 5}),
        ({"upper": {"index": [1], "val": [None]}}, {"upper": [120, None]}),
        ({"row_upper": {"by_name": {"labour": 150}}}, {"row_upper": [140, 150]}),
        (
            {"add_rows": {"A": [[1, 0]], "row_upper": 10, "row_names": ["glue"]}},
            {
                "A": [[1, 1], [1, 2], [1, 0]],
                "row_upper": [140, 180, 10],
                "row_names": ["wood", "labour", "glue"],
            },
        ),
    ],
)
def test_a_changed_job_equals_the_changed_problem(daemon, changes, same_as):
    first = solve(daemon, WORKSHOP, vertex=True)
    changed, expected = (
        solve(daemon, {"job": first["job"], "changes": changes}),
        solve(daemon, WORKSHOP | same_as),
    )
    for key in ("objective", "values", "duals"):
        assert changed[key] == pytest.approx(expected[key], abs=1e-5)
    assert changed["objective"] != pytest.approx(first["objective"])


def test_a_changed_job_starts_from_its_basis(daemon):
    first = solve(daemon, WORKSHOP, method="simplex", presolve=False)
    problem = {"job": first["job"], "changes": {"row_upper": [140, 181]}}
    assert solve(daemon, problem, method="simplex", presolve=False)["iterations"] == 0
    assert solve(daemon, problem, method="simplex", presolve=False, warm_start=False)["iterations"] > 0


def test_changes_name_their_faults(daemon):
    job = solve(daemon, WORKSHOP)["job"]
    error = daemon.call("solve", problem={"job": job, "changes": {"c": {"by_name": {"chair": 1}}}})["error"]
    assert '"chairs"' in error["message"]
    assert daemon.call("solve", problem={"job": "nobody"})["error"]["code"] == -32001


def test_a_change_keeps_a_quadratic_row_and_refuses_to_move_it(daemon):
    first = daemon.result("solve", problem={"file": {"text": "max\n x\nst\n q: [x^2] <= 4\nend"}})
    dearer = daemon.result("solve", problem={"job": first["job"], "changes": {"c": [2]}})
    assert dearer["objective"] == pytest.approx(4)
    assert dearer["duals"]["q"] == pytest.approx(0.5, abs=1e-4)  # d(2 sqrt(b))/db at b = 4
    moved = daemon.call("solve", problem={"job": first["job"], "changes": {"row_upper": [9]}})
    assert moved["error"]["code"] == -32005
