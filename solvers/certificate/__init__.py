"""Is this an optimum, a Farkas vector or a ray? Our solvers ask before they say so."""

from .compiled import kkt_error
from .factored import FactoredTest, measure_residuals, meet_bounds, round_off_level
from .kkt_system import KKTSystem
from .optimum import OptimalityTest
from .proofs import farkas_vector, feasible_point, ray, relative_correction, without_noise
from .settings import ENTRYWISE, PROOF_LEVEL, ROUND_OFF, SMALLEST_SHARE
from .sparse import SparseTest, only_just_certified, rests_on_cancellation
