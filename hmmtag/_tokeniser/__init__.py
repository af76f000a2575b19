"""A tokeniser learned from a treebank's own text. docs/tokenising.md says how it works."""

from hmmtag._tokeniser.tokeniser import TokenBatch, Tokeniser, read_tokeniser, store_tokeniser
from hmmtag._tokeniser.training import train_tokeniser

__all__ = ["TokenBatch", "Tokeniser", "read_tokeniser", "store_tokeniser", "train_tokeniser"]
