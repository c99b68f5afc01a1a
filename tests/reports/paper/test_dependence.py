import math

import pandas as pd
import pytest

from posipoly.reports.paper.dependence import judge
from posipoly.reports.paper.plan import FULL, LARGE_COUNTS, ORDERS, QUICK
from posipoly.reports.paper.readings import OTHERS
from posipoly.reports.paper.reproduction import every_study
from posipoly.reports.paper.studies import studies

EVERY = every_study(QUICK)
UNMEASURED = judge(QUICK, EVERY, {})


def about(words, tables=None):
    judged = judge(QUICK, EVERY, tables) if tables else UNMEASURED
    (row,) = (row for row in judged if words in row.claim.claim)
    return row


@pytest.mark.parametrize("plan", [QUICK, FULL], ids=lambda plan: plan.name)
def test_one_reading_serves_the_whole_report(plan):
    for name, points in studies(plan).items():
        if name not in ("wide-fits", "many-inputs"):  # these set the two bases side by side
            assert {point.arguments["basis"] for point in points} == {"classical"}, name
        if name in ("100d-sweep", "dimension-sweep"):
            assert all(point.arguments["name"].startswith("gaussian") for point in points)


def test_the_default_plan_reaches_the_papers_largest_sizes():
    points = studies(QUICK)["10d-sweep"]
    cells = {(p.labels["n"], C) for p in points for C in p.arguments["counts"]}
    assert cells >= {(n, C) for n in ORDERS for C in (20, 1000)}
    assert cells >= {(n, C) for n in (min(ORDERS), max(ORDERS)) for C in LARGE_COUNTS}
    assert QUICK.thinned()["large_orders"] == "4 of 6 degrees for C >= 4,000 at d=10"


def test_the_bases_share_a_sweep_exactly_where_there_are_enough_samples():
    every = every_study(FULL)
    for name in ("10d-sweep", "dimension-sweep"):
        for point in every[f"readings/orthonormal/{name}"]:
            n, d = point.labels.get("n", 2), point.labels.get("d", 10)
            assert (point.arguments["basis"] == "classical") == (math.comb(n + d, n) <= 2000)


@pytest.mark.parametrize(
    ("words", "topics"),
    [
        ("C > 97", {"nodes", "test points"}),
        ("1-D: iterations grow as O(C)", {"nodes"}),
        ("about 600 steps", {"basis", "nodes"}),
        ("2-D", set()),
        ("negative share falls", {"basis"}),
        ("High dimensions", {"basis", "target"}),
    ],
)
def test_a_claim_is_rerun_under_the_readings_that_touch_it(words, topics):
    assert {other.reading.topic for other in about(words).others} == topics


def test_depends_on_names_the_choices_that_change_the_verdict():
    def last_negative_at(C):
        rows = pd.DataFrame({"sweep": "C", "C": [C, 200], "negative_percent": [1, 0]})
        return rows.assign(status="solved", iterations=1, K=50, n=5)

    tables = {"sine-sweeps": last_negative_at(97)}
    assert about("C > 97", tables=tables).depends_on == "not run"
    tables |= {reading.table("sine-sweeps"): last_negative_at(90) for reading in OTHERS}
    assert about("C > 97", tables=tables).depends_on == ""
    tables["readings/chebyshev-second/sine-sweeps"] = last_negative_at(104)
    row = about("C > 97", tables=tables)
    assert (row.main.verdict, row.depends_on) == ("reproduced", "nodes")


def test_a_verdict_is_marked_only_for_what_its_own_sweeps_lack():
    assert about("C > 97").thinned == [QUICK.thinned()["sine_counts"]]
    assert about("1-D: iterations grow as O(C)").thinned == []
    assert QUICK.thinned()["dimensions"] in about("Beyond d=100").thinned
    assert not any(row.thinned for row in judge(FULL, every_study(FULL), {}))
