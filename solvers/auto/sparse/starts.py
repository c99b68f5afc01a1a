"""Which peers to start from, in order."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...certificate import KKTSystem
from ...peers import CLARABEL, HIGHS, PIQP, Peer, csc

_SIMPLEX_UP_TO = 50_000  # variables and rows
_WIDE = 300  # the mean width of K's envelope from which its factor may fill in
_FILLED = 150  # the mean length of the factor's columns from which supernodes pay


class Start(NamedTuple):
    peer: Peer
    tolerance: float
    factors: int = 400  # that refining its answer may take
    equilibrated: bool = True  # whether the peer gets our scaling beneath its own


def starts(system: KKTSystem, filled: bool) -> list[Start]:
    """A tighter tolerance shows the active rows more surely, but a peer may stall short of it."""
    first, second = (CLARABEL, PIQP) if filled else (PIQP, CLARABEL)
    interior = [Start(first, 1e-9, factors=15)]
    for peer in (first, second):
        interior += [Start(peer, 1e-12)]
        interior += [Start(peer, 1e-11, equilibrated=False)] if system.rescaled else []
    if system.given.P.nnz:
        return interior
    simplex = [Start(HIGHS, 1e-10, factors=50)]
    return simplex + interior if system.K.shape[0] <= _SIMPLEX_UP_TO else interior + simplex


def fills_in(system: KKTSystem) -> bool:
    """Whether the factor of K has long columns.

    The envelope after a Cuthill-McKee ordering bounds that cheaply. If it is wide, Clarabel's
    symbolic factorisation decides.
    """
    K, n = system.K, system.n
    counts = np.diff(K.indptr)
    order = n + int(np.count_nonzero(counts[n:] > 1))  # bounds add nothing to the factor
    if order < 8 * _WIDE:
        return False
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    if (long := counts > 10 * np.sqrt(order)).any():  # they are ordered last, and fill nothing
        if np.count_nonzero(long) > 2 * _FILLED:
            return True
        K = K[~long][:, ~long]
    place = np.empty(K.shape[0], np.intc)
    place[reverse_cuthill_mckee(csc(K.T), symmetric_mode=True)] = np.arange(K.shape[0])
    filled = np.flatnonzero(np.diff(K.indptr))
    first = np.minimum.reduceat(place[K.indices], K.indptr[filled]) if K.nnz else place[:0]
    widths = np.maximum(place[filled] - first, 0)[np.diff(K.indptr)[filled] > 1]
    return (
        bool(widths.sum(dtype=float) > _WIDE * order) and _factor_entries(system) > _FILLED * order
    )


def _factor_entries(system: KKTSystem) -> int:
    import clarabel

    settings, statement = clarabel.DefaultSettings(), system.given
    settings.verbose = settings.equilibrate_enable = False
    settings.direct_solve_method, settings.max_threads = "faer", 1
    G = statement.rows.G[np.diff(statement.rows.G.indptr) > 1]
    data = csc(sparse.triu(statement.P)), statement.q, csc(G), np.zeros(G.shape[0])
    solver = clarabel.DefaultSolver(*data, [clarabel.ZeroConeT(G.shape[0])], settings)
    return solver.get_info().linsolver.nnzL
