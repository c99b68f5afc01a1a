"""Where `auto`'s dense half changes from one route to another. They affect only its speed."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Settings:
    # Flops of whitening all rows, from which the routes that whiten fewer, or in blocks, pay.
    large: float = 2e7
    # Violated rows from which changing one active row at a time is slower than block pivots.
    pivots_from: int = 200
    # Rows for each variable past which block pivots need too many first-order steps.
    pivots_up_to: float = 1.8
    # Rows that the pivots take in for each violated one, since its neighbours tend to follow.
    taken_in: float = 1.5
    # First-order steps before each try at pivoting, without and with a guess to start from.
    cold_descents: tuple[int, ...] = (30, 150)
    warm_descents: tuple[int, ...] = (5, 150)
    # Active rows from which the interior-point method is quicker than the active-set method.
    many_active: int = 350
    # Rows beyond those that it finds active, for the pivots to draw on if it was slightly off.
    near_rows: int = 40
    # Rows that join the pool in one round, at least. Fewer would not fill a call to BLAS.
    pool_growth: int = 384

    # The proximal term of a small singular QP, beside P's diagonal. It is about the share of the
    # error that a round leaves, and the inverse of the factor's squared condition number.
    proximal_weight: float = 1e-7
    # Its rounds, and the refinements after each. Most problems need one and three.
    rounds: int = 8
    refinements: int = 8


SETTINGS = Settings()
