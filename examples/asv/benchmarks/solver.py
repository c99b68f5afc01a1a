"""The time, the iterations and the error of this repository's solver, for asv."""

from posipoly.harness import asv_benchmarks

Mine = asv_benchmarks("mine.py:solve", ["runge-n10", "planted-plain"])
