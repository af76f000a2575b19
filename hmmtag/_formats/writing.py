"""write_tagged, the choice of a writer, and sending its bytes to a path or an open file."""

import codecs
import io
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any, Protocol

import numpy as np

from hmmtag._formats import conllu, jsonl, vertical, wordtag
from hmmtag._formats.detection.headings import find_header
from hmmtag._formats.messages import cannot_hold, show
from hmmtag._formats.options import check_format
from hmmtag._formats.sentences import (
    AT_ONCE,
    Confidences,
    NumberedSentences,
    Tagged,
    from_pairs,
)
from hmmtag._util.atomic import replace_when_complete
from hmmtag._util.errors import MAX_TOKEN_LENGTH, DataError
from hmmtag._util.options import option


class Writable(Protocol):
    def write(self, data: Any, /) -> object: ...


Destination = str | os.PathLike[str] | Writable
Writer = Callable[[NumberedSentences, Confidences], bytes]

OUTPUT_FORMATS = ["conllu", "wordtag", "vertical", "jsonl"]
_EXTENSIONS = {
    ".conllu": "conllu",
    ".conllup": "conllup",  # CoNLL-U under a line that names its columns
    ".jsonl": "jsonl",
    ".ndjson": "jsonl",
    **dict.fromkeys([".conll", ".tsv", ".tt", ".vert", ".vrt"], "vertical"),
}
# A file of word/TAG lines or of CoNLL-U under one of these names would mislead.
FOREIGN_EXTENSIONS = (".bz2", ".csv", ".json", ".mrg", ".xlsx", ".xml", ".xz", ".zip")


def write_tagged(
    sents: Iterable[Iterable[tuple[str, str | None]]],
    destination: Destination,
    *,
    format: str | None = None,
    column: str | None = None,
) -> None:
    """Write sentences of (word, tag) as UTF-8, leaving out empty ones.

    A word or tag that the format cannot hold raises DataError. A path is replaced only
    when the new file is complete, and is gzipped if it ends in ".gz".

    Args:
        sents: The sentences. The tag None marks an untagged token.
        destination: A path, an open file, or "-" for standard output.
        format: "conllu", "wordtag", "vertical" or "jsonl". By default the path's
            extension decides, and failing that it is "wordtag".
        column: The CoNLL-U column to fill, or "upos+feats". By default, "upos" for
            universal tags, and "xpos" for any others.

    Example:
        >>> import io, hmmtag
        >>> file = io.StringIO()
        >>> hmmtag.write_tagged([[("Dogs", "NNS"), ("bark", "VBP")]], file)
        >>> file.getvalue()
        'Dogs/NNS bark/VBP\\n'
    """
    check_format("format", format, OUTPUT_FORMATS)
    format = format or _format_to_write(destination)
    numbered = _numbered(sents)
    some = list(islice(numbered, AT_ONCE))
    universal = False  # whether the tags were taken for universal ones
    if column is None and format.startswith("conllu"):
        column = conllu.column_for(tag for _, sent in some for _, tag in sent if tag)
        universal = column == "upos"
    render = choose_writer(format, "upos" if column is None else column)

    def rendered(sents: list[Tagged]) -> bytes:
        sentences = NumberedSentences.of(list(map(from_pairs, sents)))
        if universal:
            _check_universal(sentences.tags)
        with encoding_errors():
            return render(sentences, None)

    def parts(some: list[tuple[int, Tagged]]) -> Iterator[bytes]:
        while some:
            try:
                yield rendered([sent for _, sent in some])
            except DataError:  # find the sentence
                for number, sent in some:
                    with _in_sentence(number):
                        rendered([sent])
                raise
            some = list(islice(numbered, AT_ONCE))

    write_text(parts(some), destination)


def _numbered(sents: Iterable[Iterable[tuple[str, str | None]]]) -> Iterator[tuple[int, Tagged]]:
    for number, sent in enumerate(sents, 1):
        with _in_sentence(number):
            pairs = check_sentence(sent)
        if pairs:
            yield number, pairs


@contextmanager
def _in_sentence(number: int) -> Iterator[None]:
    try:
        yield
    except DataError as error:
        raise DataError(f"sentence {number}: {error}") from None


def _check_universal(tags: list[str | None]) -> None:
    if conllu.column_for(filter(None, tags)) != "upos":
        raise DataError(
            f"not all its tags are universal ones, as those before were; pass "
            f"{option('column', 'xpos')} or {option('column', 'upos')}"
        )


def format_for_path(destination: Destination | None) -> str | None:
    """Return the format that a file's name asks for, if it asks for one."""
    return _EXTENSIONS.get(extension_of(destination))


def extension_of(destination: Destination | None) -> str:
    """Return a path's extension in lower case, not counting ".gz". An open file has none."""
    if not isinstance(destination, str | os.PathLike):
        return ""
    return os.path.splitext(os.fsdecode(destination).lower().removesuffix(".gz"))[1]


def _format_to_write(destination: Destination) -> str:
    if (extension := extension_of(destination)) in FOREIGN_EXTENSIONS:
        raise DataError(
            f"cannot write a {extension} file; choose another name, or name the format, "
            f"as in {option('format', 'jsonl')}"
        )
    return format_for_path(destination) or "wordtag"


def choose_writer(format: str, column: str) -> Writer:
    """Return the function that turns the tagged sentences of one output into UTF-8."""
    if format in ("conllu", "conllup"):
        column = column.lower() if isinstance(column, str) else column
        check_format("column", column, conllu.TAG_COLUMNS)
        return conllu.ConlluTagWriter(column, plus=format == "conllup")
    if format == "vertical":
        return _TableWithoutHeader()
    return wordtag.WordTagWriter() if format == "wordtag" else jsonl.render


class _TableWithoutHeader(vertical.VerticalWriter):
    """Refuses to begin with a token such as "word" with the tag "tag", which would be skipped."""

    _begun = False

    def __call__(self, sentences: NumberedSentences, confidences: Confidences) -> bytes:
        data = super().__call__(sentences, confidences)
        lines = [] if self._begun else data.decode().split("\n")
        if header := find_header(lines):
            raise cannot_hold("vertical", "word", lines[header.position].partition("\t")[0])
        self._begun = self._begun or bool(data)
        return data


def check_sentence(sent: Iterable[tuple[str, str | None]]) -> Tagged:
    """Return a sentence as a list of pairs, in which a missing tag is always None."""
    pairs = []
    for pair in sent.tolist() if isinstance(sent, np.ndarray) else sent:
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


def write_text(texts: Iterable[str | bytes], destination: Destination) -> None:
    """Write text or its UTF-8 to a path, atomically, or to an open file, which is left open."""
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


def _write(texts: Iterable[str | bytes], file: Any) -> None:
    is_text = isinstance(file, io.TextIOBase | codecs.StreamWriter) or hasattr(file, "encoding")
    for text in texts:
        with encoding_errors():
            if isinstance(text, bytes):
                file.write(text.decode() if is_text else text)
            else:
                file.write(text if is_text else text.encode())


@contextmanager
def encoding_errors() -> Iterator[None]:
    """Name the character that the output's encoding cannot hold."""
    try:
        yield
    except UnicodeEncodeError as error:
        cause = f"{error.object[error.start]!r} cannot be written in {error.encoding}"
        raise DataError(f"the character {cause}") from None
