"""`posipoly fit` and `posipoly predict`."""

import math
import sys
import warnings
from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd

from ..fitting import FitError, FittedPolynomial, Series, fit, silenced
from ..fitting.reading import Kind, Sheet, Table, read_sheet, spell
from ..harness.results import csv_text, write_csv
from .display import check_writable, note, printable, show_table, warnings_as_notes
from .fit_conditions import Flags, column_names

_SHORT_FORMULA = 160  # characters
_FORMULA_DIGITS = 10  # where so few keep the guarantee
_MOST_NOTES = _MOST_INPUTS = 12  # that are listed
_MOST_SENSITIVE = 5


def _read(arguments: Namespace, path: str, wanted: list[str]) -> Sheet:
    return read_sheet(
        path, wanted, encoding=arguments.encoding, decimal=arguments.decimal, dates=arguments.dates
    )


def _columns(sheet: Sheet, names: list[str], gaps: bool = False) -> Table:
    """The sheet's notes are shown even if that fails, for they may explain why."""
    try:
        return sheet.table(names, gaps=gaps)
    finally:
        for text in sheet.notes[:_MOST_NOTES]:
            note(f"posipoly: note: {text}")
        if len(sheet.notes) > _MOST_NOTES:
            note(f"posipoly: note: and {len(sheet.notes) - _MOST_NOTES:,} more such notes")


def _default_inputs(sheet: Sheet, taken: list[str]) -> list[str]:
    """The columns of numbers. Dates and the like are often labels, so they are a last resort."""
    kinds = {name: sheet.kind(name) for name in sheet.names if name not in taken}
    kinds |= {name: Kind.DATE for name in kinds if sheet.holds_serial_dates(name)}
    readable = [name for name, kind in kinds.items() if kind not in (Kind.TEXT, Kind.MISSING)]
    chosen = [name for name in readable if kinds[name] is Kind.NUMBER] or readable
    for name in (name for name in kinds if name not in chosen):
        held = f"holds {kinds[name]}" if name in readable else "holds no numbers"
        hint = "; --inputs can include it" if name in readable else ""
        held = "is empty" if kinds[name] is Kind.MISSING else held
        sheet.notes.append(f"column {name!r} {held} and is left out{hint}")
    return chosen


def _read_samples(arguments: Namespace) -> tuple[Sheet, Table, Table, Table | None]:
    """The sheet, and its x, y and weights."""
    sheet = _read(arguments, arguments.data, [arguments.target])
    target = sheet.resolve(arguments.target)
    others = [target, *([sheet.resolve(arguments.weights)] if arguments.weights else [])]
    inputs = column_names(sheet, arguments.inputs or _default_inputs(sheet, others))
    if not inputs or target in inputs:
        raise ValueError(
            f"the inputs must be columns of numbers other than {target!r}; "
            f"the file has {sheet.names}"
        )
    try:
        table = _columns(sheet, [*inputs, *others], gaps=arguments.missing == "drop")
    except ValueError as error:
        stray = not arguments.inputs and any(f"column {name!r}" in str(error) for name in inputs)
        raise ValueError(f"{error}{'; --inputs chooses the columns' if stray else ''}") from None
    weights = table.select(others[1:]) if arguments.weights else None
    return sheet, table.select(inputs), table.select([target]), weights


def fit_command(arguments: Namespace) -> int:
    for path in (arguments.out, arguments.plot):
        check_writable(path, arguments.data, arguments.at or "")
    if arguments.plot and arguments.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"--plot writes a .png, .pdf or .svg file, not {arguments.plot}")
    sheet, x, y, weights = _read_samples(arguments)
    inputs, at = list(x.names or ()), arguments.at
    if at not in (None, "data"):
        at = _columns(_read(arguments, at, inputs), inputs)
    flags = Flags(arguments, sheet, inputs, sheet.resolve(arguments.target))
    common: dict[str, Any] = {  # to this fit and to the unconstrained one in its picture
        "weights": weights,
        "missing": arguments.missing,
        "ridge": arguments.ridge,
        "max_degree": flags.max_degrees(),
    }
    conditions = flags.shapes_and_values() | {"guarantee": arguments.guarantee}
    try:
        with warnings_as_notes():
            model = fit(
                x, y, arguments.degree, domain=flags.domain(), at=at, **conditions, **common
            )
    except FitError as error:
        note(f"posipoly: {error}")
        return 1
    if arguments.out:
        model.save(arguments.out)
    factors = np.ones(len(y.numbers)) if weights is None else weights.numbers[:, 0]
    kept = ~np.isnan(np.column_stack([x.numbers, y.numbers, factors])).any(axis=1)
    _show_cross_validation(model)
    _show_fit(model, int(kept.sum()), float(factors[kept].sum()))
    if arguments.plot:
        from ..reports.model import draw_model

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they would repeat those of the fit
            unconstrained = fit(x, y, model.degree, domain=model.domain, **common)
            draw_model(model, unconstrained, x.numbers[kept], y.numbers[kept, 0], arguments.plot)
    for path in filter(None, (arguments.out, arguments.plot)):
        print(f"Wrote {path}")
    return 0


def _show_cross_validation(model: FittedPolynomial) -> None:
    if not model.cross_validation:
        return
    rows = [
        [
            f"{score['degree']}" + (" (chosen)" if score["degree"] == model.degree else ""),
            f"{score['error']:.4g}",
            f"{score['standard_error']:.2g}",
        ]
        for score in model.cross_validation
    ]
    title = "Cross-validation: the lowest degree within one standard error of the best is chosen"
    show_table(["degree", "RMS error on unseen rows", "standard error"], rows, title)


def _show_fit(model: FittedPolynomial, rows: int, weight: float) -> None:
    inputs = model.inputs
    names = [inputs.name(axis) for axis in range(inputs.count)]
    dropped = f" ({model.rows_dropped:,} dropped)" if model.rows_dropped else ""
    size = f"{rows:,} rows{dropped}, degree {model.degree}"
    print(printable(f"{model.target_name} from {_abridged(names, ', ')}: {size}"))
    sums = {"this fit": model.sum_of_squares, "plain least squares": model.plain_sum_of_squares}
    cells = [[name, f"{s:.8g}", f"{math.sqrt(s / weight):.6g}"] for name, s in sums.items()]
    show_table(["", "sum of squares", "RMS error"], cells)
    sides = [
        f"{names[axis]} {' to '.join(spell(end, axis in inputs.dates) for end in ends)}"
        for axis, ends in enumerate(model.domain)
    ]
    wanted = "; ".join(model.conditions.describe(inputs)) or "none"
    print(printable(f"Constraints: {wanted}\nDomain: {_abridged(sides, '; ')}"))
    tightened = f" (tightened by {model.margin:.1e})" if model.margin else ""
    print(f"Guarantee: {model.describe_guarantee()}{tightened}")
    if model.optimality_gap is not None:
        print(f"Within {model.optimality_gap:.1e} of the best certified fit")
    _show_sensitivities(model)
    _show_formula(model)


def _show_sensitivities(model: FittedPolynomial) -> None:
    shares = model.sobol()["total"].sort_values(ascending=False, kind="stable")
    leading = [f"{name} {share:.0%}" for name, share in shares.items() if share >= 0.005]
    if len(shares) > 1 and leading:
        listed = ", ".join(leading[:_MOST_SENSITIVE])
        print(printable(f"Inputs that matter most, by total share of the variance: {listed}"))


def _abridged(items: list[str], separator: str) -> str:
    if len(items) > _MOST_INPUTS:
        items = [*items[:3], f"and {len(items) - 3:,} more"]
    return separator.join(items)


def _show_formula(model: FittedPolynomial) -> None:
    """If it is short. One in seconds from 1970 would help nobody."""
    if model.dates or not _has_a_short_formula(model):
        return
    with warnings.catch_warnings(record=True) as cautions:
        warnings.simplefilter("always")
        formula = model.formula(_FORMULA_DIGITS)
    with warnings_as_notes():
        formula = model.formula() if cautions else formula
        print(printable(f"Formula: {model.target_name} = {formula}"), flush=True)


def _has_a_short_formula(model: FittedPolynomial) -> bool:
    if np.count_nonzero(model.coefficients) > _SHORT_FORMULA:
        return False
    try:
        with silenced():
            formula = Series.formula(model, _FORMULA_DIGITS)  # which reruns no proof
    except ValueError:  # it overflows
        return False
    return len(formula) <= _SHORT_FORMULA


def predict_command(arguments: Namespace) -> int:
    check_writable(arguments.out, arguments.data, arguments.model)
    model = FittedPolynomial.load(arguments.model)
    given = [part for item in arguments.inputs or () for part in item.split(",")]
    sheet = _read(arguments, arguments.data, given or list(model.input_names or ()))
    if arguments.inputs:
        names = column_names(sheet, arguments.inputs)
    else:
        names = [sheet.resolve(name) for name in model.input_names or sheet.names]
    if len(names) != len(model.domain):
        raise ValueError(f"the model has {len(model.domain)} inputs, not {names}; use --inputs")
    x = _columns(sheet, names, gaps=arguments.missing == "drop")
    kept = ~np.isnan(x.numbers).any(axis=1)
    if not kept.all():
        note(f"posipoly: note: dropped {(~kept).sum():,} of {kept.size:,} rows for a missing value")
    table = pd.DataFrame(x.numbers, columns=names)
    for axis in x.dates:
        table[names[axis]] = sheet.cells(names[axis])
    table, column = table[kept].copy(), model.target_name or "prediction"
    with warnings_as_notes():
        values = model(x.numbers[kept], outside=arguments.outside)
    table[f"predicted {column}" if column in names else column] = values
    if arguments.out:
        write_csv(table, arguments.out)
        print(f"Wrote {arguments.out}")
    else:
        sys.stdout.write(csv_text(table))
    return 0
