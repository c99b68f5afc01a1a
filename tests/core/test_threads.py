import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from posipoly.core import ONE_THREAD, QUIET, restore_threads_for
from posipoly.problems import get_problem
from posipoly.solvers import solve


def threads():
    return {
        pool["num_threads"] for pool in threadpool_info() if "scipy_openblas" in pool["filepath"]
    }


@pytest.fixture(autouse=True)
def two_threads():
    with threadpool_limits(2, "blas"):
        if threads() != {2}:
            pytest.skip("this BLAS has no threads to set")
        yield


def test_a_short_solve_has_one_thread_and_gives_the_others_back():
    seen = set()

    def interrupt(step, _):
        seen.update(threads())
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        solve(get_problem("sine-n5"), "r-fista", callback=interrupt)
    assert (seen, threads()) == ({1}, {2})


def test_a_users_function_keeps_the_users_threads():
    seen = set()
    solve(get_problem("sine-n5"), lambda *_: seen.update(threads()) or "failed")
    assert seen == {2}


def test_long_work_within_short_work():
    with ONE_THREAD:
        with restore_threads_for(1e12):
            assert threads() == {2}
        assert threads() == {1}
    with threadpool_limits(1, "blas"), restore_threads_for(1e12):
        assert threads() == {1}
    assert threads() == {2}


@pytest.mark.parametrize("solver", ["r-fista", "osqp", "cvxpy-osqp"])
def test_solves_in_a_thread_pool_leave_the_process_as_it_was(solver, capsys):
    problems = [get_problem(f"planted-{name}") for name in ("plain", "interior", "large")] * 8
    solve(problems[0], solver)
    before = sys.stdout, list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert {str(r.status) for r in pool.map(lambda p: solve(p, solver), problems)} == {"solved"}
        assert threads() == {2}
        with threadpool_limits(1, "blas"):  # and the user can still set them
            assert threads() == {1}
    assert (sys.stdout, warnings.filters) == before
    assert capsys.readouterr().out == ""


def test_only_the_quiet_thread_is_silenced(capsys):
    def speak(words):
        print(words)
        warnings.warn(words, stacklevel=1)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        with QUIET, ThreadPoolExecutor(1) as pool:
            speak("within")
            pool.submit(speak, "elsewhere").result()
    assert ([str(w.message) for w in caught], capsys.readouterr().out) == (
        ["elsewhere"],
        "elsewhere\n",
    )
