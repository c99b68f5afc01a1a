"""The settings of `auto`'s sparse half. None of them decides whether an answer is certified."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Effort:
    tolerance: float  # that the peer is asked for
    factorisations: int  # that refining its answer may take
    seconds: float = math.inf  # that the peer may take on a small problem


@dataclass(frozen=True)
class Settings:
    # The first start is cheap, and is enough for nearly all problems.
    quick: Effort = Effort(1e-9, 15)
    # A tighter tolerance shows the active rows more surely, but a peer may stall short of it.
    thorough: Effort = Effort(1e-12, 400)
    # HiGHS takes no tighter tolerance, and its vertex needs little refining. It can cycle without
    # counting steps, so only a time limit makes sure that the next start gets its turn.
    simplex: Effort = Effort(1e-10, 50, seconds=1.0)
    # K's order times its entries up to which a problem is small. The seconds then grow with that
    # product, as the simplex method's work does.
    small_work: float = 1e6
    # Variables and rows of a linear program up to which the simplex method is the quicker start.
    simplex_up_to: int = 50_000
    # Factorisations for a warm start. If its active rows are far off, a peer is quicker.
    warm_factorisations: int = 4
    # Peers often stall where there is no optimum. After this many have, a proof is looked for.
    stalls: int = 2
    # The mean width of K's envelope from which its factor may fill in, so that we look closer.
    wide_envelope: int = 300
    # The mean length of the factor's columns from which a supernodal method pays.
    long_column: int = 150

    # Full active-set steps. They need not converge, and seldom do if this many have not.
    full_steps: int = 8
    # The certificate's error, in which 1 passes, below which a point is refined once more on its
    # face, which gains its last digits.
    near_error: float = 1e3
    # Primal and dual regularisation. With this much, a factorisation needs no pivoting.
    regularisation: tuple[float, float] = (1e-9, 1e-11)
    # The same with pivoting: at a vertex, or where the rows are right and the factor too rough.
    faint_regularisation: tuple[float, float] = (1e-13, 1e-17)
    # A slack, beside its row's terms, up to which the simplex method has meant the row to be tight.
    tight_slack: float = 1e-11
    # Regularisations of the proximal method, in turn. Smaller ones converge in fewer rounds, but
    # their equations are harder to solve.
    penalties: tuple[float, ...] = (1e-7, 1e-9, 1e-11, 1e-13, 1e-15)
    # Rounds for each of those, and Newton steps for each round. They only end a run that stalls.
    rounds: int = 6
    newton_steps: int = 40
    # Iterative refinement takes at most this many steps, and goes on while each leaves less than
    # this share of the residual.
    refinement_steps: int = 30
    contraction: float = 0.7
    # Entries below this share of the largest are a peer's zeros, and give no typical size.
    negligible: float = 1e-9

    # Operations of exact arithmetic on an answer that is certified already: about 20 ms.
    second_opinion: float = 1e5


SETTINGS = Settings()
