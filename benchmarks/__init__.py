"""The benchmarks time compiled code only, here and in the processes that they start."""

import os

os.environ["POSIPOLY_INTERPRET_SECONDS"] = "0"
