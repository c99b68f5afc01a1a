"""Every number that steers a reference or a verdict."""

# What computing the data in doubles may have changed, as a share of their size: a few hundred
# roundings. A reference must have a backward error below it, and a side below it counts as 0.
ROUND_OFF = 1e-13

# The backward error at which refinement stops. It leaves 20 digits of an objective that is a
# millionth of its terms, and one or two rounds reach it.
REFINED = 1e-26

# A sum that cancels counts as no less than this share of its terms. At a tolerance of 1e-9 that
# asks for twelve digits of the terms, which a backward stable solver has.
SMALLEST_SHARE = 1e-3

# To which a solver's Farkas vector or ray must be right. Most find one as the limit of a diverging
# iteration, and this is OSQP's default tolerance for it.
ROUGH_PROOF = 1e-4

# In a correction, whose residuals are of size 1, anything beyond this is far and anything below
# its inverse is noise. It splits the twelve digits that a correction has into two halves.
FAR = 1e6

# Of refinement. Each gains about ten digits, so these serve parts whose sizes differ by 1e80.
ROUNDS = 12

# Entries of a dense matrix up to which products with it are exact. One then takes about 10 ms.
EXACT_ENTRIES = 100_000

# For a solver to find a candidate or a correction. It only ends a run that would never finish.
SECONDS = 1800.0

# To look for an optimum that prints as a failed answer does. That only changes the finding's name.
BOX_SECONDS = 10.0

# Operations for exact arithmetic where nothing else has given a reference: about a minute.
EXACT_WORK = 3e8

# A curve has every step up to twice this, and from there on steps that are 1% apart.
CURVE_SPACING = 100
