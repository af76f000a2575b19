"""What the inputs of an annotator hold: running text, a document, a table of texts, or words."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from hmmtag._formats import tables
from hmmtag._formats.conllu import COLUMNS, declared_columns
from hmmtag._formats.detection.choice import is_conllu_row
from hmmtag._formats.encodings import Begun, Piece, check_encoding, read_chunks, read_pieces
from hmmtag._formats.messages import error_at
from hmmtag._formats.options import FORMATS, ReadOptions, check_format
from hmmtag._formats.reading import read_numbered
from hmmtag._formats.sources import NltkCorpus, Source, Sources, file_at, find_sources, is_corpus
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import named, option

if TYPE_CHECKING:
    from hmmtag._formats.documents import MarkedUpText

RUNNING_FORMATS = ["text", "xml", "html"]
INPUT_FORMATS = list(dict.fromkeys(FORMATS + RUNNING_FORMATS + tables.TABLE_FORMATS))

_MOST_LINES = 10_000  # that are read to find the first row of CoNLL-U
_MARKUP_NAME = re.compile(r"\.(?:(xml|tei|xhtml)|html?)(\.gz)?$", re.IGNORECASE)
# Files that lie beside documents, and whose characters are not prose.
_NO_PROSE_NAME = re.compile(
    r"\.(css|dtd|js|odd|pdf|rnc|rng|rtf|sch|svg|xsd|xslt?|py|sh|ipynb|ya?ml|toml)$", re.IGNORECASE
)
_PROLOGUE = re.compile(r"(?:\s|<\?.*?\?>|<!--.*?-->)*", re.DOTALL)
_HTML_START = re.compile(r"<(!doctype\s+html|html|head|body|meta)[\s>]", re.IGNORECASE)
_XML_START = re.compile(r"<(!DOCTYPE|TEI|TEI\.2|teiCorpus)[\s>]|<[\w:.-]+\s[^<>]*\bxmlns\b")
_DECLARED = re.compile(
    r"""\A\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)|<meta\s[^>]*?charset\s*=\s*["']?([\w:.-]+)""",
    re.IGNORECASE,
)


class Origin(NamedTuple):
    """Where a text is from: a row of a table, or a file."""

    id: Any
    kept: Sequence[Any] = ()  # other cells of the row
    file: str | None = None
    is_named: bool = True  # which the only file of a call is not
    has_places: bool = True  # which words that were given as tokens have not
    document: "MarkedUpText | None" = None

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
        format = format or _markup_format(source.name, head)
        if format in ("xml", "html"):
            from hmmtag._formats.documents import MarkedUpText

            chunks = read_chunks(begun, encoding or _declared_encoding(begun, head, format))
            keep_lines = self._lines in ("paragraphs", "sentences")
            document = MarkedUpText(source.name, format, chunks, keep_lines)
            return Content(begun, origin._replace(document=document), format, document)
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


def _markup_format(name: str, head: str) -> str | None:
    """Return "xml" or "html" if the name or the first characters say so.

    Prose may have tags in it and may start with one, so it takes more than that.
    """
    by_name, prologue = _MARKUP_NAME.search(name), _PROLOGUE.match(head)
    start = head[prologue.end() :] if prologue else head
    if re.match(r"# (newdoc|newpar|sent_id|global\.columns)\b", head):
        return None  # CoNLL-U under any name
    if by_name and not by_name[1]:
        return "html"
    if head.lstrip().startswith("<?xml"):
        return "xml"
    if _HTML_START.match(start) and not (by_name and start.startswith(("<head", "<body", "<meta"))):
        return "html"
    return "xml" if by_name or _XML_START.match(start) or _is_one_tree(start) else None


def _is_one_tree(start: str) -> bool:
    """Say whether a text has elements within an element, and is well-formed so far."""
    if not (re.match(r"<(?!(p|div|span|[abiu])[\s>])\w[^<>]*>\s*<\w", start) and "</" in start):
        return False
    from xml.parsers import expat

    try:
        expat.ParserCreate("utf-8").Parse(start.rpartition("<")[0].encode(errors="replace"))
    except expat.ExpatError:
        return False
    return True


def _declared_encoding(source: Begun, head: str, format: str) -> str | None:
    """Return the encoding that a document declares, unless its bytes show that it has another."""
    found = _DECLARED.search(re.sub(r"(?s)<!--.*?(-->|\Z)", "", head))
    if not found or source.encoding or not source.start.lstrip().startswith(b"<"):
        return None
    if b"\0" in source.start or (declared := found[1] or found[2]).lower().startswith("utf"):
        return None
    try:
        encoding = check_encoding(re.sub("(?i)^x-|^windows-(?=874)", "", declared))
    except DataError:
        cause = f"the encoding {declared!r} is unknown; name another with {named('encoding')}"
        raise error_at(source.name, head.count("\n", 0, head.find(declared)) + 1, cause) from None
    if not head.isascii() and "\ufffd" not in head[:-1]:
        warn_caller(
            f"{source.name} is read as {declared}, as it declares, but looks like UTF-8; "
            f"if it is, pass {option('encoding', 'utf-8')}"
        )
    # Browsers read these as Windows does, and so pages rely on it.
    return "cp1252" if format == "html" and encoding in ("ascii", "iso8859-1") else encoding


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
