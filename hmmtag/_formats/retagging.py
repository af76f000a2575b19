"""Reading text to be tagged and rendering the answer, a batch at a time.

for batch in read_batches("-", column="xpos"):
    out.write(batch.answer(tagger.tag_sents(batch.sents)))
    out.flush()
"""

import codecs
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, repeat
from typing import NamedTuple

from hmmtag._formats import nltk_data
from hmmtag._formats.bytes_in.encodings import BOM, LINE_END, Piece, read_pieces
from hmmtag._formats.bytes_in.sources import NltkCorpus, Source, Sources, find_sources
from hmmtag._formats.dispatch import (
    UNTAGGED_FORMATS,
    check_format,
    check_options,
    choose_parser,
    parse,
)
from hmmtag._formats.syntax import wordtag
from hmmtag._formats.syntax.base import Edit, FormatParser, ReadOptions, Sentence
from hmmtag._formats.writing import OUTPUT_FORMATS, Renderer, choose_renderer, unencodable

TaggedSents = Sequence[Sequence[tuple[str, str]]]
SentConfidences = Sequence[Sequence[float]] | None

_NLTK_BATCH = 1000  # sentences


class Batch(NamedTuple):
    """The sentences that have arrived. The list may be empty, and so may a sentence."""

    sents: list[list[str]]
    render: Callable[[TaggedSents, SentConfidences], bytes]

    def answer(self, tagged: TaggedSents, confidences: SentConfidences = None) -> bytes:
        """Return the output for this batch. Call it once for every batch, in order."""
        for answers in [tagged] if confidences is None else [tagged, confidences]:
            if list(map(len, answers)) != list(map(len, self.sents)):
                raise ValueError("an answer needs one item for each token of the batch")
        try:
            return self.render(tagged, confidences)
        except UnicodeEncodeError as error:
            raise unencodable(error) from None


def read_batches(
    source: Sources,
    format: str | None = None,
    encoding: str | None = None,
    *,
    output: str | None = None,
    fallback: str | None = None,
    column: str | int = "upos",
    separator: str | None = None,
    sentence_end: str | None = None,
) -> Iterator[Batch]:
    """Yield batches of sentences, never waiting for input while a whole sentence is in hand.

    `output` names the format of the answers. In the input's own format, the default, an
    answer is the input with other tags; untagged text is answered in the format
    `fallback`, or else as word/TAG. `column` is where the tags go. The other arguments are
    those of read_raw.
    """
    options = check_options(ReadOptions("none", format, encoding, column, separator, sentence_end))
    check_format("output", output, OUTPUT_FORMATS)
    sources = find_sources(source, repeatable=False)
    return chain.from_iterable(
        _nltk_batches(each, options, output or fallback)
        if isinstance(each, NltkCorpus)
        else _file_batches(each, options, output, fallback, joined=len(sources) > 1)
        for each in sources
    )


def _nltk_batches(source: NltkCorpus, options: ReadOptions, output: str | None) -> Iterator[Batch]:
    sentences = nltk_data.read_sentences(source.name, options)
    while sents := [sentence.words for sentence in islice(sentences, _NLTK_BATCH)]:
        yield Batch(sents, _fresh(output, options))


def _file_batches(
    source: Source, options: ReadOptions, output: str | None, fallback: str | None, joined: bool
) -> Iterator[Batch]:
    pieces = read_pieces(source, options.encoding)
    # A co-process may open with a blank line, which says nothing of the format but wants a reply.
    for piece in pieces:
        if not (source.live and _is_plain_blank(piece) and output in (None, "wordtag", "jsonl")):
            pieces = chain([piece], pieces)
            break
        if output is None:
            yield Batch([], partial(_echo, piece.lead + piece.text))
        else:
            yield Batch([[] for _ in piece.lines], _fresh(output, options))
    parser, pieces = choose_parser(source.name, pieces, options, eager=source.live)
    if parser.format in UNTAGGED_FORMATS:
        output = output or fallback
    in_place = output in (None, parser.format) and parser.format not in UNTAGGED_FORMATS
    rewriter = _Rewriter(parser, joined)
    for piece_or_end, sentences in parse(parser, pieces):
        sents = [sentence.words for sentence in sentences]
        if in_place:
            held = parser.open.lines[0] if parser.open.lines and piece_or_end else None
            yield Batch(sents, partial(rewriter.rewrite, piece_or_end, sentences, held))
        elif sents:
            plain = parser.format in UNTAGGED_FORMATS and output in (None, "wordtag")
            yield Batch(sents, _render_raw if plain else _fresh(output, options))


def _is_plain_blank(piece: Piece) -> bool:
    return not piece.text.strip(" \t\r\n") and "\n".encode(piece.encoding) == b"\n"


def _echo(text: str, tagged: TaggedSents, confidences: SentConfidences) -> bytes:
    return text.encode()


def _fresh(
    output: str | None, options: ReadOptions
) -> Callable[[TaggedSents, SentConfidences], bytes]:
    return partial(_render, choose_renderer(output or "wordtag", str(options.column)))


def _render(render: Renderer, tagged: TaggedSents, confidences: SentConfidences) -> bytes:
    return "".join(map(render, tagged, confidences or repeat(None))).encode()


def _render_raw(tagged: TaggedSents, confidences: SentConfidences) -> bytes:
    if confidences is None and (text := wordtag.render_plain(tagged)) is not None:
        return text.encode()
    return _render(partial(wordtag.render, separator="/"), tagged, confidences)


class _Rewriter:
    """Passes the input through with other tags, holding back an unfinished sentence's lines."""

    def __init__(self, parser: FormatParser, joined: bool) -> None:
        self._parser = parser
        # Several files become one output, which needs one encoding and closed sentences.
        self._joined = joined
        self._encoder: codecs.IncrementalEncoder | None = None
        self._first = 0  # the number of the first line held
        self._lines: list[str] = []  # as the parser saw them
        self._margins: list[tuple[str, str]] = []  # what stood before and after each
        self._last = "\n\n"  # the end of what has been passed on

    def rewrite(
        self,
        piece: Piece | None,
        sentences: list[Sentence],
        held: int | None,
        tagged: TaggedSents,
        confidences: SentConfidences,
    ) -> bytes:
        """Take in a piece (None at the end), and return the lines before number `held`."""
        lead = self._take(piece) if piece else ""
        edits: dict[int, list[Edit]] = {}
        for i, sentence in enumerate(sentences):
            for j, (line, (_, tag)) in enumerate(zip(sentence.lines, tagged[i], strict=True)):
                slot = sentence.slots[j] if sentence.slots else j
                confidence = None if confidences is None else confidences[i][j]
                edits.setdefault(line - self._first, []).append((slot, tag, confidence))
        for index, changes in edits.items():
            self._lines[index] = self._parser.retag(self._lines[index], changes)

        count = len(self._lines) if held is None else held - self._first
        ready = zip(self._lines[:count], self._margins[:count], strict=True)
        text = lead + "".join([before + line + after for line, (before, after) in ready])
        del self._lines[:count], self._margins[:count]
        self._first += count
        self._last = (self._last + text)[-4:]
        if self._joined and piece is None:
            text += self._closing()
        return self._encoder.encode(text, final=piece is None) if self._encoder else b""

    def _take(self, piece: Piece) -> str:
        """Hold the lines of a piece, and return any text that ends a line already passed on."""
        if self._encoder is None:
            encoding = "utf-8" if self._joined else piece.encoding
            self._encoder = codecs.getincrementalencoder(encoding)()
            self._first = piece.first
        lead = piece.lead
        if self._margins:
            before, after = self._margins[-1]
            self._margins[-1], lead = (before, after + lead), ""
        self._lines += piece.lines
        if piece.text == "\n".join([*piece.lines, ""]):
            self._margins += [("", "\n")] * len(piece.lines)
            return lead
        parts = [*re.split(f"({LINE_END})", piece.text), ""]
        for line, exact, end in zip(piece.lines, parts[::2], parts[1::2], strict=False):
            start = len(exact) - len(exact.lstrip(BOM))
            before = "" if self._joined else exact[:start]
            self._margins.append((before, exact[start + len(line) :] + end))
        return lead

    def _closing(self) -> str:
        wanted = 2 if self._parser.format in ("conllu", "vertical") else 1
        ends = re.findall(LINE_END, self._last[len(self._last.rstrip("\r\n")) :])
        return "\n" * (wanted - len(ends))
