"""Annotating files: running text, CoNLL-U, or the words of any other format.

The output is CoNLL-U, TreeTagger's three columns or JSON Lines.
"""

import json
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import Any
from urllib.parse import quote

import numpy as np

from hmmtag._annotator.analysis import Analysed, Analyser
from hmmtag._annotator.model import Analysis, AnnotatorModel, WholeTag
from hmmtag._formats import jsonl
from hmmtag._formats._writers import records
from hmmtag._formats.conllu import (
    COLUMNS,
    ConlluWriter,
    as_cell,
    declared_columns,
    on_one_line,
    word_row,
)
from hmmtag._formats.detection.choice import is_conllu_row
from hmmtag._formats.encodings import BOM, Piece, read_pieces
from hmmtag._formats.options import ReadOptions, check_options
from hmmtag._formats.reading import read_source
from hmmtag._formats.retagging import Batch, Retagger
from hmmtag._formats.sentences import NewTags, NumberedSentences, TextBatch
from hmmtag._formats.sources import NltkCorpus, Source, Sources, find_sources
from hmmtag._formats.vertical import join_rows
from hmmtag._formats.writing import Destination, format_for_path
from hmmtag._tokeniser import TokenBatch
from hmmtag._util.errors import DataError
from hmmtag._util.options import option
from hmmtag._util.threads import count_threads, overlapped_map
from hmmtag._words.text import NumberedWords

OUTPUT_FORMATS = ["conllu", "vertical", "jsonl"]

_MOST_LINES = 10_000  # that are read to find the first row of CoNLL-U


def output_format_for(destination: Destination | None, text_column: str | None = None) -> str:
    named = format_for_path(destination)
    return named if named in OUTPUT_FORMATS else "conllu"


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
        options = check_options(options)
        self._model, self._options, self._threads = model, options, count_threads(threads)
        self._analyser = Analyser(model, threads)
        self._format = output_format
        # As if joined with others, CoNLL-U comes out in UTF-8, and its last sentence is closed.
        self._retagger = Retagger(options._replace(format="conllu"), None, None, joined=True)
        self._conllu = ConlluWriter()
        self._opening = "{"  # of each JSON record
        self._conllu_rows = _Rendered(_conllu_row)
        self._vertical_rows = _Rendered(partial(_vertical_row, column))
        keys = {"form": '"words": '} | {name: f', "{name}": ' for name in model.columns}
        self._json_values = {key: _Rendered(partial(_json, name)) for name, key in keys.items()}

    def render(self, source: Sources) -> Iterator[bytes]:
        """Yield the output, each part as soon as its input has been read."""
        sources = find_sources(source, repeatable=False)
        for each in sources:
            if len(sources) > 1:
                self._conllu.start_document(f"# newdoc id = {quote(each.name, errors='replace')}\n")
                self._opening = f'{{"source": {json.dumps(each.name)}, '
            if isinstance(each, NltkCorpus):
                self._check_columns(each.name, COLUMNS, in_place=False)
                yield from self._render_words(read_source(each, self._options))
            else:
                yield from self._render_file(each, joined=len(sources) > 1)

    def _render_file(self, source: Source, joined: bool) -> Iterator[bytes]:
        pieces, format = read_pieces(source, self._options.encoding), self._options.format
        columns = None
        if format in (None, "conllu"):
            columns, pieces = _conllu_columns(pieces, source.live)
            format = format or ("conllu" if columns else "text")
        in_place = format == self._format == "conllu"
        self._check_columns(source.name, columns or COLUMNS, in_place)
        if format == "text":
            some = self._model.batches(_text_of(pieces, joined), eager=source.live)
            # Whoever writes to a pipe may wait for each output, so nothing is read ahead there.
            yield from overlapped_map(self._render_text, some, 1 if source.live else self._threads)
        elif in_place:
            yield from map(self._filled, self._retagger.batches(source, pieces))
        else:
            options = self._options._replace(format=format)
            yield from self._render_words(read_source(source, options, pieces, source.live))

    def _check_columns(self, name: str, columns: list[str], in_place: bool) -> None:
        """CoNLL-U Plus is written back in its own columns, and one output can have only one set."""
        if self._format != "conllu":
            return
        if not set(columns) & set(self._model.columns):
            own, instead = ", ".join(self._model.columns), option("output_format", "jsonl")
            raise DataError(f"{name} has none of the columns to fill ({own}); pass {instead}")
        if not in_place:  # the retagger checks the files that pass through it
            self._retagger.agree_on_columns(name, columns)

    def _render_text(self, batch: TokenBatch) -> bytes:
        text = TextBatch(*(getattr(batch, name) for name in TextBatch._fields))
        return self._write(text, self._analyser.analyse(batch.words), located=True)

    def _render_words(self, batches: Iterator[NumberedSentences]) -> Iterator[bytes]:
        for batch in batches:
            # In JSON an empty line keeps its record, so that the lines of input and output agree.
            kept = batch if self._format == "jsonl" else batch.without_empty()
            if len(kept):
                analysed = self._analyser.analyse(NumberedWords(kept.words, kept.word, kept.starts))
                yield self._write(kept.as_text(), analysed, located=False)

    def _write(self, batch: TextBatch, analysed: Analysed, located: bool) -> bytes:
        """`located` says that the batch's text is the user's own, and not just its words joined."""
        edges, pairs = analysed.sentence_start, analysed.pairs
        if self._format == "conllu":
            return self._conllu.write(batch, self._conllu_rows(analysed), pairs)
        if self._format == "vertical":
            return join_rows(edges, (self._vertical_rows(analysed), pairs))
        openings, offsets = [self._opening] * (len(edges) - 1), {}
        if located:
            firsts = (batch.start[edges[:-1]] - batch.offset).tolist()
            stops = (batch.end[edges[1:] - 1] - batch.offset).tolist()
            texts = (jsonl.dump(batch.text[a:b]) for a, b in zip(firsts, stops, strict=True))
            openings = [f'{self._opening}"text": {text}, ' for text in texts]
            offsets = {', "start": ': batch.start, ', "end": ': batch.end}
        values = {key: rendered(analysed) for key, rendered in self._json_values.items()}
        return records(edges, pairs, openings, values, offsets)

    def _filled(self, batch: Batch) -> bytes:
        """Pass CoNLL-U through, with new values in the columns that the model knows."""
        analysed = self._analyser.analyse(NumberedWords.of(batch.sents))
        used, numbers = np.unique(analysed.pairs, return_inverse=True)
        analyses = [analysed.analyses[pair] for pair in used.tolist()]
        columns = {
            name: [getattr(analysis, name) or "_" for analysis in analyses]
            for name in self._model.columns
        }
        if "lemma" in columns:
            columns["lemma"] = list(map(as_cell, columns["lemma"]))
        return batch.render(NewTags([], numbers.astype(np.int32), columns=columns))


class _Rendered:
    """Keeps render(analysis) for each analysis. Their list grows until the analyser replaces it."""

    def __init__(self, render: Callable[[Analysis], Any]) -> None:
        self._render = render
        self._analyses: list[Analysis] = []
        self._items: list[Any] = []

    def __call__(self, analysed: Analysed) -> list[Any]:
        if analysed.analyses is not self._analyses:
            self._analyses, self._items = analysed.analyses, []
        self._items += map(self._render, self._analyses[len(self._items) :])
        return self._items


def _conllu_row(analysis: Analysis) -> tuple[str, str]:
    form, lemma, upos, xpos, feats = analysis
    # UPOS may not be empty. X is "other".
    middle = f"{as_cell(lemma or '_')}\t{upos or 'X'}\t{xpos or '_'}\t{feats or '_'}\t_\t_\t_"
    return word_row(as_cell(form), middle)


def _vertical_row(column: str, analysis: Analysis) -> str:
    tag = WholeTag(*analysis[2:]).cell(column)
    return f"{on_one_line(analysis.form)}\t{tag}\t{as_cell(analysis.lemma or '<unknown>')}"


def _json(name: str, analysis: Analysis) -> str:
    return jsonl.dump(getattr(analysis, name))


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
