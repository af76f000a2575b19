"""A tokeniser learned from a treebank's own text. Start at tokeniser.py, which maps the files."""

from hmmtag._tokeniser.storage import read_tokeniser, store_tokeniser
from hmmtag._tokeniser.tokeniser import Tokeniser

__all__ = ["Tokeniser", "read_tokeniser", "store_tokeniser"]
