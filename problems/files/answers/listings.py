"""The solution files of other programs. Only the status and the variables' values are read."""

import re
from typing import Any, NamedTuple

from .answer import Answer, status_of
from .variables import Variables

_CLP_HEADING = re.compile(r"(.*?) - objective value\s+\S+")
_CLP_LINE = re.compile(r"(?:\*\*)?\s*(\d+)\s+(\S.*?)\s+(\S+)\s+\S+")  # the last is its multiplier
_HIGHS_COLUMNS = re.compile(r"# Columns (-?)(\d+)( sparse| partial)?")
_HIGHS_PRETTY = re.compile(r"\d+\s+(?:[A-Z]{2}\s+)?\S+\s+\S+\s+(\S+)\s+(?:[-+\d.e]+\s+)?(\S.*)")
_SCIP_HEADING = re.compile(r"solution status:.*|objective value:\s+\S+|no solution available")
_SCIP_LINE = re.compile(r"(\S.*?)\s+(\S+)\s+\(obj:\S+\)")
_GUROBI_STATUSES = {
    "2": "optimal",
    "3": "infeasible",
    "4": "infeasible or unbounded",
    "5": "unbounded",
    "7": "iteration limit",
    "9": "time limit",
}
_HIGHS_INSTEAD = "have HiGHS write its default style, 0"
_NOT_READ = {  # by their first lines
    r"\d+ \d+ : Number of columns and rows.*": f"the old raw style of HiGHS, -1; {_HIGHS_INSTEAD}",
    r"(?:c )?Problem:.*\n(?:c )?Rows: +\d+|s (?:bas|ipt|mip) \d+ \d+ .*": (
        "a format of GLPK, which HiGHS also writes as its styles 2 and 3; "
        f"write lines of a name and a value, or {_HIGHS_INSTEAD}"
    ),
}


class Listing(NamedTuple):
    """`pairs` are names and numerals. They are None if the file has no point."""

    status: str
    pairs: list[tuple[str, str]] | None
    zeros_left_out: bool = False

    def answer(self, variables: Variables, notes: list[str]) -> Answer:
        notes.append("only its status and its variables are read, and no multipliers")
        if status_of(self.status) is None:
            notes.append(f"its status {self.status[:60]!r} counts as a failure")
        answer = Answer().with_status(self.status if status_of(self.status) else "failed")
        if answer.status != "solved" and not self.pairs:
            return answer
        # In the fixed format of MPS a name may hold spaces, which Clp drops and others replace.
        spelt = {
            name.replace(" ", mark): name for mark in ("", "_", " ") for name in variables.names
        }
        pairs = [(spelt.get(name, name), numeral) for name, numeral in self.pairs or ()]
        return variables.put_in(answer, pairs, self.zeros_left_out and self.pairs is not None)


def listing_in(lines: list[str]) -> Listing | None:
    """None if no program that we know has written these lines."""
    first = lines[0]
    for start, format in _NOT_READ.items():
        if re.match(start, "\n".join(lines[:2])):
            raise ValueError(f"it is in {format}")
    if heading := _CLP_HEADING.fullmatch(first):
        return Listing(heading[1], _of_clp(lines[1:]), zeros_left_out=True)
    if first == "Model status":
        return _of_highs(lines)
    if first == "Columns" and "".join(lines[1:2]).startswith("Index"):
        return _of_highs_pretty(lines[2:])
    if _SCIP_HEADING.fullmatch(first):
        return _of_scip(lines)
    if first.startswith(("<?xml", "<CPLEXSolution")):
        return _of_cplex("\n".join(lines))
    return None


def _matched(pattern: re.Pattern[str], line: str) -> re.Match[str]:
    if (found := pattern.fullmatch(line)) is None:
        raise ValueError(f"it is cut off or damaged at {line[:60]!r}")
    return found


def _of_clp(lines: list[str]) -> list[tuple[str, str]]:
    """Asked for all, it lists the rows first. The numbering starts again at the variables."""
    found = [_matched(_CLP_LINE, line) for line in lines]
    first = max(
        (k for k in range(1, len(found)) if int(found[k][1]) <= int(found[k - 1][1])), default=0
    )
    return [(match[2], match[3]) for match in found[first:]]


def _of_highs(lines: list[str]) -> Listing:
    """Where it leaves out zeros, a line ends in an index."""
    status = "".join(lines[1:2])
    if "".join(lines[3:4]) in ("None", ""):
        return Listing(status, pairs=None)
    minus, count, style = _matched(_HIGHS_COLUMNS, "".join(lines[5:6])).groups()
    if len(lines) < 6 + int(count):
        raise ValueError(f"it is cut off after {len(lines) - 6} of its {count} values")
    is_sparse = bool(minus or style)
    pattern = re.compile(r"(\S.*?)\s+(\S+)" + (r"\s+\d+" if is_sparse else ""))
    found = [_matched(pattern, line) for line in lines[6 : 6 + int(count)]]
    return Listing(status, [(match[1], match[2]) for match in found], zeros_left_out=is_sparse)


def _of_highs_pretty(lines: list[str]) -> Listing:
    statuses = [line.partition(":")[2] for line in lines if line.startswith("Model status")]
    if not statuses or "Rows" not in lines:
        raise ValueError("it is cut off before its model status")
    if status_of(statuses[0]) != "solved":
        return Listing(statuses[0], pairs=None)
    found = [_matched(_HIGHS_PRETTY, line) for line in lines[: lines.index("Rows")]]
    return Listing(statuses[0], [(match[2], match[1]) for match in found])


def _of_scip(lines: list[str]) -> Listing:
    """Its shell writes a status first, and its library does not."""
    status = None
    if lines[0].startswith("solution status:"):
        status = lines[0]
        lines = lines[1:]
    if not lines or lines[0] == "no solution available":
        return Listing(status or "failed", pairs=None)
    _matched(_SCIP_HEADING, lines[0])
    found = [_matched(_SCIP_LINE, line) for line in lines[1:]]
    pairs = [(match[1], match[2]) for match in found]
    return Listing(status or "optimal", pairs, zeros_left_out=True)


def _of_cplex(text: str) -> Listing:
    """At its `writeLevel` 3 it leaves out zeros."""
    from xml.etree import ElementTree

    if "<!DOCTYPE" in text:  # whose entities could fill the memory
        raise ValueError("it is XML with a DOCTYPE, which no solution of CPLEX has")
    try:
        solutions = list(ElementTree.fromstring(text).iter("CPLEXSolution"))
    except ElementTree.ParseError as error:
        raise ValueError(f"it is cut off, or is not XML: {error}") from None
    if len(solutions) != 1 or (header := solutions[0].find("header")) is None:
        raise ValueError(f"it is XML with {len(solutions)} solutions of CPLEX; it needs one, whole")
    variables = solutions[0].findall("variables/variable")
    return Listing(
        status=header.get("solutionStatusString", ""),
        pairs=[(each.get("name", ""), each.get("value", "")) for each in variables],
        zeros_left_out=header.get("writeLevel") == "3",
    )


def of_gurobi(fields: dict[str, Any]) -> Listing:
    """From its JSON, which leaves out zeros by default."""
    try:
        code = str(fields["SolutionInfo"]["Status"])
        status = _GUROBI_STATUSES.get(code, code)
        if "Vars" not in fields:
            return Listing(status, pairs=None)
        pairs = [(str(each["VarName"]), str(each["X"])) for each in fields["Vars"]]
    except (KeyError, TypeError):
        raise ValueError(
            "a JSON solution of Gurobi needs its Status, and VarName and X for each variable; "
            "write it without tags, or as a .sol file"
        ) from None
    return Listing(status, pairs, zeros_left_out=True)
