"""The exceptions that hmmtag raises for bad input. A wrong type raises TypeError instead."""


def missing_extra(extra: str, purpose: str) -> str:
    """Word the advice for an import that failed. It names the extra's own package."""
    package = {"plot": "matplotlib", "cluster": "'dask[distributed]'"}.get(extra, extra)
    return f"{purpose} needs the {extra} extra: pip install {package}"


class HmmtagError(ValueError):
    """The base of every error that bad input causes.

    Example:
        >>> import hmmtag
        >>> issubclass(hmmtag.DataError, hmmtag.HmmtagError)
        True
    """

    __module__ = "hmmtag"


class DataError(HmmtagError):
    """A corpus, lexicon, array or option cannot be used. The message names the cause.

    Example:
        >>> import hmmtag
        >>> hmmtag.train([])
        Traceback (most recent call last):
        hmmtag.DataError: there are no tagged tokens
    """

    __module__ = "hmmtag"


class ModelFileError(HmmtagError):
    """A model file is damaged, is of another kind, or comes from a newer hmmtag.

    Example:
        >>> import hmmtag
        >>> hmmtag.load("corpora/sample.txt")
        Traceback (most recent call last):
        hmmtag.ModelFileError: corpora/sample.txt: not an hmmtag model file
    """

    __module__ = "hmmtag"
