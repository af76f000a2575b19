"""A tokeniser learned from a treebank's own text. docs/tokenising.md says how it works."""

from hmmtag._annotation.tokeniser.batch import TokenBatch
from hmmtag._annotation.tokeniser.core import Tokeniser
from hmmtag._annotation.tokeniser.stored import read_tokeniser, store_tokeniser
from hmmtag._annotation.tokeniser.training import train_tokeniser

__all__ = ["TokenBatch", "Tokeniser", "read_tokeniser", "store_tokeniser", "train_tokeniser"]
