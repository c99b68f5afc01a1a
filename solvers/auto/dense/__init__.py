"""`auto` on a factored problem: active sets, block pivots and interior points, by its shape."""

from . import batch, steps
from .strategy import auto
from .workspace import CERTIFIED, UNDECIDED
