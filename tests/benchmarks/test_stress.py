import importlib.util


def test_no_status_is_wrong(root):
    spec = importlib.util.spec_from_file_location("stress", root / "benchmarks" / "stress.py")
    stress = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(stress)
    undecidable = (514, 2224, 2815, 2920)  # they conflict by no more than A's row space is known
    outcomes = [stress.outcome(seed)[1] for seed in (*range(300), *undecidable)]
    assert set(outcomes) <= {"right", "failed"}
    assert outcomes.count("failed") <= 8
    assert {stress.outcome(seed, "far")[1] for seed in range(400)} == {"right"}
    assert {stress.outcome(seed, "programs")[1] for seed in range(150)} == {"right"}
