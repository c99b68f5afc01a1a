"""`auto` for sparse or singular QPs: a peer's answer, refined to round-off and certified."""

from .certificate import row_sizes
from .face import by_qdldl
from .kkt_system import KKTSystem
from .refinement import refine
from .strategy import infeasibility_proof, solve_program
