"""The factored form that every solver gets."""

from .form import (
    WELL_CONDITIONED,
    FactoredProblem,
    Projection,
    feasibility_form,
    triangular_form,
)
from .rank import canonical_form, proximal_triangular_form
