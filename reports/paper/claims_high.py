"""The paper's claims in ten and more dimensions."""

import numpy as np
import pandas as pd

from ..laws import Exponent, exponent
from .claims_low import (
    CUBIC_RULE,
    FASTEST_RULE,
    fastest,
    step_law,
    steps_by_solver,
    with_formed_time,
)
from .plan import LARGE_COUNTS
from .runs import NOT_RUN
from .verdicts import (
    LINEAR_RULE,
    Finding,
    Verdict,
    at_most,
    claim,
    graded,
    linear,
    of_cases,
    spread,
)

_LARGEST = max(LARGE_COUNTS)
_TOO_THIN = (Verdict.NOT_RUN, f"it needs C up to {_LARGEST:,}")


def _by_order(rows: pd.DataFrame, column: str, style: str, unit: str = "") -> str:
    """The spread over seeds for each n, with the seeds that have no optimum counted."""
    parts = []
    for n, group in rows.groupby("n"):
        counts = group["optimum"][group["optimum"] != "certified"].value_counts()
        phrases = [spread(group[column], style, unit)] if group[column].notna().any() else []
        phrases += [f"{count} of {len(group)} seeds {kind}" for kind, count in counts.items()]
        parts.append(f"n={n}: {', '.join(phrases)}")
    return "; ".join(parts)


def _stepped(rows: pd.DataFrame) -> pd.DataFrame:
    """The runs at each C and seed where the plan counts r-FISTA's steps."""
    return rows[~(rows["status"] == NOT_RUN).groupby([rows["C"], rows["seed"]]).transform("any")]


def _laws(rows: pd.DataFrame, column: str) -> tuple[list[Exponent], str]:
    rows = _stepped(rows)
    done = rows[rows["status"] == "solved"]
    laws = {n: exponent(group["C"], group[column]) for n, group in done.groupby("n")}
    text = "; ".join(f"n={n}: {law}" for n, law in laws.items())
    left = len(rows) - len(done)
    note = f"; {left} of {len(rows)} runs left out as infeasible or unfinished" if left else ""
    return list(laws.values()), f"exponents for C <= {rows['C'].max():,}: {text}{note}"


def _steps(rows: pd.DataFrame) -> pd.Series:
    """Iterations to the paper's rule; infinity where it was not met."""
    return rows["iterations"].where(rows["status"] == "solved", np.inf).astype(float)


@claim(
    "The spaces have the stated sizes",
    "N = 286 to 43,758 at d=10; 5,151 at d=100; 20,301 at d=200",
    "All eight sizes are as stated.",
    "10d-sweep",
    "100d-sweep",
)
def _sizes(ten: pd.DataFrame, hundreds: pd.DataFrame) -> Finding:
    found = [*ten.groupby("n")["N"].first(), *hundreds.groupby("d")["N"].first()]
    stated = (286, 1001, 3003, 8008, 19448, 43758, 5151, 20301)
    return of_cases(np.equal(found, stated)), ", ".join(map(str, found))


@claim(
    "d=10: the negative share falls to 0 as C grows",
    "it tends to 0 for n = 3..8 (Figure 11)",
    "At C = 12,000 it is at most 1% for every n and seed. An infeasible problem fails.",
    "10d-sweep",
)
def _to_zero(rows: pd.DataFrame) -> Finding:
    rows = rows[rows["C"] == _LARGEST]
    if rows.empty:
        return _TOO_THIN
    return of_cases(rows["negative_percent"] <= 1), _by_order(rows, "negative_percent", ".3g", "%")


@claim(
    "d=10: the error stays between 2e-6 and 1.2e-5",
    "2e-6 to 1.2e-5 for all n and C (Figure 11)",
    "Every run is in that range; partly if at least half are.",
    "10d-sweep",
)
def _error_range(rows: pd.DataFrame) -> Finding:
    inside = rows["l2_error"].between(2e-6, 1.2e-5)
    seeds = rows.groupby("seed")["l2_error"]
    text = "; ".join(f"seed {seed}: {spread(errors, '.1e')}" for seed, errors in seeds)
    return graded(inside.all(), inside.mean() >= 0.5), f"{inside.sum()} of {len(rows)} runs; {text}"


@claim(
    "d=10: the error first grows with C, then settles",
    "growth, then convergence (Figure 11)",
    "For every n and seed it is larger at C = 1,000 than at 20, and changes by under 10% from "
    "C = 8,000 to 12,000.",
    "10d-sweep",
)
def _settles(rows: pd.DataFrame) -> Finding:
    if rows["C"].max() < _LARGEST:
        return _TOO_THIN
    rows = rows[rows.groupby(["n", "seed"])["C"].transform("max") == _LARGEST]
    errors = rows.pivot(index=["n", "seed"], columns="C", values="l2_error")
    grows, settles = errors[1000] > errors[20], (errors[_LARGEST] / errors[8000] - 1).abs() < 0.1
    text = f"of {len(errors)} sweeps, {grows.sum()} grow and {settles.sum()} settle"
    return of_cases(grows & settles), text


@claim(
    "d=10: at large C the error is the same for all degrees",
    "no significant difference (Figure 11)",
    "At C = 12,000, for every seed, each n > 3 is within a factor 1.5 of n = 3.",
    "10d-sweep",
)
def _same_error(rows: pd.DataFrame) -> Finding:
    rows = rows[rows["C"] == _LARGEST]
    if rows.empty:
        return _TOO_THIN
    errors = rows.pivot(index="seed", columns="n", values="l2_error")
    factors = np.abs(np.log(errors.drop(columns=3).div(errors[3], axis=0).to_numpy())).ravel()
    return of_cases(factors <= np.log(1.5)), _by_order(rows, "l2_error", ".1e")


claim(
    "d=10, n=3: r-FISTA converges fastest",
    "ahead of the other splitting methods (Figure 12)",
    FASTEST_RULE,
    "10d-convergence",
)(fastest)


@claim(
    "Douglas-Rachford is much faster with a tuned step",
    "it could be much faster (Figures 5 and 12)",
    "Our self-tuning variant stays below a relative error of 1e-10 in at most half the steps, on "
    "the sine and for every seed at d=10.",
    "sine-convergence",
    "10d-convergence",
)
def _tuning(sine: pd.DataFrame, ten: pd.DataFrame) -> Finding:
    holds, parts = [], []
    for label, curves in (("sine", sine), ("d=10", ten)):
        steps = steps_by_solver(curves, 1e-10)
        tuned, fixed = steps["douglas-rachford-tuned"], steps["douglas-rachford"]
        holds += list(tuned <= fixed.clip(upper=curves["step"].max()) / 2)
        parts.append(
            f"{label}: {spread(tuned, '.0f')} steps against {spread(fixed, '.0f')}, "
            f"of {curves['step'].max():,} run"
        )
    return of_cases(holds), "; ".join(parts)


@claim(
    "d=10: iterations grow as O(C)",
    "about linear for n = 3..8 (Figure 13)",
    f"For every n: {LINEAR_RULE[0].lower()}{LINEAR_RULE[1:-1]} for some n.",
    "10d-sweep",
)
def _linear_in_c(rows: pd.DataFrame) -> Finding:
    laws, text = _laws(rows, "iterations")
    return linear(laws), text


@claim(
    "d=10: time grows as O(C³), an upper bound",
    "O(C) steps of O(C²) each",
    f"For every n. {CUBIC_RULE}",
    "10d-sweep",
    "10d-step-times",
)
def _cubic(rows: pd.DataFrame, step_times: pd.DataFrame) -> Finding:
    laws, text = _laws(with_formed_time(rows, step_times), "seconds")
    return at_most(laws, 3.25), f"with the formed matrix, {text}; {step_law(step_times)}"


@claim(
    "d=10: higher degrees usually need fewer steps",
    "usually fewer (Figure 13)",
    "Degree n + 1 needs fewer steps than n in at least two thirds of the feasible pairs at one C "
    "and seed; partly if in at least half.",
    "10d-sweep",
)
def _higher_is_quicker(rows: pd.DataFrame) -> Finding:
    rows = _stepped(rows)
    rows = rows.assign(steps=_steps(rows))[rows["optimum"] != "infeasible"]
    steps = rows.pivot(index=["C", "seed"], columns="n", values="steps")
    changes = steps.diff(axis=1).to_numpy().ravel()
    fewer = changes[~np.isnan(changes)] < 0
    share = fewer.mean()
    return graded(share >= 2 / 3, share >= 0.5), f"fewer in {fewer.sum()} of {len(fewer)} pairs"


@claim(
    "d=100 and 200: a few hundred steps suffice",
    "a few hundred for C of the order of 1,000 (Figure 16)",
    "Every run with C from 500 to 2,000 takes under 1,000 steps.",
    "100d-sweep",
)
def _few_hundred(rows: pd.DataFrame) -> Finding:
    rows = rows[rows["C"].between(500, 2000)]
    text = "; ".join(
        f"d={d}: {spread(_steps(group), '.0f')} steps, with "
        f"{spread(group['negative_percent'], '.0f', '%')} of the test points still negative"
        for d, group in rows.groupby("d")
    )
    return of_cases(_steps(rows) < 1000), text


@claim(
    "High dimensions need far fewer steps than low ones",
    "significantly fewer for d >= 100 (Figure 17)",
    "At every d < 100 the median over seeds is at least twice the median for d >= 100.",
    "dimension-sweep",
)
def _high_is_quicker(rows: pd.DataFrame) -> Finding:
    steps, high = _steps(rows), rows["d"] >= 100
    low = steps[~high].groupby(rows["d"])
    text = ", ".join(f"d={d}: {spread(values, '.0f')}" for d, values in low)
    verdict = of_cases(low.median() >= 2 * steps[high].median())
    return verdict, f"{text}; d >= 100: {spread(steps[high], '.0f')}"


@claim(
    "Beyond d=100 the steps hardly depend on the dimension",
    "not sensitive (Figure 17)",
    "The medians over seeds for d >= 100 are within a factor 1.5; partly if within 2.",
    "dimension-sweep",
)
def _insensitive(rows: pd.DataFrame) -> Finding:
    rows = rows[rows["d"] >= 100]
    medians = _steps(rows).groupby(rows["d"]).median()
    factor = medians.max() / medians.min()
    text = f"medians {spread(medians, '.0f')}; single runs {spread(_steps(rows), '.0f')}"
    return graded(factor <= 1.5, factor <= 2), text
