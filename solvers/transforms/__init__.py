"""Steps that change a problem on its way to a method. Each has its own way back."""

from .confinement import checked_on_given_rows, conflict_as_given, with_conflicts_settled
from .conversion import Prepare, Request, Transform
from .equilibration import equilibrated
from .factoring import lifted
from .normal_equations import as_quadratic
from .overflow import in_safe_range
from .proximal_point import in_rounds
from .trivial import unless_trivial
from .whitening import whitened
