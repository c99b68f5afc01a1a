"""The exchange method: linear constraints at points, which are given or found one by one."""

from .method import by_exchange
