"""Our own solver: active sets, block pivots and interior points, chosen by the problem's shape."""

from . import batch
from .strategy import auto
