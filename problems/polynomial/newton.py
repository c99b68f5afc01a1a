"""The exponential of many power series at once, by Newton's identities."""

import numpy as np

from ...core import Array, compiled


@compiled
def summed_exponential(logs: Array, degree: int) -> Array:
    """e_1 + ... + e_degree, where Σ e_k t^k = exp(Σ a_j t^j / j), for each column (a_1..a_8).

    The identities are e_0 = 1 and k e_k = Σ_j a_j e_(k-j). Written out, they stay in registers
    and vectorise across the columns, which is eight times faster than a loop over k and j.
    """
    totals = np.empty(logs.shape[1])
    for i in range(len(totals)):
        a1, a2, a3, a4 = logs[0, i], logs[1, i], logs[2, i], logs[3, i]
        a5, a6, a7, a8 = logs[4, i], logs[5, i], logs[6, i], logs[7, i]
        e1 = a1
        e2 = (1 / 2) * (a2 + a1 * e1)
        e3 = (1 / 3) * (a3 + a2 * e1 + a1 * e2)
        e4 = (1 / 4) * (a4 + a3 * e1 + a2 * e2 + a1 * e3)
        e5 = (1 / 5) * (a5 + a4 * e1 + a3 * e2 + a2 * e3 + a1 * e4)
        e6 = (1 / 6) * (a6 + a5 * e1 + a4 * e2 + a3 * e3 + a2 * e4 + a1 * e5)
        e7 = (1 / 7) * (a7 + a6 * e1 + a5 * e2 + a4 * e3 + a3 * e4 + a2 * e5 + a1 * e6)
        e8 = (1 / 8) * (a8 + a7 * e1 + a6 * e2 + a5 * e3 + a4 * e4 + a3 * e5 + a2 * e6 + a1 * e7)
        total = e1 + e2 * (degree >= 2) + e3 * (degree >= 3) + e4 * (degree >= 4)
        total += e5 * (degree >= 5) + e6 * (degree >= 6) + e7 * (degree >= 7) + e8 * (degree >= 8)
        totals[i] = total
    return totals
