"""Timed solves in worker processes, on this machine or on a cluster."""

from .cluster import Cluster
from .contenders import Contender, contender
from .copies import portable
from .jobs import Job, Limits, Traits
from .local import Local
from .runner import Runner
