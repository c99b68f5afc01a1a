"""`auto` for sparse or singular QPs: a peer's answer, refined to round-off and certified."""

from .face import by_qdldl
from .refinement import refine
from .strategy import infeasibility_proof, solve_sparse
