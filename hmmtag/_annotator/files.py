"""Annotating files: running text, CoNLL-U, or the words of any other format."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from hmmtag._annotator.model import Analyser, AnnotatorModel
from hmmtag._annotator.writers import (
    AnnotatedOutput,
    ConlluOutput,
    JsonlOutput,
    VerticalOutput,
    as_cells,
)
from hmmtag._formats import reading as nltk_data
from hmmtag._formats.conllu import COLUMNS, declared_columns
from hmmtag._formats.detection.choice import choose_parser, is_conllu_row
from hmmtag._formats.encodings import BOM, Piece, read_pieces
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.parser import parse
from hmmtag._formats.retagging import Answers, Batch
from hmmtag._formats.sentences import NewTags
from hmmtag._formats.sources import NltkCorpus, Source, Sources, find_sources
from hmmtag._formats.writing import Destination, format_for_path
from hmmtag._tagger.tagging import LONG_BATCH, batches
from hmmtag._tokeniser import TokenBatch
from hmmtag._util.arrays import starts
from hmmtag._util.errors import DataError
from hmmtag._util.options import option
from hmmtag._util.threads import count_threads, overlapped_map

OUTPUT_FORMATS = ["conllu", "vertical", "jsonl"]

_MOST_LINES = 10_000  # that are read to find the first row of CoNLL-U


def output_format_for(destination: Destination | None) -> str:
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
    ) -> None:
        self._model, self._options, self._threads = model, options, count_threads(threads)
        self._analyser = Analyser(model, threads)
        # As if joined with others, CoNLL-U comes out in UTF-8, and its last sentence is closed.
        self._in_place = Answers(options._replace(format="conllu"), None, None, joined=True)
        self._columns: list[str] | None = None  # of the CoNLL-U so far
        self._output: AnnotatedOutput = {
            "conllu": ConlluOutput(),
            "vertical": VerticalOutput(column),
            "jsonl": JsonlOutput(model.columns),
        }[output_format]

    def answers(self, source: Sources) -> Iterator[bytes]:
        sources = find_sources(source, repeatable=False)
        for each in sources:
            if len(sources) > 1:
                self._output.start_document(each.name)
            if isinstance(each, NltkCorpus):
                self._check_columns(each.name, COLUMNS)
                sentences = nltk_data.read_sentences(each.name, self._options)
                yield from self._to_words(batches((s.words for s in sentences), LONG_BATCH))
            else:
                yield from self._to_file(each, joined=len(sources) > 1)

    def _to_file(self, source: Source, joined: bool) -> Iterator[bytes]:
        pieces, format = read_pieces(source, self._options.encoding), self._options.format
        columns = None
        if format in (None, "conllu"):
            columns, pieces = _conllu_columns(pieces, source.live)
            format = format or ("conllu" if columns else "text")
        self._check_columns(source.name, columns or COLUMNS)
        if format == "text":
            some = self._model.tokeniser.batches(_text_of(pieces, joined), eager=source.live)
            # Whoever writes to a pipe may wait for each answer, so nothing is read ahead there.
            yield from overlapped_map(self._to_text, some, 1 if source.live else self._threads)
        elif format == "conllu" and isinstance(self._output, ConlluOutput):
            yield from map(self._filled, self._in_place.to_file(source, pieces))
        else:
            options = self._options._replace(format=format)
            parser, pieces = choose_parser(source.name, pieces, options, eager=source.live)
            yield from self._to_words(some.word_lists() for _, some in parse(parser, pieces))

    def _check_columns(self, name: str, columns: list[str]) -> None:
        """CoNLL-U Plus is answered in its own columns, and one output can have only one set."""
        if not isinstance(self._output, ConlluOutput):
            return
        instead = option("output_format", "jsonl")
        if not set(columns) & set(self._model.columns):
            own = ", ".join(self._model.columns)
            raise DataError(f"{name} has none of the columns to fill ({own}); pass {instead}")
        if self._columns not in (None, columns):
            raise DataError(
                f"{name} needs other columns than the files before it; annotate it alone, "
                f"or pass {instead}"
            )
        self._columns = columns

    def _to_text(self, batch: TokenBatch) -> bytes:
        return self._output.render(batch, self._analyser.analyse(batch.sentences()), located=True)

    def _to_words(self, groups: Iterable[list[list[str]]]) -> Iterator[bytes]:
        for group in groups:
            # An empty line keeps its record, so that the lines of input and output agree.
            kept = group if isinstance(self._output, JsonlOutput) else filter(None, group)
            if sentences := list(kept):
                analysed = self._analyser.analyse(sentences)
                yield self._output.render(_spaced(sentences), analysed, located=False)

    def _filled(self, batch: Batch) -> bytes:
        """Pass CoNLL-U through, with new values in the columns that the model knows."""
        analysed = self._analyser.analyse(batch.sents)
        used, numbers = np.unique(analysed.pairs, return_inverse=True)
        analyses = [analysed.analyses[pair] for pair in used.tolist()]
        columns = {
            name: [getattr(analysis, name) or "_" for analysis in analyses]
            for name in self._model.columns
        }
        if "lemma" in columns:
            columns["lemma"] = as_cells(columns["lemma"])
        return batch.answer(NewTags([], numbers.astype(np.int32), columns=columns))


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
        # On a pipe, "# Title" and a blank line are a paragraph that wants its answer.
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


def _spaced(sentences: list[list[str]]) -> TokenBatch:
    """Return sentences of words as a text with a space after each word."""
    forms = list(chain.from_iterable(sentences))
    start = starts(np.fromiter(map(len, forms), np.int64, len(forms)) + 1)
    return TokenBatch(
        text=" ".join([*forms, ""]),
        offset=0,
        distinct_forms=forms,  # some may be equal, which does no harm
        form_number=np.arange(len(forms), dtype=np.int32),
        start=start[:-1],
        end=start[1:] - 1,
        token_start=np.arange(len(forms) + 1, dtype=np.int64),
        sentence_start=starts(np.fromiter(map(len, sentences), np.int64, len(sentences))),
        new_paragraph=np.zeros(len(sentences), np.bool_),
    )
