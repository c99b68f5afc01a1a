import os
import sys
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from posipoly.cli import main
from posipoly.harness.workers import Runner, local

ROOT = Path(__file__).resolve().parent.parent


def pytest_addoption(parser):
    parser.addoption(
        "--new-user",
        action="store_true",
        help="start with empty caches, and with none of posipoly's variables set",
    )


@pytest.fixture(scope="session", autouse=True)
def environment(request, tmp_path_factory):
    """For speed, the tests compile at once and keep the machine code. A new user has neither."""
    cache = str(tmp_path_factory.mktemp("cache"))
    if request.config.getoption("--new-user"):
        assert "numba" not in sys.modules, "numba has already chosen the folder of its cache"
        for name in [name for name in os.environ if name.startswith("POSIPOLY_")]:
            del os.environ[name]
        os.environ.update(HOME=cache, XDG_CACHE_HOME=cache, NUMBA_CACHE_DIR=cache)
    else:
        os.environ["POSIPOLY_CACHE"] = cache
        os.environ.setdefault("POSIPOLY_INTERPRET_SECONDS", "0")
        os.environ.setdefault("POSIPOLY_REPEAT_SEED", "0")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def outside_data():
    """Other people's data, in these folders.

    - maros-meszaros/ and qp/ have Maros and Meszaros's QPs, and control problems. They are from
      the GitHub repositories qpsolvers/maros_meszaros_qpbenchmark, YimingYAN/QP-Test-Problems and
      qpsolvers/mpc_qpbenchmark.
    - sequences/ has LIPMWALK0.npz to LIPMWALK29.npz, from the last of those.
    - control/ has steps of pendulum and crane controllers, from acados's
      ocp_qp_dataset_collection and from qpOASES.
    - lp/feasible/ and lp/infeasible/ have Netlib's linear programs, as .mps.gz.
    - nist/ and measured/ have regressions and measurements, from NIST's Statistical Reference
      Datasets, the UCI repository, statsmodels and NREL.
    - written/ has one small model and its solutions, as nine tools write them.
    """
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the outside data (../shared/data) are not here")
    return folder


@pytest.fixture(scope="session")
def runner():
    with closing(Runner()) as shared:
        yield shared


@pytest.fixture
def shared_workers(runner, monkeypatch):
    """Workers take seconds to start, so the sweeps of tests that need no fresh ones share some."""
    view = SimpleNamespace(load=runner.load, run=runner.run, stop=lambda: None, close=lambda: None)
    monkeypatch.setattr(local, "Runner", lambda: view)


@pytest.fixture
def posipoly(capsys, tmp_path, monkeypatch):
    """Run the command in an empty folder. Returns its exit code and what it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main([str(word) for word in words])
        printed = capsys.readouterr()
        return code, printed.out, printed.err

    return run


@pytest.fixture
def pass_time(monkeypatch):
    """Moves the clock on, without waiting."""
    now, skipped = time.perf_counter, []
    monkeypatch.setattr(time, "perf_counter", lambda: now() + sum(skipped))
    return skipped.append
