"""The reproduction of the paper: its studies, claims and figures.

The path of one report:

1. plan.py says how far each sweep goes, and readings.py how the paper is read.
2. studies.py turns those into tables, each a list of single measurements.
3. measure.py and runs.py make the measurements, and measurement_cache.py keeps each on disk.
4. reproduction.py saves the tables as CSV files. From those alone, claims_low.py and
   claims_high.py give the verdicts, and figures.py the figures.
"""

from .plan import FULL, QUICK
from .reproduction import reproduce
