"""MPS and QPS files: lines, then sections, then the QP that they state; and writing them."""

from .program import read_mps
from .writing import Places, is_plain, write_qps
