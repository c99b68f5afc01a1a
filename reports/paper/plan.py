"""How far each sweep goes: the paper's sizes, or thinner ones.

The thin plan has fewer values of C and d, and one seed from d = 10 on, except where a claim
compares medians over the dimension. At C = 8,000 and 12,000 it finds the optimum for degrees 3, 4,
5 and 8, and counts no steps of r-FISTA. The full plan finds the optimum at every size and seed.
From 4,000 constraints on at d = 10 it counts steps for the first seed only, and on the sine at
every C up to 200 and then at every tenth.
"""

from dataclasses import dataclass

import numpy as np

from ...harness import SMALL_CASES

ORDERS = (3, 4, 5, 6, 7, 8)
PEAKS = ("gaussian", "continuous", "corner")
# Evenly spaced in log C, so that no stretch of the range outweighs another in a fitted exponent.
LAW_COUNTS = tuple(np.unique(np.geomspace(10, 1000, 25).round().astype(int)).tolist())
LARGE_COUNTS = (8000, 12000)  # at d = 10, where the claims about large C are judged

_COUNTED = {
    "seeds": "seeds at d = 10, 100 and 200, and below d = 100 in the dimension sweep",
    "cheap_seeds": "seeds for random points in 1-D and 2-D",
    "curve_seeds": "seeds for the convergence curves at d=10",
    "large_seeds": "seeds for C >= 4,000 at d=10",
    "large_orders": "degrees for C >= 4,000 at d=10",
    "large_counts": "values of C >= 4,000 at d=10",
    "large_stepped_counts": "values of C >= 4,000 at which r-FISTA's steps are counted",
    "sine_counts": "values of C for the truncated sine",
    "ten_counts": "values of C below 4,000 at d=10",
    "hundred_counts": "values of C at d=100 and 200",
    "dimensions": "dimensions in the dimension sweep",
    "wide_problems": "-wide problems",
    "everywhere_problems": "problems in Figure 18",
    "timed_problems": "problems in the table of wall times",
}
_LIMITS = {"everywhere_steps": "steps of r-FISTA in Figure 18", "time_limit": "s for a timed solve"}


@dataclass(frozen=True)
class Plan:
    name: str
    seeds: tuple[int, ...]
    cheap_seeds: tuple[int, ...]
    curve_seeds: tuple[int, ...]
    large_seeds: tuple[int, ...]
    large_orders: tuple[int, ...]
    large_counts: tuple[int, ...]  # at d = 10, where r-FISTA takes far longer than the optimum does
    large_stepped_counts: tuple[int, ...]  # those that it is run at, with the first seed
    sine_counts: tuple[int, ...]
    ten_counts: tuple[int, ...]
    hundred_counts: tuple[int, ...]
    dimensions: tuple[int, ...]
    wide_problems: tuple[str, ...]
    everywhere_problems: tuple[str, ...]
    everywhere_steps: int
    timed_problems: tuple[str, ...]
    time_limit: float
    user_time_limit: float

    def thinned(self) -> dict[str, str]:
        """What this plan leaves out of the full one, in words, for each field that differs."""
        notes = {}
        for field, label in (_COUNTED | _LIMITS).items():
            ours, full = getattr(self, field), getattr(FULL, field)
            if ours == full:
                continue
            if field in _LIMITS:
                notes[field] = f"{ours:,g} instead of {full:,g} {label}"
                continue
            short = "counts" in field and max(ours, default=max(full)) < max(full)
            reach = f", up to {max(ours):,} instead of {max(full):,}" if short else ""
            notes[field] = f"{len(ours)} of {len(full)} {label}{reach}"
        return notes


_PLANAR = tuple(f"{peak}-2d" for peak in PEAKS)
FULL = Plan(
    name="full",
    seeds=(0, 1, 2),
    cheap_seeds=(0, 1, 2, 3, 4),
    curve_seeds=(0, 1, 2, 3, 4),
    large_seeds=(0, 1, 2),
    large_orders=ORDERS,
    large_counts=(4000, *LARGE_COUNTS),
    large_stepped_counts=(4000, 12000),
    sine_counts=tuple(range(10, 1001)),
    ten_counts=(20, 50, 100, 200, 500, 1000, 2000),
    hundred_counts=(20, 100, 200, 500, 1000, 2000, 4000),
    dimensions=(2, 3, 5, 10, 20, 30, 40, 50, 60, 70, 80, 100, 120, 160, 200, 240, 280),
    wide_problems=(
        *(f"gaussian-10d-n{n}-wide" for n in ORDERS),
        *(f"{peak}-{d}d-wide" for peak in ("gaussian", "corner") for d in (100, 200)),
        *("gaussian-1000d-wide", "gaussian-200d-n3-wide"),
    ),
    everywhere_problems=(*SMALL_CASES, *_PLANAR),
    everywhere_steps=20_000,
    timed_problems=(
        *SMALL_CASES,
        *("gaussian-2d", "gaussian-10d-n3", "gaussian-10d-n3-wide", "gaussian-10d-n4"),
    ),
    time_limit=3.0,
    user_time_limit=60.0,
)
QUICK = Plan(
    name="default",
    seeds=(0,),
    cheap_seeds=(0, 1, 2),
    curve_seeds=(0,),
    large_seeds=(0,),
    large_orders=(3, 4, 5, 8),  # both with N <= K, and the two ends of the rest
    large_counts=LARGE_COUNTS,
    large_stepped_counts=(),
    sine_counts=tuple(sorted({*range(90, 111), *LAW_COUNTS})),
    ten_counts=(20, 50, 200, 500, 1000),
    hundred_counts=(100, 500, 1000),
    dimensions=(2, 5, 10, 30, 100, 200, 280),
    wide_problems=("gaussian-10d-n8-wide", "gaussian-100d-wide", "gaussian-200d-wide"),
    everywhere_problems=(*SMALL_CASES, "gaussian-2d"),
    everywhere_steps=2000,
    timed_problems=("sine-n5", "sine-n20"),
    time_limit=1.0,
    user_time_limit=15.0,
)
