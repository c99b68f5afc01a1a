"""Numbers as spreadsheets write them: with a decimal point or comma, and perhaps grouped."""

import math
import re

_SPACES = " \u00a0\u202f\u2009'\u2019"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{re.escape(group)}{_SPACES}]\d{{3}})+"
    mark = re.escape(decimal)
    plain = rf"(?:\d+(?:{mark}\d*)?|{mark}\d+)(?:[eE][-+\u2212]?\d+)?"
    # No number has both groups and an exponent, so 3.645e-06 shows a decimal point.
    return re.compile(rf"[-+\u2212]?(?:{plain}|{grouped}(?:{mark}\d*)?)")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_FULL_WIDTH = {0xFEE0 + code: code for code in range(0x21, 0x7F)}  # as East Asian keyboards type
_CLEANERS = {
    mark: str.maketrans({**dict.fromkeys(_SPACES + group), mark: ".", "\u2212": "-"})
    for mark, group in (".,", ",.")
}


def number(text: str, decimal: str) -> float | None:
    """The finite number that `text` spells with this decimal mark, if any."""
    if not _PATTERNS[decimal].fullmatch(text):
        text = _with_leading_minus(text.translate(_FULL_WIDTH))
        if not _PATTERNS[decimal].fullmatch(text):
            return None
    value = float(text.translate(_CLEANERS[decimal]))
    return value if math.isfinite(value) else None


def _with_leading_minus(text: str) -> str:
    """Accounts write -2 as (2) or as 2-."""
    if text[:1] + text[-1:] == "()":
        return f"-{text[1:-1].strip()}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def decimal_mark(cells: list[tuple[int, str]], delimiter: str, remedy: str) -> str:
    """The mark that the cells, given with their lines, show. "1,234" alone shows nothing."""
    doubtful = None
    for line, text in cells:
        text = text if text.isascii() else text.translate(_FULL_WIDTH)
        if "." in text or "," in text:
            point, comma = number(text, "."), number(text, ",")
            if (point is None) != (comma is None):
                return "," if point is None else "."
            if point is not None and doubtful is None and ("," in text or delimiter == ";"):
                doubtful = f"line {line}: {text!r} may be {point:g} or {comma:g}"
    if doubtful:
        raise ValueError(f"{doubtful}, and no other cell settles it; {remedy}")
    return "."
