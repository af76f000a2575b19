"""What the inputs of an annotator hold: running text, a document, a table of texts, or words."""

import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, count
from typing import TYPE_CHECKING, Any, NamedTuple

from hmmtag._formats import tables
from hmmtag._formats.conllu import COLUMNS, declared_columns
from hmmtag._formats.detection.choice import is_conllu_row
from hmmtag._formats.detection.markup import declared_encoding, markup_format
from hmmtag._formats.encodings import Begun, Piece, check_encoding, read_chunks, read_pieces
from hmmtag._formats.options import FORMATS, ReadOptions, check_format
from hmmtag._formats.reading import read_numbered
from hmmtag._formats.sources import NltkCorpus, Source, Sources, file_at, find_sources, is_corpus
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import named

if TYPE_CHECKING:
    from hmmtag._formats.documents import MarkedUpText

RUNNING_FORMATS = ["text", "xml", "html"]
INPUT_FORMATS = list(dict.fromkeys(FORMATS + RUNNING_FORMATS + tables.TABLE_FORMATS))

_MOST_LINES = 10_000  # that are read to find the first row of CoNLL-U
_DIVISION = re.compile(r"#\s*new(doc|par)\b(?:\s*id\s*=\s*(.*\S))?")
# Files that lie beside documents, and whose characters are not prose.
_NO_PROSE_NAME = re.compile(
    r"\.(css|dtd|js|odd|pdf|rnc|rng|rtf|sch|svg|xsd|xslt?|py|sh|ipynb|ya?ml|toml)$", re.IGNORECASE
)


class Origin(NamedTuple):
    """Where a text is from: a row of a table, or a file."""

    id: Any
    kept: Sequence[Any] = ()  # other cells of the row
    file: str | None = None
    is_named: bool = True  # which the only file of a call is not
    has_places: bool = True  # which words that were given as tokens have not
    document: "MarkedUpText | None" = None
    # Where documents begin in a file, with their attributes. Those of a paragraph are empty.
    divisions: deque[tuple[int, dict[str, str]]] | None = None

    def places(self, start: Ints, end: Ints) -> tuple[Ints, Ints] | None:
        """Return where these stretches of the text are in what the user gave."""
        if self.document:
            return self.document.in_source(start, end)
        return (start, end) if self.has_places else None


class Content(NamedTuple):
    """A source that has running text, or else words, which are still to be parsed."""

    source: Source
    origin: Origin
    format: str | None
    text: Iterable[str] | None = None  # in pieces
    pieces: Iterator[Piece] | None = None  # of a file of words
    columns: list[str] = COLUMNS  # of CoNLL-U


class Inputs:
    """The files of one call, and the options that say how to read them."""

    def __init__(
        self,
        source: Sources,
        format: str | None = None,
        encoding: str | None = None,
        lines: str | None = None,
        text_column: str | None = None,
        id_column: str | None = None,
        keep_columns: Iterable[str] | None = None,
    ) -> None:
        check_format("format", format, INPUT_FORMATS)
        self.options = ReadOptions("none", format, check_encoding(encoding))
        self.columns = tables.check_columns(text_column, id_column, format, keep_columns)
        self._lines = lines
        running = self.columns is None and format in (None, *RUNNING_FORMATS)
        wanted = partial(_may_be_document, format) if running else is_corpus
        self.sources = find_sources(source, repeatable=False, wanted=wanted)
        # Whether each file is a document with its name, and not the only text.
        self._named = len(self.sources) > 1 or any(each.in_folder for each in self.sources)

    def rows(self) -> Iterator[tuple[Origin, str]]:
        """Yield the texts of the sources, which are tables."""
        assert self.columns is not None
        rows = tables.read_tables(self.sources, self.columns, self.options)
        return ((Origin(row[0], row[2:]), row[1] or "") for row in rows)

    def open(self, source: Source) -> Content:
        """Begin to read one of the sources, which is not to be a table."""
        id = source.name.encode(errors="replace").decode() if self._named else 0
        origin = Origin(id, file=source.name, is_named=self._named)
        if isinstance(source, NltkCorpus):
            return Content(source, origin._replace(has_places=False), None)
        begun, format, encoding = Begun(source), self.options.format, self.options.encoding
        tables.refuse_binary_table(begun)
        head = begun.head(encoding)
        format = format or markup_format(source.name, head)
        if format in ("xml", "html"):
            from hmmtag._formats.documents import MarkedUpText

            chunks = read_chunks(begun, encoding or declared_encoding(begun, head, format))
            keep_lines = self._lines in ("paragraphs", "sentences")
            document = MarkedUpText(source.name, format, chunks, keep_lines)
            origin = origin._replace(document=document, divisions=document.divisions)
            return Content(begun, origin, format, document)
        pieces, columns = read_pieces(begun, encoding), None
        if format in (None, "conllu"):
            columns, pieces = _conllu_columns(pieces, source.live)
            if not (format or columns):
                pieces = tables.refuse_text_table(source.name, pieces)
            format = format or ("conllu" if columns else "text")
        if format == "text":
            return Content(begun, origin, format, _text_of(pieces, self._named))
        if self._lines is not None:
            warn_caller(
                f"{named('lines')} has no effect on {source.name}, whose sentences are given"
            )
        origin = origin._replace(has_places=False)
        return Content(begun, origin, format, pieces=pieces, columns=columns or COLUMNS)


def read_texts(source: Sources, **options: Any) -> Iterator[tuple[Any, str | list[list[str]]]]:
    """Yield each doc_id with its whole text, or with its sentences if the words are given.

    The options are those of `Inputs`.
    """
    inputs = Inputs(source, **options)
    if inputs.columns:
        yield from ((origin.id, text) for origin, text in inputs.rows())
        return
    for each in inputs.sources:
        content = inputs.open(each)
        if content.text is not None:
            yield content.origin.id, "".join(content.text)
        else:
            parsing = inputs.options._replace(format=content.format)
            batches = read_numbered(content.source, parsing, content.pieces)
            yield content.origin.id, [words for some in batches for words in some.word_lists()]


def with_divisions(content: Content) -> Content:
    """Return CoNLL-U whose origin is told the lines at which documents and paragraphs begin."""
    divisions, numbers = deque[tuple[int, dict[str, str]]](), count(1)

    def noting() -> Iterator[Piece]:
        for piece in content.pieces or ():
            for number, line in enumerate(piece.lines, piece.first):
                if found := _DIVISION.match(line):
                    unnamed = found[1] == "doc" and f"{content.source.name}#{next(numbers)}"
                    divisions.append((number, {"id": found[2] or unnamed} if unnamed else {}))
            yield piece

    return content._replace(origin=content.origin._replace(divisions=divisions), pieces=noting())


def is_conllu(source: Source, encoding: str | None) -> bool:
    """Say whether a source, which can be read again, is CoNLL-U by its name or its first row."""
    if re.search(r"\.conllup?(\.gz)?$", source.name, re.IGNORECASE):
        return True
    return _conllu_columns(read_pieces(source, encoding), live=False)[0] is not None


def kept_names(
    kept: Sequence[str], taken: Sequence[str], spell: Callable[[str], str] = str
) -> list[str]:
    """Return the names of kept columns as an output spells them, if it does not use them itself."""
    names = list(map(spell, kept))
    for i, name in enumerate(names):
        if name in (*taken, *names[:i]):
            raise DataError(f"the output already has {name!r}; rename that column to keep it")
    return names


def _may_be_document(format: str | None, path: str) -> bool:
    """Say whether a folder's file is read for its running text."""
    if _NO_PROSE_NAME.search(path) or (format is None and tables.has_table_name(path)):
        return False
    return "\0" not in Begun(file_at(path)).head(None)


def _conllu_columns(
    pieces: Iterator[Piece], live: bool
) -> tuple[list[str] | None, Iterator[Piece]]:
    """Return the columns, or None if this is not CoNLL-U; and all the pieces.

    The first line that is neither blank nor a comment decides.
    """
    seen: list[Piece] = []
    commented = False
    for piece in pieces:
        seen.append(piece)
        for line in piece.lines:
            if line.startswith("#"):
                commented = True
                if columns := declared_columns(line):
                    return columns, chain(seen, pieces)
            elif line:
                return COLUMNS if is_conllu_row(line, commented) else None, chain(seen, pieces)
        # On a pipe, "# Title" and a blank line are a paragraph that waits for its output.
        awaited = live and commented and piece.lines[-1:] == [""]
        if awaited or piece.first + len(piece.lines) > _MOST_LINES:
            break
    return None, chain(seen, pieces)


def _text_of(pieces: Iterator[Piece], closed: bool) -> Iterator[str]:
    """If closed, the text ends in white space, which parts it from the next file's."""
    text = "\n"
    for piece in pieces:
        yield (text := piece.lead + piece.unmarked)
    if closed and not text[-1:].isspace():
        yield "\n"
