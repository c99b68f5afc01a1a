"""A user's arrays, data frames, arguments and CSV files, read as they are meant."""

from .cells import Kind, is_missing, kind_of, value
from .choices import read_axis, read_box, read_max_degrees
from .columns import spell
from .conditions import SHAPES, Conditions, Pin, describe_slope, read_conditions
from .numerals import decimal_mark, number
from .samples import Inputs, Samples, check_alignment, read_samples
from .sheets import Sheet, read_cells, read_sheet
from .tables import Table, read_points, read_table
