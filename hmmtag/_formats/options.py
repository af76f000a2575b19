"""The options of the readers, and their checks."""

from typing import NamedTuple

from hmmtag._formats.encodings import check_encoding
from hmmtag._util.errors import DataError

FORMATS = ["conllu", "wordtag", "vertical", "brackets", "jsonl", "raw", "text"]
UNTAGGED_FORMATS = ("raw", "text")
UPOS_FEATS = "upos+feats"


class ReadOptions(NamedTuple):
    """How to read. `tags` is "all", "some" (partly tagged text) or "none" (words alone)."""

    tags: str
    format: str | None = None
    encoding: str | None = None
    column: str | int = "upos"
    separator: str | None = None
    sentence_end: str | None = None
    model_tags: frozenset[str] = frozenset()  # evidence of what is a tag, if a model is at hand


def check_format(name: str, format: str | None, choices: list[str]) -> None:
    if format is not None and not isinstance(format, str):
        raise TypeError(f"{name} must be a string, got {format!r}")
    if format is not None and format not in choices:
        raise DataError(f"{name} must be one of {', '.join(choices)}, got {format!r}")


def check_options(options: ReadOptions) -> ReadOptions:
    """Return the options in their standard spelling, or refuse them."""
    column, separator = options.column, options.separator
    check_format("format", options.format, FORMATS)
    if options.tags == "all" and options.format in UNTAGGED_FORMATS:
        raise DataError(f"the {options.format} format has no tags; read it with read_raw")
    if isinstance(column, bool) or not isinstance(column, str | int):
        raise TypeError(f"column must be a name or a number, got {column!r}")
    column = column.lower() if isinstance(column, str) else column
    if column < 1 if isinstance(column, int) else "+" in column and column != UPOS_FEATS:
        raise DataError(f"column must be one name, {UPOS_FEATS!r} or from 1 up, got {column!r}")
    for name, value in ("separator", separator), ("sentence_end", options.sentence_end):
        if not isinstance(value, str | None):
            raise TypeError(f"{name} must be a string, got {value!r}")
    if separator is not None and (len(separator) != 1 or separator in '\0\n\r"'):
        raise DataError(f"separator must be one character and not a quote, got {separator!r}")
    return options._replace(encoding=check_encoding(options.encoding), column=column)
