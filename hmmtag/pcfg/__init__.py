"""Probabilistic context-free grammars: parsing, packed forests and inside-outside training."""

from hmmtag.pcfg._forest import Forest
from hmmtag.pcfg._leaves import MAX_SENTENCE_LENGTH
from hmmtag.pcfg._parser import Parser, load, train

__all__ = ["MAX_SENTENCE_LENGTH", "Forest", "Parser", "load", "train"]
