"""A ridge whose weights are learnt from the samples."""

from .learning import with_learnt_ridge
