"""Part-of-speech tagging with hidden Markov models."""

from hmmtag._errors import DataError, HmmtagError, ModelFileError

__version__ = "0.1.0"
__all__ = ["DataError", "HmmtagError", "ModelFileError"]
