"""The grammar of an LP file.

    Minimize    [label:] sum, whose terms may include [ products ] / 2
    Subject To  [label:] [side comparison] sum [comparison side], for each row
    Bounds      the same with one variable in place of the sum, or "name free"
    End

A heading is no reserved word. It is a name where an operator follows it on its line.
"""

import math
from dataclasses import dataclass, field

from ...constraints import INFINITE
from ..notes import listed
from .tokens import END_OF_FILE, Token, Tokens

_SPELLINGS = {
    "Minimize": "min, minimize, minimise, minimum",
    "Maximize": "max, maximize, maximise, maximum",
    "Subject To": "subject to, such that, st, s.t., st., s.t",
    "Bounds": "bounds, bound",
    "End": "end",
    "general constraints": "general constraints, general constraint, gencons",
    "integer variables": "general, generals, gen, integer, integers, binary, binaries, bin",
    "semi-continuous variables": "semi - continuous, semi, semis",
    "special ordered sets": "sos",
    "lazy constraints": "lazy constraints",
    "cuts": "user cuts",
    "a piecewise linear objective": "pwlobj, pwl",
}
_HEADINGS = {
    tuple(spelling.split()): section
    for section, spellings in _SPELLINGS.items()
    for spelling in spellings.split(", ")
}
_FIRST_WORDS = {words[0] for words in _HEADINGS}
_SIGNS = {"+": 1.0, "-": -1.0}
_OPERATORS = (*_SIGNS, "*", "^", ":", "comparison")
_INFINITY = ("inf", "infinity")


@dataclass
class Sum:
    """Its terms go by the places of their variables. A variable that comes twice is added up."""

    linear: dict[int, float] = field(default_factory=dict)
    products: dict[tuple[int, int], float] = field(default_factory=dict)  # within [ ] / 2
    constant: float = 0.0


@dataclass
class Row:
    label: str | None
    linear: dict[int, float]
    sides: dict[str, float]  # "lower", "upper", or both


class Sections:
    """What one file says. A fault in it raises LineError."""

    def __init__(self, text: str) -> None:
        self._tokens = Tokens(text)
        self.notes: list[str] = []
        self.variables: dict[str, int] = {}  # their places, in the order in which they first come
        self.rows: list[Row] = []
        self.bounds: dict[tuple[int, str], float] = {}  # by place, and "lower" or "upper"
        # Gurobi would take a-b or 3d for one name. A file that has blanks elsewhere may mean that.
        self._joined: dict[str, list[str]] = {"sign": [], "coefficient": []}
        self._is_spaced: set[str] = set()
        first = self._tokens.peek()
        sense = _HEADINGS.get((first.text.lower(),))
        if sense not in ("Minimize", "Maximize"):
            raise first.error(
                "it is not in CPLEX's LP format, which starts with Minimize or Maximize"
            )
        self._tokens.take()
        self._tokens.take_if(":")
        self.maximise = sense == "Maximize"
        self._label()
        self.objective = self._sum(row=None)
        self._unused: list[str] = []  # variables that first come in the bounds
        self._after_the_objective()
        if joined := [word for kind in sorted(self._is_spaced) for word in self._joined[kind]]:
            self.notes.append(f"read as terms, though they may be names: {listed(joined, 3)}")
        if self._unused:
            self.notes.append(f"only the bounds name these variables: {listed(self._unused, 3)}")

    def _after_the_objective(self) -> None:
        tokens = self._tokens
        while True:
            start = tokens.peek()
            words = self._words_of_a_heading()
            section = _HEADINGS.get(words)
            if section is None or section in ("Minimize", "Maximize"):
                is_cut = start.kind == END_OF_FILE
                raise start.unexpected(
                    "End" if is_cut else "a sign or a heading such as Subject To"
                )
            for _ in words:
                tokens.take()
            tokens.take_if(":")
            if section == "End":
                tokens.expect(END_OF_FILE, END_OF_FILE)
                return
            while not self._is_at_a_heading() and tokens.peek().kind != END_OF_FILE:
                if section == "Subject To":
                    self._row()
                elif section == "Bounds":
                    self._bound()
                else:  # some writers leave such a section empty
                    raise start.error(
                        f"it has {section}, from {tokens.peek().text[:40]!r} on; "
                        "only continuous QPs with linear rows are supported"
                    )

    def _words_of_a_heading(self) -> tuple[str, ...]:
        """The longest that the next words spell, in lower case. It is empty if they spell none."""
        peek = self._tokens.peek
        if peek().text.lower() not in _FIRST_WORDS:
            return ()
        words = tuple(peek(k).text.lower() for k in range(3))
        return next((words[:k] for k in (3, 2, 1) if words[:k] in _HEADINGS), ())

    def _is_at_a_heading(self) -> bool:
        """Where a name could stand too, as in "end <= 3", "st: x >= 1" or "gen free"."""
        words = self._words_of_a_heading()
        if len(words) != 1:
            return bool(words)
        after = self._tokens.peek(1)
        is_a_name = after.kind in _OPERATORS or after.text.lower() == "free"
        return after.starts_a_line or not is_a_name

    def _label(self) -> str | None:
        tokens = self._tokens
        is_a_word = tokens.peek().kind in ("name", "number")
        if not (is_a_word and tokens.peek(1).kind == ":") or self._is_at_a_heading():
            return None
        may_be_a_heading = bool(self._words_of_a_heading())
        label = tokens.take()
        tokens.take()
        if may_be_a_heading and tokens.peek().starts_a_line:
            raise label.error(f"{label.text!r} may be a heading or a label; a heading has no colon")
        return label.text

    def _sum(self, row: str | None) -> Sum:
        """`row` is what a message calls its row. That of the objective is None."""
        tokens = self._tokens
        found = Sum()
        if tokens.peek().kind == "comparison" or (row is None and self._is_at_the_next_section()):
            return found
        self._term(found, row)
        while tokens.peek().kind in _SIGNS:
            self._term(found, row)
        return found

    def _is_at_the_next_section(self) -> bool:
        return self._tokens.peek().starts_a_line and self._is_at_a_heading()

    def _term(self, total: Sum, row: str | None) -> None:
        tokens = self._tokens
        sign = self._sign()
        if bracket := tokens.take_if("["):
            if row is not None:
                raise bracket.error(
                    f"{row} is a quadratic constraint or a cone; constraints must be linear"
                )
            self._products(total, sign)
            return
        number = tokens.take_if("number")
        factor = sign * _finite(number)
        ends_the_objective = row is None and self._is_at_the_next_section()
        if number and (tokens.peek().kind != "name" or ends_the_objective):
            total.constant += factor
            return
        if number and tokens.peek().follows_a_blank:
            self._is_spaced.add("coefficient")
        elif number:
            word = number.text + tokens.peek().text
            self._joined["coefficient"].append(f"{word} (line {number.line})")
        place = self._variable()
        total.linear[place] = total.linear.get(place, 0.0) + factor

    def _sign(self) -> float:
        tokens = self._tokens
        sign = 1.0
        while tokens.peek().kind in _SIGNS:
            token = tokens.take()
            sign *= _SIGNS[token.kind]
            if token.follows_a_blank and tokens.peek().follows_a_blank:
                self._is_spaced.add("sign")
        return sign

    def _variable(self) -> int:
        token = self._tokens.expect("name", "a variable")
        sign = self._tokens.peek()
        if sign.kind in _SIGNS and not sign.follows_a_blank:
            after = self._tokens.peek(1)
            if not after.follows_a_blank:
                self._joined["sign"].append(
                    f"{token.text}{sign.text}{after.text} (line {sign.line})"
                )
        if token.text.lower() in (*_INFINITY, "nan"):
            raise token.error(f"{token.text!r} can be neither a coefficient nor a variable")
        return self.variables.setdefault(token.text, len(self.variables))

    def _products(self, total: Sum, sign: float) -> None:
        """What follows the opening bracket."""
        tokens = self._tokens
        is_first = True
        while not tokens.take_if("]"):
            if not is_first and tokens.peek().kind not in _SIGNS:
                raise tokens.peek().unexpected("a sign or ]")
            is_first = False
            factor = sign * self._sign() * _finite(tokens.take_if("number"))
            first = self._variable()
            if tokens.take_if("^"):
                self._two("the power 2")
                pair = (first, first)
            else:
                tokens.expect("*", "* or ^")
                pair = (first, self._variable())
            total.products[pair] = total.products.get(pair, 0.0) + factor
        tokens.expect("/", "the / 2 after a quadratic objective")
        self._two("the / 2 after a quadratic objective")

    def _two(self, due: str) -> None:
        number = self._tokens.expect("number", due)
        if float(number.text) != 2:
            raise number.unexpected(due)

    def _row(self) -> None:
        line = self._tokens.peek().line
        label = self._label()
        name = f"row {label!r}" if label else "a row"
        sides = self._side_before()
        total = self._sum(row=name)
        sides = self._with_side_after(sides)
        if arrow := self._tokens.take_if("->"):
            raise arrow.error(
                f"{name} is an indicator constraint; only continuous QPs are supported"
            )
        self._check_line_ends()
        if total.constant and total.linear:
            self.notes.append(
                f"line {line}: the constant among the terms of {name} is moved to its side; "
                "other readers drop it, or refuse it"
            )
        moved = {key: side - total.constant for key, side in sides.items()}
        self.rows.append(Row(label, total.linear, moved))

    def _bound(self) -> None:
        tokens = self._tokens
        sides = self._side_before()
        name = tokens.peek()
        if name.text not in self.variables:
            self._unused.append(f"{name.text!r} (line {name.line})")
        place = self._variable()
        if not sides and tokens.peek().text.lower() == "free":
            tokens.take()
            sides = {"lower": -math.inf, "upper": math.inf}
        else:
            sides = self._with_side_after(sides)
        self._check_line_ends()
        for key, side in sides.items():
            earlier = self.bounds.get((place, key), side)
            if earlier != side and abs(earlier) < INFINITE:
                self.notes.append(
                    f"line {name.line}: the {key} bound {side:g} of {name.text!r} "
                    f"replaces its earlier one, {earlier:g}"
                )
            self.bounds[place, key] = side

    def _side_before(self) -> dict[str, float]:
        """The 2 of "2 <= x", as the lower side. It is empty for "x >= 2" and for "2 x >= 1"."""
        peek = self._tokens.peek
        first = self._length_of_a_side(at=0)
        if not first or peek(first).kind != "comparison":
            return {}
        second = self._length_of_a_side(at=first + 1)
        if second and peek(first + 1 + second).starts_a_line:  # a whole row, such as 0 >= 1
            return {}
        side = self._side()
        return _sides(self._tokens.take(), side, is_before=True)

    def _length_of_a_side(self, at: int) -> int:
        """In tokens, of the one that starts so many places ahead. It is 0 if none does."""
        signs = int(self._tokens.peek(at).kind in _SIGNS)
        return signs + 1 if _is_a_side(self._tokens.peek(at + signs)) else 0

    def _with_side_after(self, before: dict[str, float]) -> dict[str, float]:
        if before and self._tokens.peek().kind != "comparison":
            return before
        comparison = self._tokens.expect("comparison", "a sign or a comparison")
        after = _sides(comparison, self._side(), is_before=False)
        if before.keys() & after.keys():
            raise comparison.error("its two comparisons must be both <= or both >=")
        return before | after

    def _side(self) -> float:
        sign = self._sign()
        token = self._tokens.take()
        if not _is_a_side(token):
            raise token.unexpected("a number")
        return sign * float(token.text)

    def _check_line_ends(self) -> None:
        """Otherwise the rest of "x >= 2 + y" would be taken for the start of the next row."""
        peek = self._tokens.peek
        if not (peek().starts_a_line or peek(1).kind == ":" or self._is_at_a_heading()):
            raise peek().unexpected("a new line")


def _is_a_side(token: Token) -> bool:
    return token.kind == "number" or token.text.lower() in _INFINITY


def _finite(number: Token | None) -> float:
    """A coefficient that is left out is 1."""
    if number is None:
        return 1.0
    if math.isinf(value := float(number.text)):
        raise number.error(f"{number.text[:40]!r} is infinite, which only a side or a bound may be")
    return value


def _sides(comparison: Token, side: float, is_before: bool) -> dict[str, float]:
    if comparison.text in ("=", "=="):
        sides = {"lower": side, "upper": side}
    else:
        is_lower = ("<" in comparison.text) == is_before
        sides = {"lower" if is_lower else "upper": side}
    if sides.get("lower", 0) >= INFINITE or sides.get("upper", 0) <= -INFINITE:
        raise comparison.error("its side is infinite, so it cannot be met")
    return sides
