"""Annotating files: running text, a table of texts, CoNLL-U, or the words of any other format.

The caller's thread reads and writes, while the stream's workers annotate.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import Any, TypeVar

from hmmtag._annotator.output import sentence_files
from hmmtag._annotator.output.table_files import ParquetWriter, SeparatedWriter
from hmmtag._annotator.stream import Stream
from hmmtag._formats.conllu import as_cell
from hmmtag._formats.encodings import Piece
from hmmtag._formats.inputs import Content, Inputs, Origin, with_divisions
from hmmtag._formats.reading import read_source
from hmmtag._formats.retagging import Batch, Retagger
from hmmtag._formats.sentences import NewTags
from hmmtag._formats.sources import File, Source, refuse_own_output
from hmmtag._formats.vertical import join_rows
from hmmtag._formats.writing import FOREIGN_EXTENSIONS, Destination, extension_of, format_for_path
from hmmtag._util.errors import DataError, shows_progress, warn_caller
from hmmtag._util.options import option
from hmmtag._util.threads import noting
from hmmtag._words.batch import TextBatch

_SENTENCE_WRITERS = {
    "conllu": sentence_files.ConlluWriter,
    "vertical": sentence_files.VerticalWriter,
    "cwb": sentence_files.CwbWriter,
    "jsonl": sentence_files.JsonWriter,
    "html": sentence_files.PageWriter,
}
_WITH_CONFIDENCE = ["csv", "tsv", "parquet", "html"]
_EXTENSIONS = {".htm": "html"} | {f".{name}": name for name in _WITH_CONFIDENCE}
OUTPUT_FORMATS = list(dict.fromkeys([*_SENTENCE_WRITERS, *_WITH_CONFIDENCE]))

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


def check_destination(inputs: Inputs, destination: Destination, output_format: str) -> None:
    """Refuse to write over an input, unless all that it has besides tags and lemmas is kept."""

    def is_retagged(file: File) -> bool:
        if inputs.columns or (content := inputs.open(file)).format != output_format:
            return False
        lines = (line for piece in islice(content.pieces or (), 1) for line in piece.lines)
        is_narrow = output_format == "vertical" and all(line.count("\t") < 3 for line in lines)
        return is_narrow or output_format == "conllu"

    refuse_own_output(inputs.sources, destination, is_retagged)


class FileAnnotator:
    """Makes one output of any number of inputs, a batch at a time."""

    def __init__(self, stream: Stream, inputs: Inputs, output_format: str, column: str) -> None:
        self._stream = stream._replace(confidence=output_format in _WITH_CONFIDENCE)
        self._inputs, self._format, self._columns = inputs, output_format, stream.model.columns
        kept = inputs.columns.kept if inputs.columns else ()
        self._writer: Any
        if output_format in _SENTENCE_WRITERS:
            self._writer = _SENTENCE_WRITERS[output_format](self._columns, column, kept)
        elif output_format == "parquet":
            self._writer = ParquetWriter(kept)
        else:
            self._writer = SeparatedWriter("," if output_format == "csv" else "\t", kept)
        self._words = 0  # that have been annotated
        # As if joined with others, CoNLL-U comes out in UTF-8, and its last sentence is closed.
        self._retagger = Retagger(inputs.options._replace(format="conllu"), None, None, joined=True)

    def render(self, progress: bool | None) -> Iterator[bytes]:
        """Yield the output, each part as soon as its input has been read."""
        parts = self._render_texts(self._rows()) if self._inputs.columns else self._render_files()
        if shows_progress(progress):
            parts = self._with_progress(parts, delay=0 if progress else 1)
        yield from parts
        yield self._writer.close()

    def _with_progress(self, parts: Iterator[bytes], delay: float) -> Iterator[bytes]:
        from tqdm import tqdm

        with tqdm(unit=" words", unit_scale=True, leave=False, delay=delay) as bar:
            for part in parts:
                bar.update(self._words - bar.n)
                yield part

    def _rows(self) -> Iterator[tuple[Origin, str]]:
        for origin, text in self._inputs.rows():
            # CoNLL-U does not allow SpaceAfter=No at the end of a document.
            unclosed = self._format == "conllu" and text and not text[-1].isspace()
            yield origin, f"{text} " if unclosed else text

    def _render_files(self) -> Iterator[bytes]:
        """Running texts in a row share a stream, so that even short files keep all workers busy."""
        contents = map(self._open, self._inputs.sources)
        for (has_text, live), run in groupby(contents, lambda x: (bool(x.text), x.source.live)):
            if has_text:
                yield from self._render_texts(((x.origin, x.text or "") for x in run), live)
            else:
                for content in run:
                    yield from self._render_words(content, live)

    def _open(self, source: Source) -> Content:
        """CoNLL-U Plus is written back in its own columns, and one output can have only one set."""
        content = self._inputs.open(source)
        if self._format == "conllu" and not set(content.columns) & set(self._columns):
            own, instead = ", ".join(self._columns), option("output_format", "jsonl")
            raise DataError(
                f"{source.name} has none of the columns to fill ({own}); pass {instead}"
            )
        if self._format == "conllu" != content.format:  # The retagger checks its own files.
            self._retagger.agree_on_columns(source.name, content.columns)
        return content

    def _render_texts(
        self, texts: Iterable[tuple[Origin, Iterable[str]]], live: bool = False
    ) -> Iterator[bytes]:
        waiting, first = deque[tuple[Origin, Iterable[str]]](), 0  # read, from the text `first` on
        stream = self._stream._replace(live=live)
        for batch in stream.texts(text for _, text in noting(texts, waiting)):
            for _ in range(batch.first_text - first):
                waiting.popleft()
            origins = [origin for origin, _ in islice(waiting, len(batch.text_start))]
            first = batch.first_text
            self._words += len(batch.pairs)
            if document := origins[0].document:
                document.forget_before(batch.offset)
            yield self._writer.write(batch, origins)

    def _render_words(self, content: Content, live: bool) -> Iterator[bytes]:
        if content.format == self._format == "conllu":
            given = self._retagger.batches(content.source, content.pieces)
            pairs = ((TextBatch(each.sentences.numbered_words()), each) for each in given)
            yield from (self._filled(*each) for each in self._annotated(pairs, live))
            return
        if content.pieces and content.format == self._format == "vertical":
            yield from self._render_marked_up(content.source, content.pieces)
            return
        if content.format == "conllu" and self._format == "cwb":
            content = with_divisions(content)
        options = self._inputs.options._replace(format=content.format)
        read = read_source(content.source, options, content.pieces, live)
        # In JSON an empty line keeps its record, so that the lines of input and output agree.
        kept = (each if self._format == "jsonl" else each.without_empty() for each in read)
        items = ((x.as_text()._replace(words=x.numbered_words()), x.lines) for x in kept if len(x))
        before = 0  # sentences
        for batch, lines in self._annotated(items, live):
            if content.origin.divisions is not None:  # whose places are lines
                batch = batch._replace(start=lines)
            yield self._writer.write(batch._replace(sentences_before=before), [content.origin])
            before += len(batch.new_paragraph)

    def _annotated(
        self, items: Iterable[tuple[TextBatch, Item]], live: bool
    ) -> Iterator[tuple[TextBatch, Item]]:
        """Annotate batches, and yield each with the item that came with it."""
        waiting = deque[tuple[TextBatch, Item]]()
        batches = (batch for batch, _ in noting(items, waiting))
        for batch in self._stream._replace(live=live).batches(batches):
            self._words += len(batch.pairs)
            yield batch, waiting.popleft()[1]

    def _render_marked_up(self, source: Source, pieces: Iterator[Piece]) -> Iterator[bytes]:
        markup = sentence_files.Markup()
        read = read_source(source, self._inputs.options, markup.noting(pieces), source.live)
        kept = (each.without_empty() for each in read if len(each.word))
        items = ((TextBatch(each.numbered_words()), markup.around(each.lines)) for each in kept)
        for batch, (before, after) in self._annotated(items, source.live):
            rows = self._writer.rows(batch), batch.pairs
            yield join_rows(batch.sentence_start, before, rows, after)
        yield markup.rest().encode()

    def _filled(self, batch: TextBatch, given: Batch) -> bytes:
        """Pass CoNLL-U through, with new values in the columns that the model knows."""
        columns = {
            name: [getattr(analysis, name) or "_" for analysis in batch.analyses]
            for name in self._columns
        }
        if "lemma" in columns:
            columns["lemma"] = list(map(as_cell, columns["lemma"]))
        return given.render(NewTags([], batch.pairs, columns=columns))
