"""Annotated sentences as CoNLL-U, TreeTagger's three columns or JSON Lines."""

import json
import re
import unicodedata
from typing import Any
from urllib.parse import quote

from hmmtag._annotator import _rendering as writing
from hmmtag._annotator.model import Analysed, Analysis, WholeTag
from hmmtag._tokeniser import TokenBatch
from hmmtag._util.errors import DataError

_SPACE = re.compile(r"\s{2,}|[\t-\r\x1c-\x1f\x85\u2028\u2029]")  # that a cell cannot hold
_ESCAPES = {" ": r"\s", "\t": r"\t", "\r": r"\r", "\n": r"\n"}


class AnnotatedOutput:
    """Renders the batches of one output. What a pair of word and tag looks like is kept."""

    def __init__(self) -> None:
        self._analyses: list[Analysis] | None = None
        self._done = 0

    def start_document(self, name: str) -> None:
        """The next batch is the first of one input among several."""

    def render(self, batch: TokenBatch, analysed: Analysed, *, located: bool) -> bytes:
        """located says whether the batch's text is the user's own, and not just its tokens."""
        if analysed.analyses is not self._analyses:
            self._analyses, self._done = analysed.analyses, 0
            self._forget()
        self._learn(analysed.analyses[self._done :])
        self._done = len(analysed.analyses)
        return self._lay_out(batch, analysed, located)

    def _forget(self) -> None:
        raise NotImplementedError

    def _learn(self, analyses: list[Analysis]) -> None:
        raise NotImplementedError

    def _lay_out(self, batch: TokenBatch, analysed: Analysed, located: bool) -> bytes:
        raise NotImplementedError


class ConlluOutput(AnnotatedOutput):
    """MISC keeps whatever else is needed to rebuild the text."""

    def __init__(self) -> None:
        super().__init__()
        self._next_id = 1
        self._heading = b""
        self._before = ""  # white space that no token has been written with yet

    def start_document(self, name: str) -> None:
        self._heading, self._before = (
            f"# newdoc id = {quote(name, errors='replace')}\n".encode(),
            "",
        )

    def _forget(self) -> None:
        self._forms: list[bytes] = []
        self._cells: list[bytes] = []
        self._respelled = bytearray()

    def _learn(self, analyses: list[Analysis]) -> None:
        given = [analysis.form for analysis in analyses]
        forms, lemmas = as_cells(given), as_cells([each.lemma or "_" for each in analyses])
        self._forms += map(str.encode, forms)
        self._respelled.extend(map(str.__ne__, forms, given))
        # UPOS may not be empty. X is "other".
        self._cells += [
            f"\t{form}\t{lemma}\t{upos or 'X'}\t{xpos or '_'}\t{feats or '_'}\t_\t_\t_\t".encode()
            for form, lemma, (_, _, upos, xpos, feats) in zip(forms, lemmas, analyses, strict=True)
        ]

    def _lay_out(self, batch: TokenBatch, analysed: Analysed, located: bool) -> bytes:
        if not len(batch.start):
            self._before += batch.text
            return b""
        body = writing.conllu(
            batch,
            analysed.pairs,
            self._forms,
            self._cells,
            self._respelled,
            first_id=self._next_id,
            before=self._before + batch.text[: batch.start[0] - batch.offset],
            token_form=_token_form,
            misc=_misc,
        )
        self._next_id += len(batch.new_paragraph)
        heading, self._heading, self._before = self._heading, b"", ""
        return heading + body


class VerticalOutput(AnnotatedOutput):
    """A word, its tag and its lemma on each line."""

    def __init__(self, column: str) -> None:
        super().__init__()
        self._column = column

    def _forget(self) -> None:
        self._cells: list[bytes] = []

    def _learn(self, analyses: list[Analysis]) -> None:
        forms = _on_one_line([analysis.form for analysis in analyses])
        tags = [WholeTag(*analysis[2:]).cell(self._column) for analysis in analyses]
        lemmas = as_cells([analysis.lemma or "<unknown>" for analysis in analyses])
        self._cells += [
            "\t".join(row).encode() + b"\n" for row in zip(forms, tags, lemmas, strict=True)
        ]

    def _lay_out(self, batch: TokenBatch, analysed: Analysed, located: bool) -> bytes:
        return writing.lines(analysed.sentence_start, analysed.pairs, self._cells)


class JsonlOutput(AnnotatedOutput):
    """An object for each sentence, with a list for each column."""

    def __init__(self, columns: list[str]) -> None:
        super().__init__()
        self._keys = {"form": b'"words": '} | {name: f', "{name}": '.encode() for name in columns}
        self._source = b"{"

    def start_document(self, name: str) -> None:
        self._source = b'{"source": %s, ' % json.dumps(name).encode()

    def _forget(self) -> None:
        self._cells: dict[bytes, list[bytes]] = {key: [] for key in self._keys.values()}

    def _learn(self, analyses: list[Analysis]) -> None:
        for name, key in self._keys.items():
            self._cells[key] += [_as_json(getattr(analysis, name)) for analysis in analyses]

    def _lay_out(self, batch: TokenBatch, analysed: Analysed, located: bool) -> bytes:
        edges = analysed.sentence_start
        openings, offsets = [self._source] * (len(edges) - 1), {}
        if located:
            firsts, stops = batch.start[edges[:-1]], batch.end[edges[1:] - 1]
            spans = zip(
                (firsts - batch.offset).tolist(), (stops - batch.offset).tolist(), strict=True
            )
            openings = [
                b'%s"text": %s, ' % (self._source, _as_json(batch.text[a:b])) for a, b in spans
            ]
            offsets = {b', "start": ': batch.start, b', "end": ': batch.end}
        return writing.records(edges, analysed.pairs, openings, self._cells, dict(offsets))


def as_cells(texts: list[str]) -> list[str]:
    """Return forms or lemmas as CoNLL-U demands: in NFC, and with only single spaces inside."""
    return _on_one_line([unicodedata.normalize("NFC", text) for text in texts])


def _on_one_line(texts: list[str]) -> list[str]:
    return [text if text.isalnum() else _single_spaced(text) for text in texts]


def _single_spaced(text: str) -> str:
    if not text.strip():
        raise DataError(f"the word {text!r} is blank, so only the jsonl format can hold it")
    return _SPACE.sub(" ", text.strip())


def _token_form(token: str) -> bytes:
    """A multiword token may have no space."""
    return unicodedata.normalize("NFC", "".join(token.split())).encode()


def _misc(before: str, token: str, form: bytes, after: str) -> bytes:
    items = [] if after else ["SpaceAfter=No"]
    if after not in ("", " "):
        items.append(f"SpacesAfter={_escaped(after)}")
    if before:
        items.append(f"SpacesBefore={_escaped(before)}")
    if token and token.encode() != form:
        items.append(f"Spelling={quote(token, safe='')}")
    return "|".join(items).encode() or b"_"


def _escaped(space: str) -> str:
    codes = ((each, ord(each)) for each in space)
    return "".join(
        _ESCAPES.get(each) or (f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}")
        for each, code in codes
    )


_encode = json.JSONEncoder(ensure_ascii=False).encode


def _as_json(value: Any) -> bytes:
    text = _encode(value)
    if not text.isascii():  # other programs' readers split lines at these
        for character in "\x85\u2028\u2029":
            text = text.replace(character, f"\\u{ord(character):04x}")
    return text.encode()
