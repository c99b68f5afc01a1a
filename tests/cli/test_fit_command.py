import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from posipoly.fitting import FittedPolynomial, fit

SHEET = "name,x,,empty,day,y\n,m,,,,kg\n" + "".join(
    f"n{x},{x},,,2024-01-0{x},{x * x}\n" for x in (1, 2, 3, 4)
)
DAYS = "day,on,y\n" + "".join(
    f"2024-01-{k + 1:02},{k % 2 == 0},{'' if k == 5 else k + 10 * (k % 2 == 0)}\n"
    for k in range(12)
)


def test_a_sheet_with_units_and_a_total(posipoly):
    Path("d.csv").write_text(SHEET + "Total,10,,,,30\n")
    code, out, err = posipoly(*["fit", "d.csv", "--target", "y", "--degree", "2"])
    assert code == 0
    assert "y from x: 4 rows" in out
    assert "Formula: y = x**2\n" in out
    for note in ("row 2 (m, kg)", "row 7 (Total, 10, 30)", "'empty' is empty", "'day' holds dates"):
        assert note in err


def test_each_condition_has_a_flag(posipoly):
    data = pd.DataFrame(np.random.default_rng(0).uniform(0, 1, (40, 3)), columns=["a", "b", "y"])
    data.to_csv("d.csv")
    words = (
        "fit d.csv --target y --degree 3 --max-degree b=1 --domain 0:1 --slope a=-1: --slope b=:2 "
        "--through -0,0,0 --through y=1,b=1,a=1 --slope-at b:0.5,0.5,0.1 --integral 0.4"
    )
    code, out, _ = posipoly(*words.split(), "--out", "m.json")
    asked = {"slope": {"a": (-1, None), "b": (None, 2)}, "through": [(0, 0, 0), (1, 1, 1)]}
    asked |= {"slope_at": {"b": [(0.5, 0.5, 0.1)]}, "integral": 0.4, "max_degree": {"b": 1}}
    expected = fit(data[["a", "b"]], data["y"], 3, domain=(0, 1), **asked)
    assert code == 0
    assert "slope at least -1 in a; slope at most 2 in b; through (0, 0, 0)" in out
    np.testing.assert_allclose(FittedPolynomial.load("m.json")(data), expected(data), atol=1e-9)


def test_dates_truth_and_missing_cells(posipoly):
    Path("d.csv").write_text(DAYS)
    words = "fit d.csv --target y --degree auto --domain day=2024-01-01:2024-01-13T00:00 --lower 0"
    assert "--missing drop" in posipoly(*words.split())[2]
    code, out, err = posipoly(*words.split(), "--missing", "drop", "--out", "m.json")
    assert code == 0
    assert "dropped 1 of 12 rows" in err
    assert "1 (chosen)" in out
    assert "Domain: day 2024-01-01 to 2024-01-13; on 0 to 1" in out
    Path("new.csv").write_text("on;day\nFALSE;04.01.2024\nTRUE;01.03.2024\n")
    found = pd.read_csv(
        io.StringIO(posipoly("predict", "m.json", "new.csv", "--outside=nearest")[1])
    )
    assert found["day"].tolist() == ["04.01.2024", "01.03.2024"]
    assert found["y"].tolist() == pytest.approx([3, 22])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lower 0 --integral -1", "contradict each other at degree 2: lower 0; integral -1"),
        ("--through 1", "a value for each of x,y"),
        ("--through x=1,2", "a value for each of x,y"),
        ("--slope 1", "LOW:HIGH"),
        ("--max-degree x=two", "a whole number"),
        ("--inputs empty", "'empty' has no values"),
    ],
)
def test_bad_flags(posipoly, flags, message):
    Path("d.csv").write_text(SHEET)
    code, _, err = posipoly("fit", "d.csv", "--target", "y", "--degree", 2, *flags.split())
    assert code == 2
    assert message in err


@pytest.mark.parametrize(
    ("name", "first", "left_out"),
    [
        ("Date", 45292, True),
        ("orderDate", 45292, True),
        ("update", 45292, False),
        ("day", 1, False),
    ],
)
def test_a_spreadsheets_serial_dates_are_left_out_like_other_dates(
    name, first, left_out, posipoly, tmp_path
):
    rows = [f"{first + i * i},{i},{2 * i}" for i in range(8)]
    (tmp_path / "data.csv").write_text("\n".join([f"{name},dose,y", *rows]))
    code, out, err = posipoly("fit", "data.csv", "--target", "y", "--degree", 1)
    assert (code, "y from dose:" in out, "holds dates and is left out" in err) == (
        0,
        *[left_out] * 2,
    )
    code, out, err = posipoly("fit", "data.csv", "--target", "y", "--degree", 1, "--inputs", name)
    assert (code, f"y from {name}:" in out, "count in days" in err) == (0, True, left_out)
