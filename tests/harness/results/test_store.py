"""A damaged file is no answer: it is measured again, and never raises."""

import json
import math
import os

import numpy as np
import pytest

from posipoly.harness import ground_truth, load_results
from posipoly.harness.results import Store, load_arrays, save_arrays
from posipoly.problems import get_problem

ROWS = [{"problem": "é", "seconds": 0.125, "error": math.inf, "passed": True}]


def damaged(content):
    """Cut short, with a bit flipped, and replaced by other things."""
    rng = np.random.default_rng(0)
    yield from (content[:length] for length in range(0, len(content), 37))
    for place in rng.choice(len(content), min(len(content), 300), replace=False):
        changed = bytearray(content)
        changed[place] ^= 1 << rng.integers(8)
        yield bytes(changed)
    yield from (b"null", b"[]", b"[" * 10**5, b'{"format": 2, "rows": 1, "provenance": 1}')
    yield json.dumps({"format": 1, "rows": [3], "provenance": {}}).encode()


def test_a_stored_row_is_whole_or_absent(tmp_path):
    store, path = Store(tmp_path), tmp_path / "key.json"
    record = store.put("key", ROWS, {"date": "today"}, {"step": [1]})
    assert store.get("key") == record
    for content in damaged(path.read_bytes()):
        path.write_bytes(content)
        assert store.get("key") in (None, record)
    store.put("other", ROWS, {})
    with pytest.warns(UserWarning, match="key.json"):
        assert load_results(tmp_path)["seconds"].tolist() == [0.125]


def test_cached_arrays_are_whole_or_absent(tmp_path):
    path, values = tmp_path / "a.npz", {"c": np.arange(9.0), "source": "x", "feasible": True}
    save_arrays(path, values)
    np.testing.assert_equal(load_arrays(path), values)
    for content in damaged(path.read_bytes()):
        path.write_bytes(content)
        if (found := load_arrays(path)) is not None:
            np.testing.assert_equal(found, values)


@pytest.mark.parametrize("make", [os.mkdir, os.mkfifo, lambda path: os.symlink(path, path)])
def test_other_things_in_a_files_place(tmp_path, monkeypatch, make):
    store = Store(tmp_path)
    make(tmp_path / "key.json")
    make(tmp_path / "run.unfinished")
    assert store.get("key") is None
    assert store.begin("run") == store.begin("run")
    assert store.put("key", ROWS, {}) == store.get("key")

    monkeypatch.setenv("POSIPOLY_CACHE", str(tmp_path))
    problem = get_problem("planted-plain")
    expected = ground_truth(problem).coefficients
    (cached,) = (tmp_path / "truth").iterdir()
    cached.unlink()
    make(cached)
    np.testing.assert_array_equal(ground_truth(problem).coefficients, expected)


def test_a_store_that_cannot_be_written_suggests_another(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(ValueError, match="--store DIR"):
        Store(tmp_path / "file" / "results").begin("run")
