"""Annotating files: running text, a table of texts, CoNLL-U, or the words of any other format.

The caller's thread reads and writes, while the stream's workers annotate.
"""

import sys
from collections import deque
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import Any, TypeVar

from hmmtag._annotator.model import AnnotatorModel
from hmmtag._annotator.sentence_files import Markup, SentenceWriter
from hmmtag._annotator.stream import Stream
from hmmtag._annotator.table_files import TABLE_FORMATS, table_writer
from hmmtag._formats import tables
from hmmtag._formats.conllu import COLUMNS, as_cell, declared_columns
from hmmtag._formats.detection.choice import is_conllu_row
from hmmtag._formats.encodings import BOM, Piece, read_pieces
from hmmtag._formats.options import FORMATS, ReadOptions, check_format, check_options
from hmmtag._formats.reading import read_source
from hmmtag._formats.retagging import Batch, Retagger
from hmmtag._formats.sentences import NewTags, NumberedSentences
from hmmtag._formats.sources import NltkCorpus, Source, Sources, find_sources
from hmmtag._formats.vertical import join_rows
from hmmtag._formats.writing import FOREIGN_EXTENSIONS, Destination, extension_of, format_for_path
from hmmtag._util.errors import DataError, warn_caller
from hmmtag._util.options import named, option
from hmmtag._util.threads import count_threads
from hmmtag._words.batch import TextBatch

INPUT_FORMATS = list(dict.fromkeys(FORMATS + tables.TABLE_FORMATS))
OUTPUT_FORMATS = ["conllu", "vertical", "jsonl", *TABLE_FORMATS, "html"]

_EXTENSIONS = {".htm": "html"} | {f".{name}": name for name in [*TABLE_FORMATS, "html"]}
_MOST_LINES = 10_000  # that are read to find the first row of CoNLL-U

Item = TypeVar("Item")


def output_format_for(destination: Destination | None, text_column: str | None = None) -> str:
    """Return the format that a name implies. ".tsv" is vertical, unless the input is a table."""
    extension = extension_of(destination)
    if extension == ".xlsx":
        raise DataError(f"cannot write a workbook; write a .csv file in place of {destination}")
    if extension in _EXTENSIONS and (extension != ".tsv" or text_column):
        return _EXTENSIONS[extension]
    if extension in (*FOREIGN_EXTENSIONS, ".ods", ".xls"):
        advice = f"{option('output_format', 'jsonl')} chooses another format"
        warn_caller(f"{destination} will hold CoNLL-U, despite its name; {advice}")
    implied = format_for_path(destination)
    return implied if implied in OUTPUT_FORMATS else "conllu"


class FileAnnotator:
    """Makes one output of any number of inputs, a batch at a time."""

    def __init__(
        self,
        model: AnnotatorModel,
        options: ReadOptions,
        *,
        output_format: str,
        column: str,
        threads: int | None,
        lines: str | None = None,
        text_column: str | None = None,
        id_column: str | None = None,
        client: Any = None,
        progress: bool | None = None,
    ) -> None:
        check_format("format", options.format, INPUT_FORMATS)
        self._options = check_options(options._replace(format=None))._replace(format=options.format)
        self._columns = tables.check_columns(text_column, id_column, options.format)
        self._model, self._progress = model, progress
        self._format = output_format
        self._sentences = SentenceWriter(model, output_format, column, ids=bool(self._columns))
        self._writer = table_writer(output_format) or self._sentences
        confidence = output_format in (*TABLE_FORMATS, "html")
        self._stream = Stream(model, count_threads(threads), lines, client, confidence)
        self._words = 0  # that have been annotated
        # As if joined with others, CoNLL-U comes out in UTF-8, and its last sentence is closed.
        self._retagger = Retagger(options._replace(format="conllu"), None, None, joined=True)

    def render(self, source: Sources) -> Iterator[bytes]:
        """Yield the output, each part as soon as its input has been read."""
        sources = find_sources(source, repeatable=False)
        if self._columns:
            parts = self._render_tables(sources, self._columns)
        else:
            parts = self._render_files(sources)
        on_terminal = sys.stderr is not None and sys.stderr.isatty()
        if self._progress or (self._progress is None and on_terminal):
            parts = self._with_progress(parts)
        yield from parts
        yield self._writer.close()

    def _with_progress(self, parts: Iterator[bytes]) -> Iterator[bytes]:
        from tqdm import tqdm

        delay = 0 if self._progress else 1  # seconds; a short run needs no bar
        with tqdm(unit=" words", unit_scale=True, leave=False, delay=delay) as bar:
            for part in parts:
                bar.update(self._words - bar.n)
                yield part

    def _render_tables(
        self, sources: list[Source | NltkCorpus], columns: tables.Columns
    ) -> Iterator[bytes]:
        ids: list[Any] = []  # of the texts that have been read, from the text `first` on
        first = 0

        def texts() -> Iterator[str]:
            read = partial(tables.read_table, columns=columns, options=self._options)
            for position, (id, text) in enumerate(chain.from_iterable(map(read, sources))):
                ids.append(position if columns.id is None else id)
                # CoNLL-U does not allow SpaceAfter=No at the end of a document.
                closed = self._format == "conllu" and text and not text[-1].isspace()
                yield f"{text} " if closed else text or ""

        for batch in self._stream.texts(texts()):
            del ids[: batch.first_text - first]
            first = batch.first_text
            yield self._write(batch, ids[: len(batch.text_start)], located=True)

    def _render_files(self, sources: list[Source | NltkCorpus]) -> Iterator[bytes]:
        joined = len(sources) > 1
        for each in sources:
            id = each.name.encode(errors="replace").decode() if joined else 0
            if joined:
                self._sentences.start_file(each.name)
            if isinstance(each, NltkCorpus):
                self._check_columns(each.name, COLUMNS, in_place=False)
                yield from self._render_words(read_source(each, self._options), id, False)
            else:
                yield from self._render_file(tables.Begun(each), id, joined)

    def _render_file(self, source: tables.Begun, id: Any, joined: bool) -> Iterator[bytes]:
        tables.refuse_binary_table(source)
        pieces, format = read_pieces(source, self._options.encoding), self._options.format
        columns = None
        if format in (None, "conllu"):
            columns, pieces = _conllu_columns(pieces, source.live)
            if not (format or columns):
                pieces = tables.refuse_text_table(source.name, pieces)
            format = format or ("conllu" if columns else "text")
        if self._stream.lines is not None and format != "text":
            warn_caller(
                f"{named('lines')} has no effect on {source.name}, whose sentences are given"
            )
        in_place = format == self._format == "conllu"
        self._check_columns(source.name, columns or COLUMNS, in_place)
        if format == "text":
            for batch in self._stream._replace(live=source.live).texts([_text_of(pieces, joined)]):
                yield self._write(batch, [id], located=True)
        elif in_place:
            given = self._retagger.batches(source, pieces)
            items = ((TextBatch(each.sentences.numbered_words()), each) for each in given)
            yield from (self._filled(*each) for each in self._annotated(items, source.live))
        elif format == self._format == "vertical":
            yield from self._render_marked_up(source, pieces)
        else:
            options = self._options._replace(format=format)
            read = read_source(source, options, pieces, source.live)
            yield from self._render_words(read, id, source.live)

    def _check_columns(self, name: str, columns: list[str], in_place: bool) -> None:
        """CoNLL-U Plus is written back in its own columns, and one output can have only one set."""
        if self._format != "conllu":
            return
        if not set(columns) & set(self._model.columns):
            own, instead = ", ".join(self._model.columns), option("output_format", "jsonl")
            raise DataError(f"{name} has none of the columns to fill ({own}); pass {instead}")
        if not in_place:  # the retagger checks the files that pass through it
            self._retagger.agree_on_columns(name, columns)

    def _annotated(
        self, items: Iterable[tuple[TextBatch, Item]], live: bool
    ) -> Iterator[tuple[TextBatch, Item]]:
        """Annotate batches, and yield each with the item that came with it."""
        waiting: deque[Item] = deque()

        def batches() -> Iterator[TextBatch]:
            for batch, item in items:
                waiting.append(item)
                yield batch

        for batch in self._stream._replace(live=live).batches(batches()):
            self._words += len(batch.pairs)
            yield batch, waiting.popleft()

    def _write(self, batch: TextBatch, ids: list[Any], located: bool) -> bytes:
        self._words += len(batch.pairs)
        return self._writer.write(batch, ids, located)

    def _render_words(
        self, read: Iterator[NumberedSentences], id: Any, live: bool
    ) -> Iterator[bytes]:
        # In JSON an empty line keeps its record, so that the lines of input and output agree.
        kept = (each if self._format == "jsonl" else each.without_empty() for each in read)
        batches = (x.as_text()._replace(words=x.numbered_words()) for x in kept if len(x))
        before = 0  # sentences
        for batch in self._stream._replace(live=live).batches(batches):
            yield self._write(batch._replace(sentences_before=before), [id], located=False)
            before += len(batch.new_paragraph)

    def _render_marked_up(self, source: Source, pieces: Iterator[Piece]) -> Iterator[bytes]:
        markup = Markup()
        read = read_source(source, self._options, markup.noting(pieces), source.live)
        kept = (each.without_empty() for each in read if len(each.word))
        items = ((TextBatch(each.numbered_words()), markup.around(each.lines)) for each in kept)
        for batch, (before, after) in self._annotated(items, source.live):
            rows = self._sentences.vertical_rows(batch), batch.pairs
            yield join_rows(batch.sentence_start, before, rows, after)
        yield markup.rest().encode()

    def _filled(self, batch: TextBatch, given: Batch) -> bytes:
        """Pass CoNLL-U through, with new values in the columns that the model knows."""
        columns = {
            name: [getattr(analysis, name) or "_" for analysis in batch.analyses]
            for name in self._model.columns
        }
        if "lemma" in columns:
            columns["lemma"] = list(map(as_cell, columns["lemma"]))
        return given.render(NewTags([], batch.pairs, columns=columns))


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
        text = piece.lead + (piece.text.removeprefix(BOM) if piece.first == 1 else piece.text)
        yield text
    if closed and not text[-1:].isspace():
        yield "\n"
