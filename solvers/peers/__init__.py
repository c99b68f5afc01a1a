"""Outside QP solvers, one adapter to a file."""

from .adapter import seconds_left
from .clarabel import CLARABEL
from .cvxpy import CVXPY_CLARABEL, CVXPY_OSQP
from .daqp import DAQP
from .highs import HIGHS
from .layout import csc
from .osqp import OSQP
from .peer import Peer
from .piqp import PIQP
from .proxqp import PROXQP
from .qpsolvers import through_qpsolvers
from .scs import SCS
