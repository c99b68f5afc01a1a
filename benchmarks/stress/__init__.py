"""Count wrong statuses and references on hard, small problems: `python -m benchmarks.stress`."""
