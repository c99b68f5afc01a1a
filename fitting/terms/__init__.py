"""The terms of a fit's polynomial: their order, their algebra, and the variables they are in."""

from .input_scaling import InputScaling, bounding_box
from .multi_indices import MultiIndices
from .terms import Terms
