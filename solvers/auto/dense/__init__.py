"""`auto` on a factored problem: active sets, block pivots and interior points, by its shape."""

from . import batch
from .steps import Steps, solve_once
from .strategy import auto
from .workspace import CERTIFIED, UNDECIDED
