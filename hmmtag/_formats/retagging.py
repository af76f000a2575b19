"""Reading text to be tagged and writing it back with its new tags, a batch at a time.

for batch in read_batches("-", column="xpos"):
    out.write(batch.render(NewTags(tags, tagger.tag_numbers(batch.sents)[0])))
    out.flush()
"""

import codecs
import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, pairwise
from typing import NamedTuple

from hmmtag._formats import conllu
from hmmtag._formats._cuts import count_lines
from hmmtag._formats.detection.choice import choose_parser
from hmmtag._formats.encodings import BOM, Piece, read_pieces
from hmmtag._formats.options import UNTAGGED_FORMATS, ReadOptions, check_format, check_options
from hmmtag._formats.parser import Edits, FormatParser, apply_edits, parse
from hmmtag._formats.reading import read_source
from hmmtag._formats.sentences import NewTags, NumberedSentences, ParsedSentence, Place
from hmmtag._formats.sources import NltkCorpus, Source, Sources, find_sources, refuse_own_output
from hmmtag._formats.writing import (
    OUTPUT_FORMATS,
    Destination,
    Writer,
    choose_writer,
    encoding_errors,
)
from hmmtag._util.errors import DataError
from hmmtag._util.options import option


class Batch(NamedTuple):
    """The sentences that have arrived. The list may be empty, and so may a sentence."""

    sentences: NumberedSentences
    writer: Callable[[NewTags], bytes]

    @property
    def sents(self) -> list[list[str]]:
        return self.sentences.word_lists()

    def render(self, new: NewTags) -> bytes:
        """Return the output for this batch. Call it once for every batch, in order."""
        if len(new.numbers) != len(self.sentences.word):
            raise ValueError("each token of the batch needs one tag")
        with encoding_errors():
            return self.writer(new)


class Batches(Iterator[Batch]):
    """If `live`, whoever sends the text may wait for each output, so do not read ahead."""

    def __init__(self, batches: Iterator[Batch], live: bool) -> None:
        self._batches, self.live = batches, live

    def __next__(self) -> Batch:
        return next(self._batches)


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
    destination: Destination | None = None,
) -> Batches:
    """Return batches of sentences, never waiting for input while a whole sentence is in hand.

    `output` names the format to write. In the input's own format, the default, the output is
    the input with other tags; untagged text is written in the format `fallback`, or else as
    word/TAG. `column` is where the tags go. `model_tags` help to tell old tags from words.
    `destination` is only checked against the inputs. The other arguments are those of read_raw.
    """
    options = check_options(
        ReadOptions(
            "none", format, encoding, column, separator, sentence_end, frozenset(model_tags)
        )
    )
    check_format("output", output, OUTPUT_FORMATS)
    sources = find_sources(source, repeatable=False)
    retagged = format != "text" and output in (None, format or fallback)
    refuse_own_output(sources, destination, lambda _: retagged)
    retagger = Retagger(options, output, fallback, joined=len(sources) > 1)
    batches = chain.from_iterable(map(retagger.batches, sources))
    return Batches(batches, any(each.live for each in sources))


class Retagger:
    """Makes the batches of one output. `joined` says that several sources add to it."""

    def __init__(
        self, options: ReadOptions, output: str | None, fallback: str | None, joined: bool
    ) -> None:
        self._options, self._output, self._fallback = options, output, fallback
        self._joined = joined
        self._writers: dict[str, Writer] = {}  # shared, so that sentence IDs run on across files
        self._columns: list[str] | None = None  # of the CoNLL-U so far

    def batches(self, source: Source, pieces: Iterator[Piece] | None = None) -> Iterator[Batch]:
        """`pieces` are those of the source, if the caller has begun to read it."""
        if isinstance(source, NltkCorpus):
            for some in read_source(source, self._options):
                yield self._new_output(source.name, some, self._output or self._fallback)
            return
        output, pieces = self._output, pieces or read_pieces(source, self._options.encoding)
        # A program on a pipe may open with a blank line, which shows no format but needs a reply.
        for piece in pieces:
            blank = source.live and _is_plain_blank(piece)
            if not (blank and output in (None, "wordtag", "jsonl")):
                pieces = chain([piece], pieces)
                break
            if output is None:
                yield Batch(NumberedSentences.of([]), partial(_echo, piece.lead + piece.text))
            else:
                empty = NumberedSentences.of([ParsedSentence([])] * len(piece.lines))
                yield self._new_output(source.name, empty, output)
        parser, pieces = choose_parser(source.name, pieces, self._options, eager=source.live)
        untagged = parser.format in UNTAGGED_FORMATS
        if untagged:
            output = output or self._fallback
        in_place = output in (None, parser.format) and not untagged
        rewriter = _Rewriter(parser, self._joined)
        for piece_or_end, sentences in parse(parser, pieces):
            if in_place:
                if isinstance(parser, conllu.ConlluParser) and self._joined and piece_or_end:
                    self._join_conllu(parser, piece_or_end)
                yield rewriter.batch(piece_or_end, sentences)
            elif len(sentences):
                yield self._new_output(source.name, sentences, output)

    def _new_output(self, name: str, sentences: NumberedSentences, output: str | None) -> Batch:
        output = output or "wordtag"
        if output.startswith("conllu"):
            self.agree_on_columns(name, conllu.COLUMNS)
        if output not in self._writers:
            self._writers[output] = choose_writer(output, str(self._options.column))
        render = self._writers[output]
        return Batch(sentences, lambda new: render(sentences.with_tags(new), new.confidences))

    def _join_conllu(self, parser: conllu.ConlluParser, piece: Piece) -> None:
        """Columns are declared once, in the first line of the output."""
        if self._columns is not None and b"global.columns" in piece.data:
            last = 0, piece.offset + len(piece.data), ""
            for (_, start, line), (_, end, _) in pairwise([*piece.located_lines(), last]):
                if conllu.declared_columns(line):
                    parser.changes.append(((start, end), ""))
        if piece.data.removeprefix(BOM.encode()).strip():
            self.agree_on_columns(parser.name, parser.layout.columns)

    def agree_on_columns(self, name: str, columns: list[str]) -> None:
        """Refuse CoNLL-U whose columns differ from those already written."""
        if self._columns not in (None, columns):
            raise DataError(
                f"{name} has other columns than the files before it; process it alone, "
                f"or pass {option('output_format', 'jsonl')}"
            )
        self._columns = columns


def _is_plain_blank(piece: Piece) -> bool:
    return not piece.text.strip(" \t\r\n") and "\n".encode(piece.encoding) == b"\n"


def _echo(text: str, new: NewTags) -> bytes:
    return text.encode()


class _Rewriter:
    """Passes the input through with other tags, holding back an unfinished sentence's bytes."""

    def __init__(self, parser: FormatParser, joined: bool) -> None:
        self._parser = parser
        # Several files become one output, which needs one encoding and closed sentences.
        self._joined = joined
        self._encoder: codecs.IncrementalEncoder | None = None  # if the output is not in UTF-8
        self._held = bytearray()
        self._offset = -1  # of the bytes held
        self._changes: list[tuple[Place, str]] = []
        self._last = b"\n\n"  # the end of what has been passed on

    def batch(self, piece: Piece | None, sentences: NumberedSentences) -> Batch:
        """Note the parser's state now, since it may read on before the new tags come."""
        changes, self._parser.changes = self._parser.changes, []
        unfinished = self._parser.unfinished() if piece else None
        stop = unfinished.offset if unfinished else None
        rewrite = partial(self._rewrite, piece, sentences, changes, stop)
        return Batch(sentences, rewrite)

    def _rewrite(
        self,
        piece: Piece | None,
        sentences: NumberedSentences,
        changes: list[tuple[Place, str]],
        stop: int | None,
        new: NewTags,
    ) -> bytes:
        """Take in a piece (None at the end), and return the bytes before the offset `stop`."""
        if piece:
            self._take(piece)
        offset = self._offset
        size = len(self._held) if stop is None else stop - offset
        changes = self._changes + changes
        due = [(place, text) for place, text in changes if place[1] <= offset + size]
        self._changes = changes[len(due) :]
        edits = self._parser.retag(self._held, sentences.places - offset, new)
        places = [(start - offset, end - offset) for (start, end), _ in due]
        data = apply_edits(self._held, size, [*edits, Edits.each(places, [x for _, x in due])])
        del self._held[:size]
        self._offset += size
        self._last = (self._last + data[-6:])[-6:]
        if self._joined:
            return _without_marks(data) + (b"" if piece else self._closing())
        return self._encoder.encode(data.decode(), final=not piece) if self._encoder else data

    def _take(self, piece: Piece) -> None:
        if self._offset < 0:
            self._offset = piece.offset - len(piece.lead)
            if piece.encoding != "utf-8":
                self._encoder = codecs.getincrementalencoder(piece.encoding)()
        self._held += piece.lead.encode()
        self._held += piece.data

    def _closing(self) -> bytes:
        wanted = 2 if self._parser.format in ("conllu", "vertical") else 1
        return b"\n" * (wanted - count_lines(self._last[len(self._last.rstrip(b"\r\n")) :]))


def _without_marks(data: bytes) -> bytes:
    """Remove the byte-order marks that begin lines."""
    mark = BOM.encode()
    return re.sub(rb"(?<![^\r\n])(%s)+" % mark, b"", data) if mark in data else data
