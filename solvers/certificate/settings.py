"""The levels at which an answer is certified. They are plain numbers, for compiled loops."""

from ...core import EPS

# Of a KKT equation's terms: what a few hundred roundings can leave of it.
ROUND_OFF = 1e-13

# Of a sum's terms in a Farkas vector or a ray: what rounding the data and the vector can leave.
PROOF_LEVEL = 64 * EPS

# A sum that cancels counts as no less than this share of its terms. At a tolerance of 1e-9 that
# asks for twelve digits of the terms, which a backward stable method has.
SMALLEST_SHARE = 1e-3

# Orthogonal factors leave an error that is small beside the norm of c, and not beside each entry.
# So tests on single entries are this much laxer than those on the norm.
ENTRYWISE = 1e-4

# An x or a y that is this many times larger than the data may be due to their round-off.
SUSPECT = 1e5

# By which the gradient's terms may exceed q and Px, and still excuse a residual. Without a limit,
# any x that is large enough would look stationary.
CANCELLATION = 1e6
