"""Prove a polynomial's conditions, by subdivision or from a certificate. Nothing here fits."""

from .audit import Model, Verification, audit, by_subdivision, clearances
from .certificate import Certificate, Key, Squares
from .checker import Checker
from .shells import Shells, shell_count
from .subdivision import PROOF_UP_TO, Proof, chebyshev_tensor, prove_above
