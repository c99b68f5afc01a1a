import itertools

import numpy as np
import pandas as pd
import pytest
import scipy.io

from posipoly.problems.files import read_answer

NAMES, X = ["a", "b c", "x[1,2]"], [1.5, 0, -0.25]
CLP = """Optimal - objective value 3
      0 cap          9        0
      1 a            8        0
      0 a          1.5        0
**    2 x[1,2]   -0.25        7
"""
HIGHS = "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 3\n"
SCIP = "objective value:  3\na   1.5 \t(obj:3)\nx[1,2]  -0.25 \t(obj:0)\nquadobjvar 1 (obj:1)\n"
CPLEX = """<?xml version = "1.0" encoding="UTF-8"?>
<CPLEXSolution><header solutionStatusString="optimal" writeLevel="1"/>
<linearConstraints><constraint name="a" slack="9"/></linearConstraints>
<variables><variable name="x[1,2]" value="-0.25"/><variable name="a" value="1.5"/>
<variable name="b_c" value="0"/></variables></CPLEXSolution>
"""
CPLEX_NONZEROS = CPLEX.replace('<variable name="b_c" value="0"/>', "")


def read(tmp_path, content, name="answer.sol", names=NAMES, notes=None):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_answer(tmp_path / name, names, [] if notes is None else notes)


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n0\n-0.25",
        "1.5\r\n\r\n0\r\n\u22120.25\r\n".encode("utf-16"),
        "% from Fortran\n 0.15D+01\n 0.0D+00\n-0.25D+00\n",
        "x\n1,5\n0\n-0,25\n",
        "1.5 0 -0.25",
        "[1.5, 0, -0.25]",
        "1.5,0,-0.25",
        "1,5;0;-0,25",
        ",0\n0,1.5\n1,0.0\n2,-0.25\n",
        '"","x"\n"1",1.5\n"2",0\n"3",-0.25\n',
        "# Objective value = 3\nx[1,2] -0.25\na 1.5\nb c 0\n",
        'name;value;\na;1,5;\n"b c";0;\nx[1,2];-0,25;\n;;\n',
        "status: Optimal\na = 1.5\nb c = 0\nx[1,2] = -0.25\n",
        "1.5\ta\n0\tb c\n-0.25\tx[1,2]\n",
        CLP,
        f"{HIGHS}# Columns 3\na 1.5\nb_c 0\nx[1,2] -0.25\n# Rows 1\ncap 9\n",
        f"{HIGHS}# Columns -2 sparse\na 1.5 0\nx[1,2] -0.25 2\n",
        f"{HIGHS}# Columns -2 partial\na 1.5 0\nx[1,2] -0.25 2\n",
        'b c,"x[1,2]",a\n0.0,-0.25,1.5\n',
        "x[1,2];a;b c\n-0,25;1,5;0\n",
        'x[1,2],a,b c\n"-0,25","1,5",0\n',
        ",b c,a,x[1,2]\n0,0.0,1.5,-0.25\n",
        "# b c\ta\tx[1,2]\n0\n1.5\n-0.25\n",
        ",x\n1,0.0\n0,1.5\n2,-0.25\n",
        "0\n1.5\n0.0\n-0.25\n",
        "[ 1.5  0.\n -0.25]",
        "[[ 1.5 ]\n [ 0.  ]\n [-0.25]]",
        "\t0\n0\t1.5\n1\t0.0\n2\t-0.25\n",
        "a 1.5\nb c 0\nx[1,2] -0.25\nMPS_Rgcap 7\n",
        SCIP,
        f"solution status: optimal solution found\n{SCIP}",
        CPLEX,
        CPLEX_NONZEROS.replace('Level="1"', 'Level="3"'),
    ],
)
def test_text_as_people_and_programs_save_it(tmp_path, content):
    assert read(tmp_path, content).x.tolist() == X


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("1\n2\n", "2 values, but the problem has 3"),
        ("n/a\n2\n3\n", "2 values.*'n/a' holds no number"),
        ("1\n2\n3\n4\n", "4 values"),
        ("1\ntwo\n3\n", "'two' is not a number"),
        ("a 1\nb c 2\nd 3\n", "unknown variable 'd'"),
        ("a 1\nb c 2\n", r"lacks 'x\[1,2\]'"),
        ("a 1\na 1\nb c 2\n", "'a' is given twice"),
        ("a 1\nb c 2 3\nx[1,2] 4\n", "is not a number"),
        ("1,234\n5\n2,000\n", "decimals or thousands"),
        ("0,5\n1,7\n2,9\n", "decimal comma, or a name and a value"),
        (CLP[:-18], "cut off"),
        (f"{HIGHS}# Columns 3\na 1.5\n", "cut off after 1 of its 3"),
        ("Model status\nOptimal\n", "lacks 'a'"),
        (",x\n1,5\n0,7\n2,3\n", "decimal comma, or a name and a value"),
        ("i,x\n4,5\n6,7\n9,3\n", "decimal comma, or a name and a value"),
        ("0\n1\n2\n3\n", "4 values"),
        (",0\n0,\n1,\n2,\n", "no values beside them"),
        ("x[1,2],A,d\n1,2,3\n", "unknown variable 'A'"),
        ("x[1,2],a\n1,2,3\n", "3 values, but its heading names 2"),
        ("x[1,2] a\n0 1\n1 2\n2 3\n", "one row of numbers"),
        (SCIP[:-30], "cut off"),
        (CPLEX[:-30], "cut off"),
        (CPLEX_NONZEROS, "lacks 'b c'"),
        ("<?xml version='1.0'?><!DOCTYPE a><a/>", "DOCTYPE"),
        ("<?xml version='1.0'?><a/>", "0 solutions of CPLEX"),
        ("s bas 2 3 f f -11\ni 1 b 2 0\n", "GLPK"),
    ],
)
def test_text_that_has_no_one_meaning_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "status"),
    [
        ("Infeasible\n", "infeasible"),
        ("Model status\nUnbounded\n\n# Primal solution values\nNone\n", "unbounded"),
        (CLP.replace("Optimal", "Stopped on iterations or time"), "iteration_limit"),
        (CLP.replace("Optimal", "Stopped on difficulties"), "failed"),
        ("solution status: infeasible\nno solution available\n", "infeasible"),
        ("no solution available\n", "failed"),
        ("# status: infeasible\n1 2 3", "infeasible"),
        ("PrimalInfeasible", "infeasible"),
        ("InsufficientProgress\n1 2 3", "failed"),
        ("optimal_inaccurate\n1 2 3", "failed"),
        (f"solution status: time limit reached\n{SCIP}", "time_limit"),
        (CPLEX.replace('"optimal"', '"iteration limit exceeded"'), "iteration_limit"),
    ],
)
def test_statuses(tmp_path, content, status):
    assert read(tmp_path, content).status == status


def test_arrays_in_each_format(tmp_path):
    fields = {"x": X, "y": [2.0], "status": "Optimal", "iterations": 7.0, "seconds": 0.5, "gap": 3}
    fields["z"] = [1, 2]
    np.savez(tmp_path / "a.npz", **fields)
    scipy.io.savemat(tmp_path / "a.mat", {"answer": fields})
    (tmp_path / "a.json").write_text(str(fields).replace("'", '"'))
    for suffix in ("npz", "mat", "json"):
        answer = read_answer(tmp_path / f"a.{suffix}", NAMES, notes := [])
        assert (answer.x.tolist(), answer.y.tolist()) == (X, [2])
        assert (answer.status, answer.iterations, answer.seconds) == ("solved", 7, 0.5)
        assert (answer.numbers, notes[0][:13]) == ({"gap": 3}, "not used: 'z'")
    by_name = '{"x": {"b c": 0, "a": 1.5, "x[1,2]": -0.25}}'
    for content in (by_name, "[1.5, 0, -0.25]", '{"x": [[1.5], [0], [-0.25]]}'):
        assert read(tmp_path, content, "a.json").x.tolist() == X


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"x": [1, 2', "cut off"),
        ('{"SolutionInfo": {"Status": 2}}', "lacks 'a'"),
        ('{"SolutionInfo": {"Status": 2}, "Vars": [{"VTag": ["t"], "X": 1}]}', "without tags"),
        ('{"x": [1, 2]}', "x has 2 values"),
        ('{"x": [1, 2, "3"]}', "list of numbers"),
        ('{"x": [1, 2, true]}', "list of numbers"),
        ('{"x": true}', "list of numbers"),
        ('{"X": [1, 2, 3]}', "no x, only 'X'"),
        ('{"x": [1, 2, 3], "x": [1, 2, 3]}', "given twice"),
        ('{"x": [1, 2, 3], "seconds": -1}', "at least 0"),
        ('{"x": [1, 2, 3], "iterations": 1.5}', "whole number"),
        ('{"x": [1, 2, 3], "status": 0}', "unknown status"),
    ],
)
def test_json_that_is_no_answer(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content, "a.json")


@pytest.mark.parametrize("style", ["%.4f", "%.5g", "%.3e"])
def test_the_rounding_covers_what_printing_has_cut(tmp_path, style):
    rng = np.random.default_rng(0)
    x = rng.normal(size=200) * 10.0 ** rng.integers(-6, 4, 200)
    answer = read(tmp_path, "\n".join(style % value for value in x), names=list(map(str, x)))
    shares = np.abs(answer.x - x) / answer.rounding
    assert 0.9 < shares.max() <= 1
    assert np.median(shares) > 0.1


@pytest.mark.parametrize("seed", range(5))
def test_what_pandas_and_numpy_save(tmp_path, seed):
    rng = np.random.default_rng(seed)
    x = rng.choice([0, 1, 2, -0.5, 1.5e-9, 2.5e22], 3)
    order = rng.permutation(3)
    named = pd.Series(x, NAMES).iloc[order]
    for saved in (
        pd.Series(x).to_csv(index=False),
        pd.Series(x).iloc[order].to_csv(),
        named.to_csv(),
    ):
        assert read(tmp_path, saved).x.tolist() == x.tolist(), saved
    for index, sep in itertools.product((True, False), ",;"):
        for table in (named.to_frame().T, pd.DataFrame([x]), named.rename("value").reset_index()):
            saved = table.to_csv(index=index, sep=sep)
            assert read(tmp_path, saved).x.tolist() == x.tolist(), saved
    np.save(tmp_path / "a.npy", x[:, None])
    assert read_answer(tmp_path / "a.npy", NAMES, []).x.tolist() == x.tolist()


def test_a_pickled_array_is_never_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array(X, object))
    with pytest.raises(ValueError, match="pickled"):
        read_answer(tmp_path / "a.npy", NAMES, [])


def test_numbers_that_are_not_finite_keep_their_places(tmp_path):
    of_c = read(tmp_path, '{"x": [-nan, inf, -INF], "y": [nan(ind)], "inf nan": 1}', "a.json")
    np.testing.assert_equal([*of_c.x, *of_c.y], [np.nan, np.inf, -np.inf, np.nan])
    assert of_c.numbers == {"inf nan": 1}
    of_pandas = read(tmp_path, pd.Series([1.5, np.nan, 2]).to_csv(index=False))
    np.testing.assert_equal(of_pandas.x, [1.5, np.nan, 2])


def test_gurobis_json(tmp_path):
    values = '[{"VarName": "x[1,2]", "X": -0.25}, {"VarName": "a", "X": "1.5"}]'
    solved = read(tmp_path, f'{{"SolutionInfo": {{"Status": 2}}, "Vars": {values}}}', "a.json")
    assert (solved.status, solved.x.tolist()) == ("solved", X)
    assert read(tmp_path, '{"SolutionInfo": {"Status": 3}}', "a.json").status == "infeasible"


@pytest.mark.parametrize(
    ("more", "status", "note"),
    [
        ('"converged": 0', "failed", ""),
        ('"status": "solved", "success": false', "failed", ""),
        ('"status": "infeasible", "success": false', "infeasible", ""),
        ('"converged": true', None, ""),
        ('"exitflag": -2', None, "it has no status"),
    ],
)
def test_a_flag_can_say_that_it_has_given_up(tmp_path, more, status, note):
    answer = read(tmp_path, f'{{"x": [1, 2, 3], {more}}}', "a.json", notes=(notes := []))
    assert (answer.status, "".join(notes)[:16]) == (status, note)
