"""Files in CPLEX's LP format, which HiGHS parses."""

import re
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ...core import by_rows, decode
from ..labels import Labels
from ..quadratic import QuadraticProgram
from .constraints import rows_and_bounds
from .notes import listed

_COMMENT = re.compile(r"\\\*.*?\*\\|/\*.*?\*/|\\[^\n]*", re.S)
_SENSE = re.compile(r"\s*(min|max)(imi[sz]e|imum)?\b", re.I)
_CONSTRAINTS = re.compile(r"^\s*(subject\s+to|such\s+that|s\.?t\.?)(?=\s)", re.I | re.M)
_QUADRATIC = re.compile(r"(?:([^\s:]+)\s*:[^:<>=]*)?(?<![^\s:+-])\[")  # a bracket outside a name
_SETS = re.compile(r"^\s*sos\s*$.*?::", re.I | re.M | re.S)


def read_lp(raw: bytes, notes: list[str]) -> QuadraticProgram:
    from scipy.sparse import csc_array, diags_array

    model = _parsed(_checked(decode(raw)[0]), notes)
    lp, hessian = model.lp_, model.hessian_
    m, n, labels = lp.num_row_, lp.num_col_, Labels(lp.col_names_, lp.row_names_)
    if n == 0:
        raise ValueError("it has no variables")
    kinds = zip(labels.variables, lp.integrality_, strict=False)
    if discrete := [repr(name) for name, kind in kinds if kind.name != "kContinuous"]:
        raise ValueError(
            f"it has integer or semi-continuous variables, {listed(discrete)}; "
            "only continuous QPs are supported"
        )
    G = by_rows(csc_array((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), (m, n)))
    P = None
    if hessian.dim_:
        P = csc_array((hessian.value_, hessian.index_, hessian.start_), (n, n))
        P = P + P.T - diags_array(P.diagonal())  # HiGHS keeps one triangle
    lower, upper = np.append(lp.row_lower_, lp.col_lower_), np.append(lp.row_upper_, lp.col_upper_)
    rows, maximise = rows_and_bounds(G, lower, upper, labels, notes), lp.sense_.name == "kMaximize"
    problem = QuadraticProgram(P, np.array(lp.col_cost_), *rows, r=lp.offset_, maximise=maximise)
    problem._labels = labels
    return problem


def _checked(text: str) -> str:
    """The text without comments. HiGHS skips some faults in silence, and names no others."""
    text = _COMMENT.sub(" ", text)
    if not _SENSE.match(text):
        raise ValueError("it is not in CPLEX's LP format, which starts with Minimize or Maximize")
    if text.lower().split()[-1] != "end":
        raise ValueError("it is truncated, or not in CPLEX's LP format: its last word is not End")
    constraints = _CONSTRAINTS.search(text)
    if constraints and (found := _QUADRATIC.search(text, constraints.end())):
        row = f"row {found[1]!r}" if found[1] else "a row"
        raise ValueError(f"{row} is a quadratic constraint or a cone; constraints must be linear")
    if _SETS.search(text):
        raise ValueError("it has special ordered sets; only continuous QPs are supported")
    return text


def _parsed(text: str, notes: list[str]) -> Any:
    import highspy

    highs = highspy.Highs()
    with tempfile.TemporaryDirectory() as folder:
        file, log = Path(folder, "problem.lp"), Path(folder, "log")
        file.write_text(text, "utf-8")
        # By default it drops entries below 1e-9, and refuses those above 1e15.
        settings = {"small_matrix_value": 1e-12, "large_matrix_value": np.inf}
        for name, value in ({"log_to_console": False, "log_file": str(log)} | settings).items():
            highs.setOptionValue(name, value)
        status = highs.readModel(str(file))
        highs.setOptionValue("log_file", "")
        printed = log.read_text("utf-8", "replace").replace(str(file), "it")
    remarks = [" ".join(line.split()) for line in re.findall(r"(?:ERROR|WARNING):(.*)", printed)]
    if status == highspy.HighsStatus.kError:
        raise ValueError("; ".join(["HiGHS cannot read it as CPLEX's LP format", *remarks]))
    notes += [f"HiGHS, which reads it, says: {remark}" for remark in remarks]
    return highs.getModel()
