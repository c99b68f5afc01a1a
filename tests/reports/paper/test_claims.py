import numpy as np
import pandas as pd
import pytest

from posipoly.reports.laws import exponent, rate_growth, steps_to
from posipoly.reports.paper import claims_high, claims_low, tuned_step
from posipoly.reports.paper.draw_sweeps import ten_dimensions
from posipoly.reports.paper.plan import FULL, LARGE_COUNTS, LAW_COUNTS, ORDERS


def test_the_exponents_interval_covers_the_truth_about_95_times_in_100():
    x, rng = np.geomspace(10, 1000, 8), np.random.default_rng(0)
    laws = [exponent(x, x**1.5 * rng.lognormal(0, 0.3, 8)) for _ in range(400)]
    assert 0.91 < np.mean([law.low < 1.5 < law.high for law in laws]) < 0.99


def test_rates():
    k = np.arange(1, 1001)
    assert rate_growth(k, 0.99**k, 1e-13) == pytest.approx(2)
    assert rate_growth(k, k**-2.0, 1e-13) == pytest.approx(1)
    assert steps_to([0, 1, 2, 3], [1, 1e-12, 1e-3, 1e-11], 1e-10) == 3


@pytest.mark.parametrize(("power", "verdict"), [(1, "reproduced"), (2, "not reproduced")])
def test_the_linear_law_follows_the_data(power, verdict):
    rows = pd.DataFrame({"C": LAW_COUNTS, "sweep": "C", "status": "solved"})
    assert claims_low._linear_in_c(rows.assign(iterations=rows["C"] ** power))[0] == verdict


def sweep(infeasible_from):
    cells = [
        (n, C, seed) for n in ORDERS for C in FULL.ten_counts + LARGE_COUNTS for seed in (0, 1)
    ]
    rows = pd.DataFrame(cells, columns=["n", "C", "seed"])
    bad = (rows["n"] >= infeasible_from) & (rows["C"] == 12000)
    return rows.assign(
        status=np.where(
            bad, "infeasible", np.where(rows["C"] == 8000, "iteration_limit", "solved")
        ),
        optimum=np.where(bad, "infeasible", "certified"),
        negative_percent=np.where(bad, np.nan, 0.0),
        iterations=rows["C"],
    )


@pytest.mark.parametrize(
    ("n", "verdict"), [(9, "reproduced"), (8, "partly"), (3, "not reproduced")]
)
def test_an_infeasible_point_counts_against_a_claim(n, verdict):
    assert claims_high._to_zero(sweep(n))[0] == verdict
    assert claims_high._to_zero(sweep(n).query("C < 5000"))[0] == "not run"


def test_infeasible_and_unfinished_points_are_marked():
    (axes,) = ten_dimensions(sweep(8), "iterations").axes
    marked = {
        m: {x for line in axes.lines if line.get_marker() == m for x in line.get_xdata()}
        for m in "x^"
    }
    assert marked == {"x": {12000}, "^": {8000}}


def test_the_question_of_the_tuned_step_is_answered_from_the_table():
    times = pd.DataFrame(
        [("p", "r-fista", True, 100, 1.0), ("p", "douglas-rachford-tuned", True, 50, 2.0)],
        columns=["problem", "solver", "passed", "iterations", "seconds"],
    )
    assert tuned_step.answer(times).startswith("In iterations: yes. In time: no.")


@pytest.mark.parametrize(("power", "verdict"), [(2, "reproduced"), (2.5, "not reproduced")])
def test_the_cubic_law_takes_the_time_of_a_step_from_the_formed_matrix(power, verdict):
    C = np.array(LAW_COUNTS)
    rows = pd.DataFrame({"C": C, "sweep": "C", "status": "solved", "iterations": C})
    found, text = claims_low._cubic(rows, pd.DataFrame({"C": C, "step_seconds": 1e-9 * C**power}))
    assert found == verdict
    assert f"matrix {power + 1:.2f}" in text


def test_steps_that_the_plan_does_not_count_are_not_unfinished():
    rows = sweep(9).assign(status="solved")
    rows.loc[rows["C"] >= 8000, ["status", "iterations"]] = "not run", np.nan
    verdict, text = claims_high._linear_in_c(rows)
    assert verdict == "reproduced"
    assert "C <= 2,000" in text
    assert "left out" not in text
    (axes,) = ten_dimensions(rows, "iterations").axes
    assert not any(line.get_marker() == "^" for line in axes.lines)
