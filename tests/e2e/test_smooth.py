"""Smooth problems solved locally: awkward starts and scales, and problems that have no answer."""

import math

import numpy as np
import pytest

POSITIVE = {"lower": 0}
BANANA = "100*(y - x**2)**2 + (1 - x)**2"
UNCONSTRAINED = ["gradient", "relaxation", "cg", "newton", "dfp", "bfgs", "trust-region"]
GENERAL = ["filter-ipm", "sqp", "penalty", "augmented-lagrangian", "interior-penalty"]


def model(objective, *constraints, **variables):
    """A variable is given by its start, or in full."""
    declared = {name: v if isinstance(v, dict) else {"start": v} for name, v in variables.items()}
    return {"model": {"variables": declared, "minimize": objective, "subject_to": list(constraints)}}


def box(lower, upper):
    return {"lower": lower, "upper": upper}


def solve(daemon, problem, method="filter-ipm", **options):
    return daemon.result("solve", problem=problem, options={"method": method, **options})


SOLVABLE = {
    "start at a maximum": (model("cos(x)", x=0), -1),
    "start at a saddle": (model("x*y", x=box(-1, 1), y=box(-1, 1)), -1),
    "path to a saddle": (model("x**2 + 2*y**2", "x**2 + y**2 == 1", x=0, y=1), 1),
    "row with no slope": (model("x + y", "x**2 + y**2 == 1", x=0, y=0), -math.sqrt(2)),
    "row with no curvature": (model("x**2 + y**2 + z**2", "x*y*z == 1", x=0, y=0, z=0), 3),
    "start outside the domain": (model("x - log(x) + (y - x) - log(y - x) + cos(z)", x=0, y=0, z=1), 1),
    "step outside the domain": (model("x - log(x) + cos(y)", x=50, y=1), 0),
    "infinite slope at a bound": (model("sqrt(x) + (y - 1)**2", x=POSITIVE, y=0), 0),
    "faint slope along a row": (
        model("cos(z) - log(x) - log(y)", "x + y <= 1e9", x=1, y=7, z=1),
        -1 - 2 * math.log(5e8),
    ),
    "needs restoration": (
        model("x", "x**2 - y == 1", "x - z == 0.5", x=-2, y={"lower": 0, "start": 3}, z=POSITIVE),
        1,
    ),
    "no interior": (model("(x - 1)**2 + (y - 1)**2", "x*y <= 0", x=POSITIVE, y={"lower": 0, "start": 1}), 1),
    "dependent rows": (
        model("x + y", "x**2 + y**2 == 1", "2*x**2 + 2*y**2 == 2", "(x**2 + y**2)**2 == 1", x=1, y=0.3),
        -math.sqrt(2),
    ),
    "more rows than variables": (model("x*y", "x + y == 3", "x - y == 1", "x*y == 2", x=0, y=0), 2),
    "nothing free": (model("x*y", "x*y >= 1", x=box(2, 2), y=box(3, 3)), 6),
    "tiny row": (model("x**2 + y**2", "1e-9*x*y >= 1e-9", x=0.5, y=0.5), 2),
    "huge row": (model("x**2 + y**2", "1e9*x*y >= 1e9", x=0.5, y=0.5), 2),
    "huge variables": (model("x + y", "x*y >= 1e16", x={"lower": 0, "start": 1}, y=POSITIVE), 2e8),
    "variables of two scales": (model("(x - 1e6)**2 + (y - 2e-6)**2 + (x*y - 2)**2", x=1, y=1), 0),
    "start on a plateau": (model("-exp(-(x - 10)**2)", x=4), -1),
    "unused variables": (model("sin(x)", x=0, y=POSITIVE, z=5), -1),
}


@pytest.mark.parametrize("name", SOLVABLE)
def test_an_awkward_problem_is_solved(daemon, name):
    problem, optimum = SOLVABLE[name]
    result = solve(daemon, problem, "auto")
    assert result["status"] == "locally_optimal"
    assert result["objective"] == pytest.approx(optimum, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("objective", [f"1e12*({BANANA})", f"1e-12*({BANANA})", f"1e12 + {BANANA}"])
def test_the_scale_of_the_objective_does_not_move_the_minimiser(daemon, objective):
    result = solve(daemon, model(objective, x=-1.2, y=1))
    assert result["status"] == "locally_optimal"
    assert result["values"] == pytest.approx({"x": 1, "y": 1}, abs=1e-3)


def test_a_second_order_correction_keeps_whole_steps_near_a_curved_row(daemon):
    problem = model("2*(x**2 + y**2 - 1) - x", "x**2 + y**2 == 1", x=math.cos(0.3), y=math.sin(0.3))
    *events, reply = daemon.stream("solve", problem=problem)
    assert reply["result"]["objective"] == pytest.approx(-1)
    assert {event["params"]["step"] for event in events[1:]} == {1}


ENDLESS = {
    "exp": model("exp(-x)", x=0),
    "steep exp": model("exp(-100*x)", x=0),
    "valley": model("exp(-(x + y)) + (x - y)**2", x=0, y=0),
    "separable": model("logistic(-x - 2*y) + logistic(-2*x - y) + logistic(y/2 - x)", x=0, y=0),
    "inverse": model("1/x", x={"lower": 0.1}),
    "log": model("-log(x)", x={"lower": 1}),
    "tiny slope": model("y**4 - 1e-9*x", x=POSITIVE, y=1),
    "hidden slope": model("1e9*x - y + sin(z)", x=POSITIVE, y=POSITIVE, z=0),
    "epigraph": model("y", "y >= exp(-x)", x=0, y=2),
    "hyperbola": model("x", "x*y >= 1", x={"lower": 0, "start": 1}, y={"lower": 0, "start": 1}),
    "cubic": model("x**3 + y**2", x=-1, y=1),
}


@pytest.mark.parametrize("name", ENDLESS)
def test_no_method_claims_an_optimum_that_is_never_reached(daemon, name):
    for method in [*UNCONSTRAINED, *GENERAL, "log-penalty", "projected-gradient"]:
        options = {"method": method, "max_iterations": 300}
        reply = daemon.call("solve", problem=ENDLESS[name], options=options)
        if "error" in reply:
            assert reply["error"]["code"] == -32005
        else:
            assert "optimal" not in reply["result"]["status"], method
    assert "unbounded" in solve(daemon, ENDLESS[name])["message"]


# Each starts in a valley whose walls are so steep, for the size of x, that rounding could explain its slope.
VALLEYS = {
    "far out": (model("(x - y)**2 - x - y", x=1e14, y=1e14), -math.inf),
    "root": (model("x - 2*y - sqrt(x - y)", x=7e13 + 0.125, y=7e13), -math.inf),
    "pole": (
        model("sqrt(inv_pos(x + y)**2 + (1 - x)**2) + x - 2*y", x=-2974849433.7796006, y=2974849433.7796903),
        -math.inf,
    ),
    "edge": (model("x**2 + (x - y) * log(x - y) + 36 * (x - y)", x=1 + 2**-52, y=1), 0),
}


@pytest.mark.parametrize("name", VALLEYS)
def test_rounding_does_not_excuse_a_slope_along_a_valley(daemon, name):
    problem, optimum = VALLEYS[name]
    for method in UNCONSTRAINED + GENERAL:
        result = solve(daemon, problem, method, max_iterations=50)
        if "optimal" in result["status"]:
            assert result["objective"] == pytest.approx(optimum, abs=1e-4), method


@pytest.mark.parametrize("objective", ["1e12 * (x - 1000.1)**2 + x + y**2", "1e6 * (3*x - 7*y - 1e4 / 3)**2"])
def test_rounding_excuses_the_slope_of_a_steep_wall(daemon, objective):
    assert solve(daemon, model(objective, x=0, y=1))["status"] == "optimal"


INFEASIBLE = {
    "ball and half-plane": model("x*y", "x**2 + y**2 <= 1", "x + y >= 3", x=0, y=0),
    "two circles": model("x", "x**2 + y**2 == 1", "(x - 5)**2 + y**2 == 1", x=0, y=1),
    "bounds": model("x*y", "x*y >= 5", x=box(0, 1), y=box(0, 2)),
}


@pytest.mark.parametrize("method", GENERAL)
@pytest.mark.parametrize("name", INFEASIBLE)
def test_infeasibility_is_claimed_only_locally(daemon, name, method):
    result = solve(daemon, INFEASIBLE[name], method)
    assert result["status"] == "locally_infeasible"
    assert result["kkt"]["primal"] > 1e-2


def test_an_objective_that_runs_off_does_not_hide_infeasibility(daemon):
    result = solve(daemon, model("x*y", "x + y == 1", "x + y == 2", x=0, y=0))
    assert result["status"] == "locally_infeasible"


@pytest.mark.parametrize("method", GENERAL)
def test_duals_are_shadow_prices(daemon, method):
    def cylinder(volume):
        side = {"lower": 0.01, "start": 1}
        return model("2*pi*r*(r + h)", f"pi * r**2 * h == {volume}", "h <= 1.5", r=side, h=side)

    result = solve(daemon, cylinder(6), method)
    slope = (solve(daemon, cylinder(6.01))["objective"] - solve(daemon, cylinder(5.99))["objective"]) / 0.02
    assert result["status"] == "locally_optimal"
    assert result["duals"][0] == pytest.approx(slope, rel=1e-5)
    assert result["duals"][1] < 0


@pytest.mark.parametrize("method", [*GENERAL, "log-penalty", "projected-gradient"])
def test_a_domain_need_not_be_stated_as_bounds(daemon, method):
    result = solve(daemon, model("-log(x) - log(y)", "10*x + y <= 0.2", x=0, y=0), method)
    assert result["status"] == "optimal"
    assert result["values"] == pytest.approx({"x": 0.01, "y": 0.1}, rel=1e-3)


def test_a_descent_method_warns_of_a_saddle(daemon):
    result = solve(daemon, model("x**2 + (y**2 - 1)**2", x=1, y=0), "bfgs")
    assert result["objective"] == pytest.approx(1)
    assert "saddle" in result["warnings"][0]


def test_a_domain_that_cannot_be_found_asks_for_a_start(daemon):
    reply = daemon.call("solve", problem=model("log(sin(x) - 2)", x=0))
    assert reply["error"]["code"] == -32602
    assert "start" in reply["error"]["message"]


@pytest.mark.parametrize(
    ("method", "problem", "need"),
    [
        ("bfgs", model(BANANA, x=POSITIVE, y=0), "no bounds"),
        ("gauss-newton", model("cos(x)", x=1), "sum of squares"),
        ("projected-gradient", model("x*y", "x**2 + y**2 <= 1", x=0, y=0), "linear constraints"),
        ("uzawa", model("x**2 + y", "y >= x", x=0, y=0), "strictly convex"),
    ],
)
def test_a_method_names_those_that_take_what_it_cannot(daemon, method, problem, need):
    error = daemon.call("solve", problem=problem, options={"method": method})["error"]
    assert error["code"] == -32005
    assert need in error["message"]
    for other in error["message"].split(": ")[-1].split(", "):
        assert "result" in daemon.call("solve", problem=problem, options={"method": other}), other


def test_gauss_newton_ends_a_linear_fit_in_one_step(daemon):
    rng = np.random.default_rng(1)
    A, b = rng.normal(size=(20, 4)), rng.normal(size=20)
    problem = model("sum_squares(A @ x - b)", x={"size": 4})
    problem["model"]["data"] = {"A": A.tolist(), "b": b.tolist()}
    result = solve(daemon, problem, "gauss-newton")
    assert (result["status"], result["iterations"]) == ("optimal", 1)
    assert result["values"]["x"] == pytest.approx(np.linalg.lstsq(A, b, rcond=None)[0])


@pytest.mark.parametrize("seed", range(20))
def test_a_local_optimum_of_an_indefinite_quadratic_is_no_saddle(daemon, seed):
    rng = np.random.default_rng(seed)
    half = rng.normal(size=(8, 8))
    Q, c = half + half.T, rng.normal(size=8) * (seed % 2)
    problem = {"Q": Q.tolist(), "c": c.tolist(), "lower": -1, "upper": 1}
    result = solve(daemon, problem, "auto", local=True)
    x = np.array(result["x"])
    assert result["status"] == "locally_optimal"
    assert np.clip(x - (Q @ x + c), -1, 1) == pytest.approx(x, abs=1e-4)
    free = abs(x) < 1 - 1e-4
    assert np.linalg.eigvalsh(Q[free][:, free]).min(initial=0) >= 0


def test_a_warm_start_saves_iterations(daemon):
    def near(level):
        side = {"size": 4, "lower": 1, "upper": 5, "start": [1, 5, 5, 1]}
        return model("x[0]*x[3]*sum(x[:3]) + x[2]", f"prod(x) >= {level}", "sum_squares(x) == 40", x=side)

    cold = solve(daemon, near(25.1))
    warm = solve(daemon, near(25.1), warm_start={"job": solve(daemon, near(25))["job"]})
    assert warm["objective"] == pytest.approx(cold["objective"])
    assert warm["iterations"] < cold["iterations"]
