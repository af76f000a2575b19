"""write_tagged, and the way out for bytes."""

import codecs
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from hmmtag._formats.bytes_in.sources import Location
from hmmtag._formats.dispatch import check_format
from hmmtag._formats.messages import show
from hmmtag._formats.syntax import conllu, jsonl, vertical, wordtag
from hmmtag._formats.syntax.base import Confidences, Tagged
from hmmtag._support.atomic import replace_when_complete
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError
from hmmtag._support.limits import MAX_TOKEN_LENGTH

Renderer = Callable[[Tagged, Confidences], str]

OUTPUT_FORMATS = ["conllu", "wordtag", "vertical", "jsonl"]
_EXTENSIONS = {
    ".conllu": "conllu",
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    **dict.fromkeys([".conll", ".tsv", ".tt", ".vert", ".vrt"], "vertical"),
}
# A file of word/TAG lines under one of these names would mislead.
_FOREIGN_EXTENSIONS = (".bz2", ".csv", ".json", ".mrg", ".xlsx", ".xml", ".xz", ".zip")


def write_tagged(
    sents: Iterable[Iterable[tuple[str, str | None]]],
    destination: Location,
    *,
    format: str | None = None,
    column: str = "upos",
) -> None:
    """Write sentences of (word, tag) as UTF-8, leaving out empty ones.

    A word or tag that the format cannot hold raises DataError. A path is replaced only
    when the new file is complete, and is gzipped if it ends in ".gz".

    Args:
        sents: The sentences. The tag None marks an untagged token.
        destination: A path, an open file, or "-" for standard output.
        format: "conllu", "wordtag", "vertical" or "jsonl". None goes by the path's
            extension, and is otherwise "wordtag".
        column: The CoNLL-U column to fill, or "upos+feats".
    """
    check_format("format", format, OUTPUT_FORMATS)
    render = choose_renderer(format or _format_to_write(destination), column)

    def texts() -> Iterator[str]:
        for number, sent in enumerate(sents, 1):
            try:
                if pairs := check_sentence(sent):
                    yield render(pairs, None)
            except DataError as error:
                raise DataError(f"sentence {number}: {error}") from None

    write_text(texts(), destination)


def format_for_path(destination: Location | None) -> str | None:
    """Return the format that a file's name asks for, if it asks for one."""
    return _EXTENSIONS.get(_extension(destination))


def _extension(destination: Location | None) -> str:
    if not isinstance(destination, str | os.PathLike):
        return ""
    return os.path.splitext(os.fsdecode(destination).lower().removesuffix(".gz"))[1]


def _format_to_write(destination: Location) -> str:
    if (extension := _extension(destination)) in _FOREIGN_EXTENSIONS:
        raise DataError(
            f"cannot write a {extension} file; choose another name, or name the format, "
            f"as in {option('format', 'jsonl')}"
        )
    return format_for_path(destination) or "wordtag"


def choose_renderer(format: str, column: str) -> Renderer:
    """Return the function that turns a tagged sentence into text."""
    if format == "conllu":
        column = column.lower() if isinstance(column, str) else column
        check_format("column", column, conllu.TAG_COLUMNS)
        return partial(conllu.render, column=column)
    if format == "wordtag":
        return partial(wordtag.render, separator="/")
    return vertical.render if format == "vertical" else jsonl.render


def check_sentence(sent: Iterable[tuple[str, str | None]]) -> Tagged:
    """Return a sentence as a list of pairs, in which a missing tag is always None."""
    pairs = []
    for pair in sent:
        is_pair = isinstance(pair, tuple | list) and len(pair) == 2
        if not (is_pair and isinstance(pair[0], str) and isinstance(pair[1], str | None)):
            raise TypeError(f"a sentence is a list of (word, tag) strings, got {show(sent)}")
        word, tag = pair
        if max(len(word), len(tag or "")) > MAX_TOKEN_LENGTH:
            raise DataError(f"{show(pair)} has over {MAX_TOKEN_LENGTH:,} characters")
        if tag and tag != tag.strip():
            raise DataError(f"the tag {show(tag)} starts or ends with white space")
        pairs.append((word, tag or None))
    return pairs


def write_text(texts: Iterable[str], destination: Location) -> None:
    """Write to a path, atomically, or to an open file, which is left open."""
    if destination == "-":
        sys.stdout.flush()
        destination = getattr(sys.stdout, "buffer", sys.stdout)
    if isinstance(destination, str | os.PathLike):
        with create(destination) as file:
            _write(texts, file)
    elif hasattr(destination, "write"):
        _write(texts, destination)
    else:
        raise TypeError(f"destination must be a path, an open file or '-', got {show(destination)}")


@contextmanager
def create(path: str | os.PathLike[str]) -> Iterator[Any]:
    """Yield a binary file that replaces path when complete, and gzips if the name says so."""
    with replace_when_complete(path) as file:
        if not os.fsdecode(path).lower().endswith(".gz"):
            yield file
            return
        import gzip

        # No name and no time, so the same sentences give the same bytes.
        with gzip.GzipFile("", "wb", 6, file, mtime=0) as packed:
            yield packed


def _write(texts: Iterable[str], file: Any) -> None:
    is_text = isinstance(file, io.TextIOBase | codecs.StreamWriter) or hasattr(file, "encoding")
    for text in texts:
        try:
            file.write(text if is_text else text.encode())
        except UnicodeEncodeError as error:
            raise unencodable(error) from None


def unencodable(error: UnicodeEncodeError) -> DataError:
    character = error.object[error.start]
    return DataError(f"the character {character!r} cannot be written in {error.encoding}")
