"""Reading text to be tagged and rendering the answer, a batch at a time.

for batch in read_batches("-", column="xpos"):
    out.write(batch.answer(tagger.tag_sents(batch.sents)))
    out.flush()
"""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, repeat
from typing import NamedTuple

from hmmtag._formats import nltk_data
from hmmtag._formats.bytes_in.encodings import BOM, LINE_END, Piece, read_pieces
from hmmtag._formats.bytes_in.sources import NltkCorpus, Source, Sources, find_sources
from hmmtag._formats.detection.choice import choose_parser
from hmmtag._formats.options import UNTAGGED_FORMATS, ReadOptions, check_format, check_options
from hmmtag._formats.syntax import conllu, wordtag
from hmmtag._formats.syntax.parser import FormatParser, parse
from hmmtag._formats.syntax.sentences import Edit, Sentence
from hmmtag._formats.writing import OUTPUT_FORMATS, Renderer, choose_renderer, unencodable
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError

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
    model_tags: Iterable[str] = (),
) -> Iterator[Batch]:
    """Yield batches of sentences, never waiting for input while a whole sentence is in hand.

    `output` names the format of the answers. In the input's own format, the default, an
    answer is the input with other tags; untagged text is answered in the format
    `fallback`, or else as word/TAG. `column` is where the tags go. `model_tags` help to
    tell old tags from words. The other arguments are those of read_raw.
    """
    options = check_options(
        ReadOptions(
            "none", format, encoding, column, separator, sentence_end, frozenset(model_tags)
        )
    )
    check_format("output", output, OUTPUT_FORMATS)
    sources = find_sources(source, repeatable=False)
    answers = _Answers(options, output, fallback, joined=len(sources) > 1)
    return chain.from_iterable(
        answers.to_corpus(each) if isinstance(each, NltkCorpus) else answers.to_file(each)
        for each in sources
    )


class _Answers:
    """Makes the batches of one output, to which several sources may add."""

    def __init__(
        self, options: ReadOptions, output: str | None, fallback: str | None, joined: bool
    ) -> None:
        self._options, self._output, self._fallback = options, output, fallback
        self._joined = joined
        self._renderers: dict[str, Renderer] = {}  # shared, so that sentences are numbered through
        self._columns: list[str] | None = None  # of the CoNLL-U so far

    def to_corpus(self, source: NltkCorpus) -> Iterator[Batch]:
        sentences = nltk_data.read_sentences(source.name, self._options)
        while some := list(islice(sentences, _NLTK_BATCH)):
            yield self._fresh(source.name, some, self._output or self._fallback)

    def to_file(self, source: Source) -> Iterator[Batch]:
        output, pieces = self._output, read_pieces(source, self._options.encoding)
        # A co-process may open with a blank line, which shows no format but wants a reply.
        for piece in pieces:
            blank = source.live and _is_plain_blank(piece)
            if not (blank and output in (None, "wordtag", "jsonl")):
                pieces = chain([piece], pieces)
                break
            if output is None:
                yield Batch([], partial(_echo, piece.lead + piece.text))
            else:
                yield self._fresh(source.name, [Sentence([], [], []) for _ in piece.lines], output)
        parser, pieces = choose_parser(source.name, pieces, self._options, eager=source.live)
        untagged = parser.format in UNTAGGED_FORMATS
        if untagged:
            output = output or self._fallback
        in_place = output in (None, parser.format) and not untagged
        rewriter = _Rewriter(parser, self._joined)
        for piece_or_end, sentences in parse(parser, pieces):
            sents = [sentence.words for sentence in sentences]
            if in_place:
                if isinstance(parser, conllu.ConlluParser) and self._joined and piece_or_end:
                    self._join_conllu(parser, piece_or_end)
                held = parser.unfinished_from() if piece_or_end else None
                yield Batch(sents, partial(rewriter.rewrite, piece_or_end, sentences, held))
            elif sents and untagged and output in (None, "wordtag"):
                yield Batch(sents, _render_raw)
            elif sents:
                yield self._fresh(source.name, sentences, output)

    def _fresh(self, name: str, sentences: list[Sentence], output: str | None) -> Batch:
        output = output or "wordtag"
        if output.startswith("conllu"):
            self._agree_on_columns(name, conllu.COLUMNS)
        if output not in self._renderers:
            self._renderers[output] = choose_renderer(output, str(self._options.column))
        render = partial(_render, self._renderers[output], [each.attached for each in sentences])
        return Batch([each.words for each in sentences], render)

    def _join_conllu(self, parser: conllu.ConlluParser, piece: Piece) -> None:
        """Columns are declared once, in the first line of the output."""
        if self._columns is not None and "global.columns" in piece.text:
            for number, line in enumerate(piece.lines, piece.first):
                if conllu.declared_columns(line):
                    parser.replaced[number] = None
        if any(piece.lines):
            self._agree_on_columns(parser.name, parser.layout.columns)

    def _agree_on_columns(self, name: str, columns: list[str]) -> None:
        if self._columns not in (None, columns):
            raise DataError(
                f"{name} has other columns than the files before it; tag it alone, "
                f"or pass {option('output_format', 'jsonl')}"
            )
        self._columns = columns


def _is_plain_blank(piece: Piece) -> bool:
    return not piece.text.strip(" \t\r\n") and "\n".encode(piece.encoding) == b"\n"


def _echo(text: str, tagged: TaggedSents, confidences: SentConfidences) -> bytes:
    return text.encode()


def _render(
    render: Renderer,
    attached: Iterable[Sequence[bool]],
    tagged: TaggedSents,
    confidences: SentConfidences,
) -> bytes:
    return "".join(map(render, tagged, confidences or repeat(None), attached)).encode()


def _render_raw(tagged: TaggedSents, confidences: SentConfidences) -> bytes:
    if confidences is None and (text := wordtag.render_plain(tagged)) is not None:
        return text.encode()
    return _render(choose_renderer("wordtag", ""), repeat(()), tagged, confidences)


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
        replaced, end = self._parser.replaced, self._first + len(self._lines)
        for number in [number for number in replaced if number < (held or end)]:
            index, new = number - self._first, replaced.pop(number)
            self._lines[index] = new or ""
            if new is None:
                self._margins[index] = "", ""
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
