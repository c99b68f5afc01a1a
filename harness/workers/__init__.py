"""Timed solves in worker processes, on this machine or on a cluster."""

from .cluster import Cluster
from .copies import portable
from .jobs import Job, Limits, Traits
from .local import Local
from .runner import Runner
from .solver_specs import SolverSpec, solver_spec
