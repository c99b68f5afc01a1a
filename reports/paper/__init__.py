"""The reproduction of the paper: its studies, claims and figures."""

from .plan import FULL, QUICK
from .reproduction import reproduce
