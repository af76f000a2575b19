"""Probabilistic context-free grammars: parsing, packed forests and inside-outside training."""

from hmmtag.pcfg._forest import Forest
from hmmtag.pcfg._parser import Parser, load, train
from hmmtag.pcfg._tables import MAX_SENTENCE_LENGTH

__all__ = ["MAX_SENTENCE_LENGTH", "Forest", "Parser", "load", "train"]
