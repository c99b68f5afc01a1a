"""`auto` on a factored problem: active sets, block pivots and interior points, by its shape."""

from . import batch
from .strategy import auto
