"""Where `_hmm` imports LEAST_TRANSITION from. It is defined in _passes.pyx."""

from hmmtag._lattice._passes import LEAST_TRANSITION

__all__ = ["LEAST_TRANSITION"]
