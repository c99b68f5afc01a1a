"""Which solver a program gets, and when it is done.

The interior-point method takes about 15 steps however the data are conditioned. It serves up to
about 1,500 coefficients under several conditions, and up to about 4,000 where the other stalls. The
low-rank method serves one bound, and all larger fits; further conditions cost it ten to fifty times
as many steps.

The aim is a gap of 1e-6 of the objective, or 1e-5 past 300 coefficients, and a fit that stops at a
hundred times that gets a warning. The gap comes from a feasible point of the dual, in ordinary
floating point, and includes the cost of the repair towards a Slater point. Should both solvers
break down, the fit is no worse than the best constant that meets the conditions.
"""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ....core import Report
from .interior_point import interior_point, work
from .low_rank import low_rank
from .program import Answer, SemidefiniteProgram

# Flops in a step of the interior-point method, up to which it goes first, or follows if need be.
_FIRST_FOR_ONE_BOUND, _FIRST, _AFFORDABLE = 2e7, 1e10, 1.5e11
_STEPS_BEFORE_IT, _STEPS = 2500, 12_000  # of the low-rank method, at most
_PATIENCE, _SETTLED = 5, 1e-3  # answers, and the share by which they must improve the fit


def answers(program: SemidefiniteProgram, report: Report) -> Iterator[Answer]:
    """The low-rank method is far quicker under one bound, where it needs no multipliers."""
    flops = work(program)
    alone = program.bound_sign and len(program.groups) == 1 and not len(program.e)
    if flops > (_FIRST_FOR_ONE_BOUND if alone and program.terms.is_free.all() else _FIRST):
        trial = min(100 + int(flops / 1e6), _STEPS_BEFORE_IT)  # about as long as the other takes
        found = low_rank(program, trial if flops <= _AFFORDABLE else _STEPS, report)
        with suppress(np.linalg.LinAlgError):  # a breakdown leaves the answers so far
            yield from found if program.objective.stiffness() is None else _until_stalled(found)
    if flops <= _AFFORDABLE:
        with suppress(np.linalg.LinAlgError):
            yield from interior_point(program)


def _until_stalled(found: Iterator[Answer]) -> Iterator[Answer]:
    """Under a learnt ridge the dual bound can lag for minutes behind a fit that has settled."""
    best: list[Answer] = []
    for answer in found:
        yield answer
        best.append(answer.or_better(best[-1] if best else None))
        now, then = best[-1], best[max(len(best) - 1 - _PATIENCE, 0)]
        settled = len(best) > _PATIENCE and now.value > (1 - _SETTLED) * then.value
        if settled and now.value - now.bound > 0.9 * (then.value - then.bound):
            return


def minimise(program: SemidefiniteProgram, report: Report) -> Answer:
    best = None
    for answer in answers(program, report):
        best = answer.or_better(best)
        if program.is_solved(best):
            return best
        gap = 1 - best.bound / best.value
        report(f"within {gap:.1e} of the best certified fit; the aim is {program.tolerance:.0e}")
    return program.simplest_answer().or_better(best)
