"""Which solver a program gets, and when it is done."""

from collections.abc import Iterator

from ....core import Report
from .interior_point import interior_point, work
from .low_rank import low_rank
from .program import Answer, SemidefiniteProgram

# Flops in a step of the interior-point method, up to which it goes first, or follows if need be.
_FIRST_FOR_ONE_BOUND, _FIRST, _AFFORDABLE = 2e7, 1e10, 1.5e11
_STEPS_BEFORE_IT, _STEPS = 2500, 12_000  # of the low-rank method, at most


def answers(program: SemidefiniteProgram, report: Report) -> Iterator[Answer]:
    """The low-rank method is far quicker under one bound, where it needs no multipliers."""
    flops = work(program)
    alone = program.bound_sign and len(program.groups) == 1 and not len(program.e)
    if flops > (_FIRST_FOR_ONE_BOUND if alone and program.terms.is_free.all() else _FIRST):
        trial = min(100 + int(flops / 1e6), _STEPS_BEFORE_IT)  # about as long as the other takes
        yield from low_rank(program, trial if flops <= _AFFORDABLE else _STEPS, report)
    if flops <= _AFFORDABLE:
        yield from interior_point(program)


def minimise(program: SemidefiniteProgram, report: Report) -> Answer | None:
    best = None
    for answer in answers(program, report):
        best = answer.or_better(best)
        if program.is_solved(best):
            break
        gap = 1 - best.bound / best.value
        report(f"within {gap:.1e} of the best certified fit; the aim is {program.tolerance:.0e}")
    return best
