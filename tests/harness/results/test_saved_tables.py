import pytest

from posipoly.harness.results import read_table

OURS = """problem,solver,tolerance,passed,seconds,iterations,detail,products
"p:n=1.5,m=2",mean,1e-06,True,1.234,1000,"off by 0,5; or 1.5",2.5
q,'=Total,0.001,False,0.25,,,inf
"""
GERMAN = """Ergebnisse;;;;;;;;
;problem;solver;tolerance;passed;seconds;iterations;detail;products
0;p:n=1.5,m=2;mean;1,00E-06;WAHR;1,234;1.000;"off by 0,5; or 1.5";2,5
;;;;;;;;
1;q;'=Total;0,001;FALSCH;0,25;#N/A;;inf
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    return read_table(tmp_path / "t.csv")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (OURS, "utf-8"),
        (OURS.replace("\nq", "\n,,,,,,,\nq").replace("\n", "\r\n"), "utf-8-sig"),
        (OURS.replace("1000", '"1,000"'), "utf-8"),
        (GERMAN, "cp1252"),
        (GERMAN.replace("0,25", "2.500e-01"), "utf-8"),
        (GERMAN.replace(";", "\t").replace("\t or", "; or"), "utf-16"),
    ],
)
def test_as_spreadsheets_save_it(tmp_path, text, encoding):
    table = read(tmp_path, text, encoding).fillna(-1)
    assert table[OURS.partition("\n")[0].split(",")].to_numpy().tolist() == [
        ["p:n=1.5,m=2", "mean", 1e-6, True, 1.234, 1000, "off by 0,5; or 1.5", 2.5],
        ["q", "=Total", 1e-3, False, 0.25, -1, "", float("inf")],
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (OURS.replace("1000", "many"), "line 2 has 'many' in column iterations"),
        (GERMAN.replace("0,25", "0.25"), "line 5 has '0.25' in column seconds"),
        (OURS.replace("0.25", "0,25"), "line 3 has more cells"),
        (OURS.replace("products", "seconds"), "two columns named 'seconds'"),
        ("problem;solver;tolerance;passed;seconds\np;s;1E-06;TRUE;1,234", "may be 1234 or 1.234"),
    ],
)
def test_a_table_without_one_meaning_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, text)
