"""What asv tracks over commits. docs/guides/tracking.md explains it.

This suite also runs against older commits. So it keeps to the public surface where it can, and
skips what a commit lacks. asv starts a benchmark's history afresh when its source, or that of its
`setup` or `setup_cache`, changes: what decides a measurement is therefore written in those.

asv imports the suite once and forks for each measurement, so what is loaded here is loaded for all.
"""

import os

from posipoly.problems import get_problem
from posipoly.solvers import solve

os.environ["POSIPOLY_INTERPRET_SECONDS"] = "0"  # asv imports this folder without its parent
for _solver in ("auto", "r-fista", "daqp", "piqp"):
    solve(get_problem("sine-n5"), _solver)
solve(get_problem("gaussian-10d-n3:K=100,C=50"))
