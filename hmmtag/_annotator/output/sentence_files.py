"""Writing annotated sentences: as CoNLL-U, in vertical rows, as JSON Lines or as a page."""

import json
import math
import re
import unicodedata
from collections import deque
from collections.abc import Iterator, Sequence
from functools import lru_cache
from html import escape
from itertools import pairwise
from operator import attrgetter
from typing import Any
from urllib.parse import quote

import numpy as np

from hmmtag._annotator.analysis import Analysis
from hmmtag._annotator.model import WholeTag
from hmmtag._annotator.output import page
from hmmtag._formats import conllu, jsonl
from hmmtag._formats._writers import join, records
from hmmtag._formats.conllu import as_cell, on_one_line, word_row
from hmmtag._formats.encodings import BOM, Piece
from hmmtag._formats.inputs import Origin, kept_names
from hmmtag._formats.vertical import is_note
from hmmtag._util.arrays import Ints
from hmmtag._words.batch import TextBatch

MOST_RENDERED = 1 << 17  # analyses whose text is kept, so that memory does not grow with the input

_NOT_IN_XML = re.compile("[\0-\x08\n-\x1f\ud800-\udfff\ufffe\uffff]")


class SentenceWriter:
    """Writes the batches of one output. A text with no sentence leaves no trace.

    `columns` are those that the annotator fills, and `column` is the one tag of a vertical file.
    `kept` names the columns that are carried over from a table.
    """

    own_names: Sequence[str] = ()  # which a kept column cannot have

    def __init__(self, columns: Sequence[str], column: str, kept: Sequence[str]) -> None:
        self._columns, self._column = columns, column
        self._kept = kept_names(kept, self.own_names, self._key)
        self._row = lru_cache(MOST_RENDERED)(self._render)
        self._origin: Origin | None = None  # of the last sentence

    def write(self, batch: TextBatch, origins: list[Origin]) -> bytes:
        """Return the output for a batch, which has an origin for each of its texts."""
        headings = [""] * (len(batch.sentence_start) - 1)
        sentences = pairwise(batch.text_sentences.tolist())
        for origin, (first, stop) in zip(origins, sentences, strict=True):
            if first < stop and origin is not self._origin:
                headings[first], self._origin = self._open_text(origin), origin
        return self._sentences(batch, headings)

    def rows(self, batch: TextBatch) -> Any:
        """Return what is written for each of the batch's analyses."""
        return list(map(self._row, batch.analyses))

    def close(self) -> bytes:
        return b""

    def _key(self, name: str) -> str:
        """Return a column's name as that of a comment or an attribute."""
        return re.sub(r"\W|^(?=\d)", "_", unicodedata.normalize("NFC", name.strip())) or "_"

    def _about(self, origin: Origin) -> dict[str, str]:
        """Return the kept cells, each as a line of text."""
        cells = ("" if cell is None else " ".join(str(cell).split()) for cell in origin.kept)
        return dict(zip(self._kept, cells, strict=True))

    def _render(self, analysis: Analysis) -> Any:
        return None

    def _open_text(self, origin: Origin) -> str:
        """Return what stands between the last text and this one."""
        raise NotImplementedError

    def _sentences(self, batch: TextBatch, headings: list[str]) -> bytes:
        """Return a batch's sentences. Each has a heading, which is empty unless it opens a text."""
        raise NotImplementedError


class ConlluWriter(SentenceWriter):
    own_names = "newdoc", "newpar", "sent_id", "text", "spelling", "tag_column"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._file = conllu.ConlluWriter()

    def _render(self, analysis: Analysis) -> tuple[str, str]:
        form, lemma, upos, xpos, feats = analysis
        # UPOS may not be empty. X is "other".
        middle = f"{as_cell(lemma or '_')}\t{upos or 'X'}\t{xpos or '_'}\t{feats or '_'}\t_\t_\t_"
        return word_row(as_cell(form), middle)

    def _open_text(self, origin: Origin) -> str:
        if origin.file is not None:
            return f"# newdoc id = {quote(origin.file, errors='replace')}\n" * origin.is_named
        name = _on_its_line(origin.id).strip()
        comments = [f"# newdoc id = {name}\n" if name else "# newdoc\n"]
        comments += (f"# {key} = {cell}\n" for key, cell in self._about(origin).items() if cell)
        return unicodedata.normalize("NFC", "".join(comments))

    def _sentences(self, batch: TextBatch, headings: list[str]) -> bytes:
        return self._file.write(batch, self.rows(batch), headings)


class VerticalWriter(SentenceWriter):
    """TreeTagger's word, tag and lemma. Each row of a table is a <doc>."""

    own_names = ("id",)

    def _render(self, analysis: Analysis) -> str:
        tag = WholeTag(*analysis[2:]).cell(self._column)
        row = f"{on_one_line(analysis.form)}\t{tag}\t{as_cell(analysis.lemma or '<unknown>')}"
        # At the very start of a line, these would be read as a byte-order mark or a comment.
        return f" {row}" if row.startswith(BOM) or is_note(row) else row

    def _open_text(self, origin: Origin) -> str:
        if origin.file is not None:
            return ""
        id = escape(_on_its_line(origin.id))
        return f'{self.close().decode()}<doc id="{id}"{_attributes(self._about(origin))}>\n'

    def _sentences(self, batch: TextBatch, headings: list[str]) -> bytes:
        return _in_rows(batch, headings, self.rows(batch), "\n")

    def close(self) -> bytes:
        return b"</doc>\n" if self._origin and self._origin.file is None else b""


class CwbWriter(SentenceWriter):
    """The vertical XML that the Corpus Workbench and Sketch Engine index."""

    own_names = ("id",)
    _closing = ""  # of the text that is open

    def _render(self, analysis: Analysis) -> str:
        form, lemma, upos, xpos, feats = analysis
        tags = f"{upos or '_'}\t{xpos or '_'}\t{feats or '_'}"
        return _in_xml(f"{on_one_line(form)}\t{on_one_line(lemma or '_')}\t{tags}")

    def _open_text(self, origin: Origin) -> str:
        id = origin.id if origin.file is None else origin.file
        return self._heading({"id": id} | self._about(origin))

    def _heading(self, about: dict[str, Any]) -> str:
        return f"<text{_attributes(about | {'id': _on_its_line(about['id'])})}>\n<p>\n"

    def _sentences(self, batch: TextBatch, headings: list[str]) -> bytes:
        divisions, openings = self._origin and self._origin.divisions, []
        places = batch.start[batch.sentence_start[:-1]].tolist()
        for heading, place, is_new in zip(headings, places, batch.new_paragraph, strict=True):
            while divisions and divisions[0][0] <= place:
                about, is_new = divisions.popleft()[1], True
                heading = self._heading(about) if about else heading
            if heading:
                heading, self._closing = self._closing + heading, "</p>\n</text>\n"
            openings.append((heading or "</p>\n<p>\n" * bool(is_new)) + "<s>\n")
        return _in_rows(batch, openings, self.rows(batch), "</s>\n")

    def close(self) -> bytes:
        return self._closing.encode()


class JsonWriter(SentenceWriter):
    own_names = "doc_id", "text", "words", *Analysis._fields[1:], "start", "end"
    _opening = "{"  # of each record of the text

    def _key(self, name: str) -> str:
        return name

    def _render(self, value: Any) -> str:
        return jsonl.dump(value)

    def rows(self, batch: TextBatch) -> dict[str, list[str]]:
        keys = {"form": '"words": '} | {name: f', "{name}": ' for name in self._columns}
        values = {key: map(attrgetter(name), batch.analyses) for name, key in keys.items()}
        return {key: list(map(self._row, each)) for key, each in values.items()}

    def _open_text(self, origin: Origin) -> str:
        if origin.file is not None:
            return f'{{"source": {json.dumps(origin.file)}, ' if origin.is_named else "{"
        id = origin.id if isinstance(origin.id, int | None) else str(origin.id)
        cells = zip(("doc_id", *self._kept), (id, *map(_for_json, origin.kept)), strict=True)
        return "{" + "".join([f"{self._row(key)}: {jsonl.dump(cell)}, " for key, cell in cells])

    def _sentences(self, batch: TextBatch, headings: list[str]) -> bytes:
        edges, openings, offsets = batch.sentence_start, [], {}
        for heading in headings:
            self._opening = heading or self._opening
            openings.append(self._opening)
        text_start = np.repeat(batch.text_start, np.diff(edges[batch.text_sentences]))
        start, end = batch.start - text_start, batch.end - text_start
        if self._origin and (places := self._origin.places(start, end)):
            firsts = (batch.start[edges[:-1]] - batch.offset).tolist()
            stops = (batch.end[edges[1:] - 1] - batch.offset).tolist()
            spans = zip(openings, firsts, stops, strict=True)
            openings = [f'{x}"text": {jsonl.dump(batch.text[a:b])}, ' for x, a, b in spans]
            offsets = {', "start": ': places[0], ', "end": ': places[1]}
        return records(edges, batch.pairs, openings, self.rows(batch), offsets)


class PageWriter(SentenceWriter):
    def _key(self, name: str) -> str:
        return name

    def _open_text(self, origin: Origin) -> str:
        kept = [f"{name}: {cell}" for name, cell in self._about(origin).items() if cell]
        heading = page.heading(" · ".join([_on_its_line(origin.id), *kept]))
        return ("" if self._origin else page.START) + (heading if origin.is_named else "")

    def _sentences(self, batch: TextBatch, headings: list[str]) -> bytes:
        return page.sentences(batch, headings).encode()

    def close(self) -> bytes:
        return (page.END if self._origin else page.START + page.END).encode()


def _on_its_line(id: Any) -> str:
    """Return an id with what cannot be printed percent-encoded."""
    name = "" if id is None else str(id)
    if name.isprintable():
        return name
    return "".join(x if x.isprintable() else quote(x, errors="replace") for x in name)


def _in_xml(text: str) -> str:
    return escape(_NOT_IN_XML.sub("\ufffd", text), quote=False)


def _attributes(about: dict[str, str]) -> str:
    escaped = {key: _in_xml(value).replace('"', "&quot;") for key, value in about.items()}
    return "".join(f' {key}="{value}"' for key, value in escaped.items())


def _for_json(cell: Any) -> Any:
    if isinstance(cell, float):
        return cell if math.isfinite(cell) else None
    return cell if isinstance(cell, int | None) else str(cell)


def _in_rows(batch: TextBatch, openings: list[str], rows: list[str], closing: str) -> bytes:
    """Return a line for each word, and round each sentence its opening and the closing."""
    edges = batch.sentence_start
    before, after = np.zeros((2, edges[-1]), np.int32)
    before[edges[:-1]], after[edges[1:] - 1] = np.arange(1, len(edges)), 1
    return join((["", *openings], before), (rows, batch.pairs), (["\n", f"\n{closing}"], after))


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
