"""Which peers to start from, in order."""

import numpy as np
from scipy import sparse

from ...certificate import KKTSystem
from ...peers import CLARABEL, HIGHS, PIQP, Peer, csc
from .settings import SETTINGS, Effort


def starts(system: KKTSystem, filled: bool) -> list[tuple[Peer, Effort]]:
    first, second = (CLARABEL, PIQP) if filled else (PIQP, CLARABEL)
    interior = [(first, SETTINGS.quick), (first, SETTINGS.thorough), (second, SETTINGS.thorough)]
    if system.given.P.nnz:
        return interior
    simplex, small = [(HIGHS, SETTINGS.simplex)], system.K.shape[0] <= SETTINGS.simplex_up_to
    return simplex + interior if small else interior + simplex


def fills_in(system: KKTSystem) -> bool:
    """Whether the factor of K has long columns.

    The envelope after a Cuthill-McKee ordering bounds that cheaply. If it is wide, Clarabel's
    symbolic factorisation decides.
    """
    K, n = system.K, system.n
    counts = np.diff(K.indptr)
    order = n + int(np.count_nonzero(counts[n:] > 1))  # bounds add nothing to the factor
    if order < 8 * SETTINGS.wide_envelope:
        return False
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    if (long := counts > 10 * np.sqrt(order)).any():  # they are ordered last, and fill nothing
        if np.count_nonzero(long) > 2 * SETTINGS.long_column:
            return True
        K = K[~long][:, ~long]
    place = np.empty(K.shape[0], np.intc)
    place[reverse_cuthill_mckee(csc(K.T), symmetric_mode=True)] = np.arange(K.shape[0])
    filled = np.flatnonzero(np.diff(K.indptr))
    first = np.minimum.reduceat(place[K.indices], K.indptr[filled]) if K.nnz else place[:0]
    widths = np.maximum(place[filled] - first, 0)[np.diff(K.indptr)[filled] > 1]
    wide = bool(widths.sum(dtype=float) > SETTINGS.wide_envelope * order)
    return wide and _factor_entries(system) > SETTINGS.long_column * order


def _factor_entries(system: KKTSystem) -> int:
    import clarabel

    settings, statement = clarabel.DefaultSettings(), system.given
    settings.verbose = settings.equilibrate_enable = False
    settings.direct_solve_method, settings.max_threads = "faer", 1
    G = statement.rows.G[np.diff(statement.rows.G.indptr) > 1]
    data = csc(sparse.triu(statement.P)), statement.q, csc(G), np.zeros(G.shape[0])
    solver = clarabel.DefaultSolver(*data, [clarabel.ZeroConeT(G.shape[0])], settings)
    return solver.get_info().linsolver.nnzL
