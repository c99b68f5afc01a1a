"""Generated problems whose answer is known by construction."""

from .generator import CORNER_NAMES, PLANTED_NAMES, Planted  # noqa: I001  (in the order of listing)
from .far import KINDS as FAR_KINDS
from .programs import PROGRAM_NAMES
