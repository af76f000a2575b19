"""Writing annotated sentences as CoNLL-U, TreeTagger's three columns, JSON Lines or a page."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from html import escape
from itertools import pairwise
from typing import Any
from urllib.parse import quote

import numpy as np

from hmmtag._annotator import page
from hmmtag._annotator.analysis import Analysed, AnnotatedBatch
from hmmtag._annotator.model import Analysis, AnnotatorModel, WholeTag
from hmmtag._formats import jsonl
from hmmtag._formats._writers import records
from hmmtag._formats.conllu import ConlluWriter, as_cell, on_one_line, word_row
from hmmtag._formats.encodings import Piece
from hmmtag._formats.sentences import TextBatch
from hmmtag._formats.vertical import is_note, join_rows
from hmmtag._tokeniser import TokenBatch
from hmmtag._util.arrays import Ints


class SentenceWriter:
    """Writes the batches of one output. With `ids`, it says which text each sentence is from."""

    def __init__(self, model: AnnotatorModel, format: str, column: str, ids: bool) -> None:
        self._format, self._ids = format, ids
        self._text = -1  # the position of the text that is being written
        self._conllu = ConlluWriter()
        self._opening = "{"  # of each JSON record
        # What stands before the next sentence, and after the last, on a page or in vertical rows.
        self._heading, self._closing = (page.START, page.END) if format == "html" else ("", "")
        self._conllu_rows = _Rendered(_conllu_row)
        self.vertical_rows = _Rendered(partial(_vertical_row, column))
        keys = {"form": '"words": '} | {name: f', "{name}": ' for name in model.columns}
        self._json_values = {key: _Rendered(partial(_json, name)) for name, key in keys.items()}

    def write(self, annotated: AnnotatedBatch, ids: list[Any], located: bool) -> bytes:
        """`located` says that the batch's text is the user's own, and not just its words joined."""
        if not self._ids:
            return self._write(annotated.batch, annotated.analysed, located)
        parts = []
        for t, batch, analysed in _each_text(annotated):
            if annotated.texts.first + t != self._text:
                self._text = annotated.texts.first + t
                self._start_text(ids[t])
            parts.append(self._write(batch, analysed, located))
        return b"".join(parts)

    def close(self) -> bytes:
        return (self._heading + self._closing).encode()

    def start_file(self, name: str) -> None:
        """Name one of several inputs."""
        self._conllu.start_document(f"# newdoc id = {quote(name, errors='replace')}\n")
        self._opening = f'{{"source": {json.dumps(name)}, '
        if self._format == "html":
            self._heading += page.heading(name)

    def _start_text(self, id: Any) -> None:
        name = "" if id is None else str(id)
        # An id must stay on its line, so what cannot be printed is percent-encoded.
        if not name.isprintable():
            name = "".join(x if x.isprintable() else quote(x) for x in name)
        if self._format == "conllu":
            self._conllu.start_document(f"# newdoc id = {name}\n" if name else "# newdoc\n")
        elif self._format == "jsonl":
            value = json.dumps(id) if id is None or isinstance(id, int) else jsonl.dump(str(id))
            self._opening = f'{{"doc_id": {value}, '
        elif self._format == "html":
            self._heading += page.heading(name)
        else:
            self._heading = f'{self._closing}<doc id="{escape(name)}">\n'

    def _write(self, batch: TextBatch | TokenBatch, analysed: Analysed, located: bool) -> bytes:
        edges, pairs = analysed.sentence_start, analysed.pairs
        if self._format == "conllu":
            return self._conllu.write(batch, self._conllu_rows(analysed), pairs)
        heading, self._heading = self._heading.encode(), ""
        if self._format == "html":
            return heading + page.sentences(batch, analysed).encode()
        if self._format == "vertical":
            self._closing = "</doc>\n" if self._ids else ""
            return heading + join_rows(edges, (self.vertical_rows(analysed), pairs))
        openings, offsets = [self._opening] * (len(edges) - 1), {}
        if located:
            firsts = (batch.start[edges[:-1]] - batch.offset).tolist()
            stops = (batch.end[edges[1:] - 1] - batch.offset).tolist()
            texts = (jsonl.dump(batch.text[a:b]) for a, b in zip(firsts, stops, strict=True))
            openings = [f'{self._opening}"text": {text}, ' for text in texts]
            offsets = {', "start": ': batch.start, ', "end": ': batch.end}
        values = {key: rendered(analysed) for key, rendered in self._json_values.items()}
        return records(edges, pairs, openings, values, offsets)


def _each_text(annotated: AnnotatedBatch) -> Iterator[tuple[int, TextBatch, Analysed]]:
    """Yield the place of each text that has words in a batch, and its share of the batch."""
    batch, analysed, whose = annotated
    words = batch.sentence_start[whose.first_sentence]
    characters = [*(whose.offset.tolist()), len(batch.text)]
    tokens = np.searchsorted(batch.token_start, words)
    bounds = characters, words.tolist(), tokens.tolist(), whose.first_sentence.tolist()
    for t, (firsts, stops) in enumerate(pairwise(zip(*bounds, strict=True))):
        (character, word, token, sentence), own = firsts, slice(firsts[1], stops[1])
        if word == stops[1]:
            continue
        edges = batch.sentence_start[sentence : stops[3] + 1] - word
        share = TextBatch(
            batch.text[character : stops[0]],
            batch.offset,
            batch.start[own] - character,
            batch.end[own] - character,
            batch.token_start[token : stops[2] + 1] - word,
            edges,
            batch.new_paragraph[sentence : stops[3]],
        )
        confidence = None if analysed.confidence is None else analysed.confidence[own]
        yield t, share, Analysed(analysed.analyses, analysed.pairs[own], edges, confidence)


class Markup:
    """Carries the comments and the tags, such as <doc id="1">, of a vertical file to its output."""

    def __init__(self) -> None:
        self._notes: deque[tuple[int, str]] = deque()  # with the numbers of their lines

    def noting(self, pieces: Iterator[Piece]) -> Iterator[Piece]:
        for piece in pieces:
            self._notes += ((n, x) for n, x in enumerate(piece.lines, piece.first) if is_note(x))
            yield piece

    def around(self, lines: Ints) -> list[tuple[list[str], Ints]]:
        """Return the texts that stand before and after the tokens of these lines, for `join`."""
        before, after, closed = [""] * len(lines), [""] * len(lines), 0
        while self._notes:
            number, note = self._notes[0]
            token = int(np.searchsorted(lines, number))
            # A closing tag stays with the token above it, before the sentence's blank line.
            if token and note.startswith("</") and number - 1 in (lines[token - 1], closed):
                after[token - 1] += f"\n{note}"
                closed = number
            elif token < len(lines):
                before[token] += f"{note}\n"
            else:
                break
            self._notes.popleft()
        return [(texts, np.arange(len(lines))) for texts in (before, after)]

    def rest(self) -> str:
        return "".join(f"{note}\n" for _, note in self._notes)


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
