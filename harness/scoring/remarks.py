"""What can be added to a finding, to tell a solver's author where to look."""

import math
from collections.abc import Iterator

import numpy as np

from ...core import Array, norm
from ...problems import FileResult, QuadraticProgram, Result, Status
from ...solvers import solve
from ..judging import SHARE, Finding, Judge, Truth
from ..references import View

_BOX_SECONDS = 10.0  # to look for an optimum that prints as a failed answer does


def of_a_file(
    result: FileResult, finding: Finding, judge: Judge, view: View, tolerance: float
) -> Finding:
    """The finding on an answer that was read from a file, in the light of how it was written."""
    if finding.kind in ("timed out", "gave up"):
        return Finding(finding.kind, finding.detail + result.printed)
    finding = with_its_doubt(result, finding, judge.truth)
    kind, detail = finding
    rounding = result.rounding
    if kind not in ("infeasible", "not optimal") or rounding is None or view.subspace is not None:
        return finding
    c = result.coefficients
    for near in _best_between(view, judge.measures.truth.coefficients, c - rounding, c + rounding):
        answer = Result(Status.SOLVED, near, None, None)
        if not judge.finding(answer, judge.measured(answer), tolerance).kind:
            return Finding(
                "too few digits",
                "printed with too few digits: an answer that rounds to these numbers passes, "
                f"but as printed it is {detail}",
            )
    return finding


def with_its_doubt(result: Result, finding: Finding, truth: Truth | None) -> Finding:
    """A file that says only "dual infeasible" makes no false claim on an infeasible problem."""
    has_doubt = isinstance(result, FileResult) and result.may_be_infeasible
    if has_doubt and finding.kind == "wrongly unbounded" and truth and not truth.feasible:
        text = "gave up: it says only that there is no optimum; the problem is infeasible"
        return Finding("gave up", text)
    return finding


def _best_between(view: View, optimum: Array, lower: Array, upper: Array) -> Iterator[Array]:
    """Points in this box that may be optimal. The reference need not be the only optimum."""
    yield np.clip(optimum, lower, upper)
    if (qp := view.qp) is not None and not qp.definite:
        boxed = QuadraticProgram(qp.P, qp.q, *qp.rows[:3], bounds=(lower, upper))
        yield np.clip(solve(boxed, time_limit=_BOX_SECONDS).coefficients, lower, upper)


def remark_on_scale(view: View) -> str:
    """What to add to a finding on the data as given, if their sizes may be its cause."""
    if not view.factored:
        return ""
    form = view.form
    rows = view.problem.row_lengths()
    remarks = []
    size = norm(form.f) or np.abs(form.b).max(initial=0.0) or 1.0
    if not SHARE < size < 1 / SHARE:
        remarks.append(f"the data were of size {_decade(size)}")
    for name, lengths in (("rows of B", rows[rows > 0]), ("columns of A", form.column_norms)):
        if lengths.min(initial=1.0) < SHARE or lengths.max(initial=1.0) > 1 / SHARE:
            least = _decade(lengths.min())
            most = _decade(lengths.max())
            span = least if least == most else f"{least} to {most}"
            remarks.append(f"the {name} were of size {span}")
    return f" ({', and '.join(remarks)})" if remarks else ""


def _decade(size: float) -> str:
    return f"1e{round(math.log10(size))}"
