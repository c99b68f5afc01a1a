"""Every example in the README, the docs and the docstrings runs, and prints what is shown."""

import ast
import doctest
import importlib
import importlib.util
import inspect
import math
import re
import runpy
import shlex
import shutil
import subprocess
from pathlib import Path
from unittest import mock

import pytest

from posipoly.problems.registry import PROBLEMS
from posipoly.solvers.registry import SOLVERS

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
# These take minutes, or need a cluster or data. Other tests run them on a smaller scale.
TOO_LARGE = re.compile(r"--scheduler|reproduce(?!.*--figure)|maros-meszaros|examples/study/study")
BLOCK = re.compile(r"^```(python|sh|text)\n(.*?)^```\n", re.M | re.S)
DURATION = re.compile(r"[\d.e+]+ [µm]?s\b")
NUMBER = re.compile(r"-?\d[\d,]*\.?\d*(?:e[-+]?\d+)?")


def examples(page):
    """Each block's steps, with the output that is shown for it, if any.

    That is a block of text at most one line of prose below it, or one that has `$` commands.
    """
    text, found = page.read_text(), []
    for block in BLOCK.finditer(text):
        kind, lines = block[1], block[2].splitlines()
        commands = [line.removeprefix("$ ") for line in lines if kind == "sh" or line[:2] == "$ "]
        commands = [c for c in commands if re.match("posipoly |python examples/|cc ", c)]
        steps = [shlex.split(c, comments=True) for c in commands if not TOO_LARGE.search(c)]
        if kind != "text":
            found.append(([block[2]] if kind == "python" else steps, [], block.end()))
        elif steps:
            found.append((steps, [line for line in lines if line[:2] != "$ "], 0))
        elif found and "\n" not in text[found[-1][2] : block.start()].strip():
            found[-1][1].extend(lines)
    return [(steps, shown) for steps, shown, _ in found if steps]


def name_of(page):
    return str(page.relative_to(ROOT))


def agrees(shown, printed):
    """Times and rules are not compared, `...` stands for anything, and round-off counts as 0."""
    shown, printed = (DURATION.sub("time", line).replace("─", "") for line in (shown, printed))
    shown, printed = (re.sub(r"(?<=\[) | (?=])", "", " ".join(x.split())) for x in (shown, printed))
    pieces = [map(re.escape, NUMBER.split(part)) for part in shown.split("...")]
    match = re.fullmatch(".*".join(f"({NUMBER.pattern})".join(part) for part in pieces), printed)
    numbers = [number for part in shown.split("...") for number in NUMBER.findall(part)]
    return bool(match) and all(
        math.isclose(*(float(n.replace(",", "")) for n in pair), rel_tol=1e-3, abs_tol=1e-9)
        for pair in zip(numbers, match.groups(), strict=True)
    )


@pytest.mark.parametrize(
    ("printed", "same"),
    [
        ("auto   solved  26  1.2 ms  3e-15  0.50000", True),
        ("auto solved 27 163 µs 6e-16 0.5", False),
        ("auto failed 26 163 µs 6e-16 0.5", False),
        ("auto solved 26 163 µs 6e-06 0.5", False),
        ("auto solved 26 163 µs 6e-16", False),
    ],
)
def test_what_counts_as_the_same_output(printed, same):
    assert agrees("auto solved 26 163 µs 6e-16 0.5", printed) == same


def run_script(words):
    with mock.patch("sys.argv", words):
        try:
            runpy.run_path(words[0], run_name="__main__")
        except SystemExit as end:
            assert not end.code


@pytest.mark.parametrize("page", [p for p in PAGES if examples(p)], ids=name_of)
def test_examples(page, posipoly, shared_workers, capsys):
    shutil.copytree(ROOT / "examples", "examples")
    names = {}
    for steps, shown in examples(page):
        printed = ""
        for step in steps:
            if isinstance(step, str):
                exec(step, names)
            elif step[0] == "cc":
                if not shutil.which("cc"):
                    pytest.skip("there is no C compiler")
                subprocess.run(step, check=True)
            elif step[0] == "python":
                run_script(step[1:])
            else:
                code, out, err = posipoly(*step[1:])
                assert code == (step[1] in ("diff", "fuzz")), out + err  # each is shown with a find
                printed += err + out
            printed += capsys.readouterr().out
        lines = [*printed.splitlines(), ""]
        assert [line for line in shown if not any(agrees(line, x) for x in lines)] == [], printed
    for name in [name for name in names if name.startswith("test_")]:
        names[name]()


def python_examples():
    """The blocks that stand alone, each with the imports of the earlier ones on its page."""
    for page in PAGES:
        imports, defined = "", set()
        for block in BLOCK.finditer(page.read_text()):
            if block[1] != "python":
                continue
            names = [node for node in ast.walk(ast.parse(block[2])) if isinstance(node, ast.Name)]
            assigned = {name.id for name in names if isinstance(name.ctx, ast.Store)}
            needs_a_file = re.search(r"read_problem|\.load\(", block[2])
            if not (needs_a_file or ({name.id for name in names} - assigned) & defined):
                yield pytest.param(imports + block[2], id=f"{name_of(page)}-{block.start()}")
            imports += "".join(re.findall(r"^(?:import|from) .*\n", block[2], re.M))
            defined |= assigned


@pytest.mark.parametrize("source", list(python_examples()))
def test_an_example_as_a_first_solve(source, request, posipoly):
    """`.ci/run` gives each a process of its own, so that no earlier one has compiled anything."""
    if not request.config.getoption("--new-user"):
        pytest.skip("test_examples runs it; this is for --new-user")
    shutil.copytree(ROOT / "examples", "examples")
    exec(source, {})


def public_objects():
    for name in ("problems", "solvers", "harness", "fitting", "cli"):
        module = importlib.import_module(f"posipoly.{name}")
        for value in (getattr(module, key) for key in module.__all__):
            if not (isinstance(value, type) and issubclass(value, Exception)):
                yield value
    yield importlib.import_module("posipoly.fitting").PolynomialRegressor


@pytest.mark.parametrize("value", list(public_objects()), ids=lambda value: value.__name__)
def test_docstrings(value, posipoly, shared_workers, monkeypatch):
    for registry in (PROBLEMS, SOLVERS):  # some examples add to them
        monkeypatch.setattr(registry, "_entries", dict(registry._entries))
    text = inspect.getdoc(value)
    assert "\nExamples\n--------\n>>>" in text
    if inspect.isfunction(value):
        signature = inspect.signature(value)
        described = " ".join(re.findall(r"^[\w*, ]+(?= : |$)", text, re.M)).replace(",", " ")
        assert signature.parameters.keys() <= set(described.replace("*", "").split())
        assert ("\nReturns\n" in text) == (signature.return_annotation is not None)
    for test in doctest.DocTestFinder().find(value):
        assert doctest.DocTestRunner().run(test).failed == 0


def test_the_page_of_python_names_has_a_line_for_each_public_one():
    sections = (ROOT / "docs" / "python.md").read_text().split("\n## ")[1:]
    listed = {
        text.split()[0]: sorted(re.findall(r"^- `(\w+)` \w", text, re.M)) for text in sections
    }
    packages = [f"posipoly.{init.parent.name}" for init in ROOT.glob("*/__init__.py")]
    public = {
        name: list(importlib.import_module(name).__all__)
        for name in packages
        if importlib.util.find_spec(name) and hasattr(importlib.import_module(name), "__all__")
    }
    public["posipoly.fitting"].append("PolynomialRegressor")
    assert listed == {name: sorted(names) for name, names in public.items()}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
