"""Generated problems whose answer is known by construction."""

from .generator import CORNER_NAMES, PLANTED_NAMES, Planted

from .far import KINDS as FAR_KINDS  # isort: skip  (it registers its problems second)

__all__ = ["CORNER_NAMES", "FAR_KINDS", "PLANTED_NAMES", "Planted"]
