import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pandas as pd
import psutil
import pytest

from posipoly.core import available_cores
from posipoly.reports.paper import many_inputs, measure, measurement_cache, reproduction
from posipoly.reports.paper.figures import FIGURES
from posipoly.reports.paper.plan import FULL, QUICK
from posipoly.reports.paper.readings import OTHERS
from posipoly.reports.paper.studies import studies

TINY = replace(
    QUICK,
    cheap_seeds=(0,),
    large_seeds=(),
    sine_counts=(10, 32, 100),
    ten_counts=(20, 40, 80),
    hundred_counts=(20, 500),
    dimensions=(5, 100, 120),
    wide_problems=("gaussian-100d-wide",),
    everywhere_problems=("runge-n10", "sine-n5"),
    timed_problems=("runge-n20",),
    time_limit=0.2,
)


def shrunk(plan, every_study=reproduction.every_study):
    """Every study, with fewer samples, steps, degrees and solvers than the paper's."""

    def smaller(name, point):
        extra = {"steps": 200} if "steps" in point.arguments else {}
        if name.endswith(("10d-sweep", "100d-sweep")):
            extra = {"K": 300}
        elif name.endswith(("dimension-sweep", "10d-convergence", "wide-fits", "many-inputs")):
            extra |= {"K": 300, "C": 60}
        elif "2d" in name:
            extra = {"n": 6, "C": 200}
        elif name == "wall-times":
            extra = {"solvers": ["r-fista", "douglas-rachford", "douglas-rachford-tuned"]}
        return point._replace(arguments=point.arguments | extra)

    def kept(name, point):
        if name.endswith("sine-sweeps"):
            return point.labels["n"] <= 5 and point.labels["K"] <= 50
        if name == "many-inputs":
            return point.labels["d"] <= 30
        return not name.endswith("runge-degrees") or point.labels["n"] % 10 == 0

    every = every_study(plan)
    return {name: [smaller(name, p) for p in every[name] if kept(name, p)] for name in every}


def test_the_whole_report(tmp_path, monkeypatch):
    monkeypatch.setattr(reproduction, "every_study", shrunk)
    done = reproduction.reproduce(TINY, tmp_path)
    assert done.reused == 0
    for suffix in ("png", "pdf"):
        numbers = sorted(int(file.name[:2]) for file in tmp_path.glob(f"figures/*.{suffix}"))
        assert numbers == list(FIGURES)
    claims = pd.read_csv(tmp_path / "claims.csv")
    assert list(claims) == ["claim", "paper", "measured", "verdict", "depends_on"]
    assert len(claims[claims["verdict"] != "not run"]) >= 15
    assert set(claims["verdict"]) == {"reproduced", "partly", "not reproduced", "not run"}
    page = (tmp_path / "index.html").read_text()
    assert re.findall(r'<h2 id="(\w+)"', page) == [
        "verdicts",
        "reading",
        "figures",
        "wide",
        "times",
        "provenance",
    ]
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert page.count("<small>thinner sweeps</small>") == (done.claims["thinned"] != "").sum() > 0
    others = pd.read_csv(tmp_path / "data" / "claim-readings.csv")
    assert set(others["reading"]) == {reading.text for reading in OTHERS}
    changed = others[others["verdict"] != others["claim"].map(claims.set_index("claim")["verdict"])]
    assert set(changed["claim"]) == set(claims["claim"][claims["depends_on"].notna()])
    assert page.count('<tr class="highlighted">') == len(changed)
    ours = pd.read_csv(tmp_path / "data" / "everywhere.csv").query("way == 'everywhere'")
    assert set(ours["negative_percent"]) == {0}
    negative = pd.read_csv(tmp_path / "data" / "many-inputs.csv").groupby("way")["negative_percent"]
    assert negative.max()["proved"] == 0 < negative.min()["classical"]


def test_one_figure_resumes_redraws_and_goes_stale(tmp_path, monkeypatch):
    def interrupt(done, total, text):
        if done == 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        reproduction.reproduce(QUICK, tmp_path, [1], interrupt)
    resumed = reproduction.reproduce(QUICK, tmp_path, [1])
    assert (resumed.measured, resumed.reused) == (1, 1)
    assert [file.name for file in tmp_path.glob("figures/*.png")] == ["01-runge-fits.png"]
    with monkeypatch.context() as patch:
        patch.delattr(measure, "get_problem")
        assert reproduction.reproduce(QUICK, tmp_path, [1]).measured == 0
    changed = measurement_cache.environment() | {"source": "a solver was edited"}
    monkeypatch.setattr(measurement_cache, "environment", lambda: changed)
    assert reproduction.reproduce(QUICK, tmp_path, [1]).measured == 2
    with pytest.raises(ValueError, match="no figure 99"):
        reproduction.reproduce(QUICK, tmp_path, [99])


def test_an_edit_to_a_module_that_a_measurement_imports_makes_it_stale(monkeypatch):
    def digests():
        modules = (many_inputs.__name__, measure.__name__)
        return [measurement_cache._source.__wrapped__(name) for name in modules]

    before, read = digests(), Path.read_text
    monkeypatch.setattr(Path, "read_text", lambda p, *a: read(p, *a) + "#" * (p.stem == "ramps"))
    assert [old == new for old, new in zip(before, digests(), strict=True)] == [False, True]


def test_the_default_has_every_seed_where_medians_over_the_dimension_are_compared():
    def runs(plan):
        labels = [point.labels for point in studies(plan)["dimension-sweep"]]
        return {(each["d"], each["seed"]) for each in labels if each["d"] >= 100}

    assert runs(QUICK) == {(d, seed) for d, seed in runs(FULL) if d in QUICK.dimensions}


@pytest.mark.skipif(available_cores() < 2, reason="one core starts no workers")
def test_workers_die_with_a_killed_report(tmp_path):
    program = (
        "import os, sys, time; from posipoly.reports.paper.parallel import side_by_side\n"
        "def work(_): print(os.getpid(), flush=True); time.sleep(60)\n"
        "list(side_by_side(work, [1, 2], least=2))"
    )
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        workers = [psutil.Process(int(parent.stdout.readline())) for _ in range(2)]
        parent.kill()
    alive = psutil.wait_procs(workers, timeout=10)[1]
    assert [worker for worker in alive if worker.status() != psutil.STATUS_ZOMBIE] == []
