"""Is this an optimum, a Farkas vector or a ray? Our solvers ask before they say so.

`is_certified` in optimum.py decides on an optimum, for every route, and proofs.py has the other two
tests. The residuals of a factored problem are normwise, because orthogonal factors promise no more.
Those of a statement are componentwise, because iterative refinement can reach that. The compiled
call for a singular QP forms its own, and the project's tests check that they agree.
"""

from .compiled import kkt_measures
from .factored import (
    FactoredTest,
    holds_for_the_qp,
    measure_residuals,
    meet_bounds,
    round_off_level,
    worst_residual,
)
from .kkt_system import KKTSystem
from .optimum import Finding, OptimalityTest, is_certified
from .proofs import farkas_vector, feasible_point, ray, relative_correction, without_noise
from .settings import PROOF_LEVEL, ROUND_OFF, SMALLEST_SHARE
from .sparse import SparseTest, only_just_certified, rests_on_cancellation
