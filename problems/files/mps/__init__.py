"""MPS and QPS files: lines, then sections, then the QP that they state."""

from .program import read_mps
