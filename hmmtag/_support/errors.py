"""The exceptions that hmmtag raises for bad input. A wrong type raises TypeError instead."""


class HmmtagError(ValueError):
    """The base of every error that bad input causes."""

    __module__ = "hmmtag"


class DataError(HmmtagError):
    """A corpus, lexicon, array or option cannot be used. The message names the cause."""

    __module__ = "hmmtag"


class ModelFileError(HmmtagError):
    """A model file is damaged, is of another kind, or comes from a newer hmmtag."""

    __module__ = "hmmtag"
