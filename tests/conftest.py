import os
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from posipoly.cli import main
from posipoly.harness.workers import Runner, local

ROOT = Path(__file__).resolve().parent.parent


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    os.environ["POSIPOLY_CACHE"] = str(tmp_path_factory.mktemp("cache"))
    os.environ.setdefault("POSIPOLY_INTERPRET_SECONDS", "0")


@pytest.fixture(scope="session", autouse=True)
def seeded_repeats():
    os.environ.setdefault("POSIPOLY_REPEAT_SEED", "0")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def outside_data():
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
