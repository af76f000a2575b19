"""Writing annotated sentences as CoNLL-U, TreeTagger's three columns, JSON Lines or a page."""

import json
from collections import deque
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from html import escape
from itertools import pairwise
from typing import Any
from urllib.parse import quote

import numpy as np

from hmmtag._annotator import page
from hmmtag._annotator.analysis import Analysis
from hmmtag._annotator.model import AnnotatorModel, WholeTag
from hmmtag._formats import jsonl
from hmmtag._formats._writers import records
from hmmtag._formats.conllu import ConlluWriter, as_cell, on_one_line, word_row
from hmmtag._formats.encodings import Piece
from hmmtag._formats.vertical import is_note, join_rows
from hmmtag._util.arrays import Ints
from hmmtag._words.batch import TextBatch
from hmmtag._words.text import NumberedWords

MOST_RENDERED = 1 << 17  # analyses whose text is kept, so that memory does not grow with the input


class SentenceWriter:
    """Writes the batches of one output. With `ids`, it says which text each sentence is from."""

    def __init__(self, model: AnnotatorModel, format: str, column: str, ids: bool) -> None:
        self._format, self._ids = format, ids
        self._text = -1  # the position of the text that is being written
        self._conllu = ConlluWriter()
        self._opening = "{"  # of each JSON record
        # What stands before the next sentence, and after the last, on a page or in vertical rows.
        self._heading, self._closing = (page.START, page.END) if format == "html" else ("", "")
        self._conllu_rows = _for_each(_conllu_row)
        self.vertical_rows = _for_each(partial(_vertical_row, column))
        keys = {"form": '"words": '} | {name: f', "{name}": ' for name in model.columns}
        self._json_values = {key: _for_each(partial(_json, name)) for name, key in keys.items()}

    def write(self, batch: TextBatch, ids: list[Any], located: bool) -> bytes:
        """`located` says that the batch's text is the user's own, and not just its words joined."""
        rendered = self._render(batch)
        if not self._ids:
            return self._write(batch, rendered, located)
        parts = []
        for share in _each_text(batch):
            if share.first_text != self._text:
                self._text = share.first_text
                self._start_text(ids[share.first_text - batch.first_text])
            parts.append(self._write(share, rendered, located))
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

    def _render(self, batch: TextBatch) -> Any:
        """Return what the format writes for each of the batch's analyses."""
        if self._format == "jsonl":
            return {key: values(batch) for key, values in self._json_values.items()}
        rows = {"conllu": self._conllu_rows, "vertical": self.vertical_rows}.get(self._format)
        return rows and rows(batch)

    def _write(self, batch: TextBatch, rendered: Any, located: bool) -> bytes:
        edges, pairs = batch.sentence_start, batch.pairs
        if self._format == "conllu":
            return self._conllu.write(batch, rendered, pairs)
        heading, self._heading = self._heading.encode(), ""
        if self._format == "html":
            return heading + page.sentences(batch).encode()
        if self._format == "vertical":
            self._closing = "</doc>\n" if self._ids else ""
            return heading + join_rows(edges, (rendered, pairs))
        openings, offsets = [self._opening] * (len(edges) - 1), {}
        if located:
            firsts = (batch.start[edges[:-1]] - batch.offset).tolist()
            stops = (batch.end[edges[1:] - 1] - batch.offset).tolist()
            texts = (jsonl.dump(batch.text[a:b]) for a, b in zip(firsts, stops, strict=True))
            openings = [f'{self._opening}"text": {text}, ' for text in texts]
            offsets = {', "start": ': batch.start, ', "end": ': batch.end}
        return records(edges, pairs, openings, rendered, offsets)


def _each_text(batch: TextBatch) -> Iterator[TextBatch]:
    """Yield the share of each text that has words in a batch."""
    sentences = batch.text_sentences
    words = batch.sentence_start[sentences]
    characters = [*batch.text_start.tolist(), len(batch.text)]
    tokens = np.searchsorted(batch.token_start, words)
    bounds = characters, words.tolist(), tokens.tolist(), sentences.tolist()
    for t, (firsts, stops) in enumerate(pairwise(zip(*bounds, strict=True))):
        (character, word, token, sentence), own = firsts, slice(firsts[1], stops[1])
        if word == stops[1]:
            continue
        edges = batch.sentence_start[sentence : stops[3] + 1] - word
        yield TextBatch(
            NumberedWords(batch.words.forms, batch.words.form_number[own], edges),
            batch.text[character : stops[0]],
            batch.offset,
            batch.start[own] - character,
            batch.end[own] - character,
            batch.token_start[token : stops[2] + 1] - word,
            batch.new_paragraph[sentence : stops[3]],
            batch.first_text + t,
            analyses=batch.analyses,
            pairs=batch.pairs[own],
            confidence=None if batch.confidence is None else batch.confidence[own],
        )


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


def _for_each(render: Callable[[Analysis], Any]) -> Callable[[TextBatch], list[Any]]:
    """Return a function that renders each analysis of a batch, and remembers those it has met."""
    remembering = lru_cache(MOST_RENDERED)(render)
    return lambda batch: list(map(remembering, batch.analyses))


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
