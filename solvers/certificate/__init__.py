"""Is this an optimum, a Farkas vector or a ray? Our solvers ask before they say so."""

from .dense import kkt_error
from .factored import (
    ENTRYWISE,
    ROUND_OFF,
    SMALLEST_SHARE,
    at_round_off,
    certified_zero,
    certifies,
    error_bound,
    measure_residuals,
    meet_bounds,
    meeting_each_row,
    objective_size,
    residuals,
    round_off_level,
)
from .kkt_system import KKTSystem
from .proofs import (
    PROOF_LEVEL,
    farkas_vector,
    feasible_point,
    ray,
    relative_correction,
    without_noise,
)
from .sparse import (
    only_just_certified,
    optimality_error,
    rests_on_cancellation,
    row_sizes,
    violation,
)
