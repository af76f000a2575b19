"""What the parsers of all formats share.

That is the loop which feeds a parser, its base classes, the checks on words and tags, and the
edits by which a parser gives new tags to the bytes of its file.
"""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hmmtag._formats._scanners import Scanner
from hmmtag._formats._writers import splice
from hmmtag._formats.encodings import Piece
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.sentences import NewTags, NumberedSentences, ParsedSentence, Place
from hmmtag._util.arrays import Ints, starts_of
from hmmtag._util.errors import MAX_TAGS, MAX_TOKEN_LENGTH, DataError
from hmmtag._util.old_pickles import moved_from
from hmmtag._util.options import option


def parse(
    parser: "FormatParser", pieces: Iterator[Piece]
) -> Iterator[tuple[Piece | None, NumberedSentences]]:
    """Yield each piece with the sentences that end in it, then None with the last ones."""
    for piece in pieces:
        yield piece, parser.feed(piece)
    yield None, parser.feed(None)


class TagTable(dict[str, str]):
    """Maps a tag as written to its NFC form, so each is checked once and stored once."""

    def add(self, written: str, name: str, line: int) -> str:
        if len(self) >= MAX_TAGS:
            raise error_at(
                name,
                line,
                f"over {MAX_TAGS:,} different tags, the last being {show(written)}; "
                "is a column of words or lemmas being read as tags?",
            )
        check_length([written], name, line)
        self[written] = tag = unicodedata.normalize("NFC", written.strip())
        if not tag:
            raise error_at(name, line, "the tag is blank")
        return tag


def check_length(tokens: Sequence[str], name: str, line: int) -> None:
    longest = max(tokens, key=len, default="")
    if len(longest) > MAX_TOKEN_LENGTH:
        cause = f"the token {show(longest)} has over {MAX_TOKEN_LENGTH:,} characters"
        raise error_at(name, line, f"{cause}; is the text tokenised?")


def fits_cell(text: str) -> bool:
    """Say whether text would be read back unchanged from a tab-separated line."""
    if text.isprintable():
        return text != "" and text == text.strip(" ")
    return text == text.strip(" \f\v\x1a\ufeff") and not re.search("[\0\t\n\r]", text)


def is_capital_tag(tag: str) -> bool:
    """Say whether this is spelled as most tags are: NN, Ncms, -LRB-, $. and not or, 2."""
    first = next((character for character in tag if character.isalnum()), "A")
    return first.isupper()


class Edits(NamedTuple):
    """The bytes from places[i, 0] to places[i, 1] give way to texts[chosen[i]]."""

    places: Ints
    texts: list[str]
    chosen: Ints

    @classmethod
    def each(cls, places: Ints | Sequence[Place], texts: list[str]) -> "Edits":
        """Give each place a text of its own."""
        array = np.asarray(places, np.int64).reshape(-1, 2)
        return cls(array, texts, np.arange(len(texts), dtype=np.int32))


def apply_edits(data: bytearray, size: int, edits: list[Edits]) -> bytes:
    """Return data[:size], changed. Texts for the same empty place keep their order."""
    edits = [each for each in edits if len(each.places)] or [Edits.each([], [])]
    if len(edits) == 1:
        return splice(data, size, *edits[0])
    places = np.concatenate([each.places for each in edits])
    firsts = starts_of(each.texts for each in edits)
    chosen = np.concatenate([each.chosen + firsts[i] for i, each in enumerate(edits)])
    order = np.argsort(places[:, 0], kind="stable")
    texts = [text for each in edits for text in each.texts]
    return splice(data, size, places[order], texts, chosen[order].astype(np.int32))


def texts_at(data: bytearray, places: Ints) -> list[str]:
    return [data[start:end].decode() for start, end in places.tolist()]


def after(places: Ints) -> Ints:
    """Return the empty place at the end of each place."""
    return places[:, [1, 1]]


class Position(NamedTuple):
    line: int
    offset: int


class FormatParser:
    """Is fed the pieces of a file, and returns each sentence as soon as its end is seen."""

    format: str

    def __init__(self, name: str, options: ReadOptions) -> None:
        self.name = name
        self.options = options
        self.tag_table = TagTable()
        # Is given each new tag and its line before it is discarded, and refuses what may be a word.
        self.guard: Callable[[str, int], None] | None = None
        # What retagging changes besides the tags, in order. The retagger empties this list.
        self.changes: list[tuple[Place, str]] = []

    def feed(self, piece: Piece | None) -> NumberedSentences:
        """Return the sentences that end in a piece or, for None, at the end of the file."""
        raise NotImplementedError

    def unfinished(self) -> Position | None:
        """Return where the first place starts whose token has not been returned yet."""
        return None

    def retag(self, data: bytearray, places: Ints, new: NewTags) -> list[Edits]:
        """Return the edits that give new tags to the tokens with these places in `data`."""
        raise NotImplementedError

    def check_word(self, word: str, line: int) -> None:
        check_length([word], self.name, line)

    def error(self, line: int, cause: str) -> DataError:
        return error_at(self.name, line, cause)

    def tag(self, written: str | None, word: str, line: int) -> str | None:
        """Return the normalised tag, or None if there is none and that is allowed."""
        if self.options.tags == "none":
            if written and written not in self.tag_table:
                if self.guard:
                    self.guard(written, line)
                if len(self.tag_table) < MAX_TAGS:
                    self.tag_table[written] = written
            return None
        if written:
            return self.tag_table.get(written) or self.tag_table.add(written, self.name, line)
        if self.options.tags == "all":
            raise self.untagged(word, line)
        return None

    def untagged(self, word: str, line: int) -> DataError:
        return self.error(
            line,
            f"the token {show(word)} has no tag in this {self.format} file; "
            f"partly tagged text needs {option('partial', True)}",
        )


class ScannedParser(FormatParser):
    """The parser of a format whose loop is compiled. Its scanner calls it for what is rare."""

    def __init__(self, name: str, options: ReadOptions, scanner: Scanner) -> None:
        super().__init__(name, options)
        self._scanner = scanner
        self._tags: list[str | None] = [None]
        self._tag_numbers: dict[str | None, int] = {None: 0}

    def feed(self, piece: Piece | None) -> NumberedSentences:
        if piece is None:
            self._scanner.finish()
        else:
            self._scanner.scan(self, piece.data, piece.first, piece.offset)
        words, tokens, starts = self._scanner.take()
        word, tag = (tokens[:, i].astype(np.int32) for i in (0, 1))
        return NumberedSentences(words, word, self._tags, tag, starts, tokens[:, 2], tokens[:, 3:])

    def unfinished(self) -> Position | None:
        token = self._scanner.open_token()
        return Position(*token) if token else None

    def new_tag(self, written: str, word: str, line: int) -> int:
        """Return the number of a tag that the scanner has not met."""
        return self.tag_number(self.tag(written, word, line))

    def tag_number(self, tag: str | None) -> int:
        if tag not in self._tag_numbers:
            self._tag_numbers[tag] = len(self._tags)
            self._tags.append(tag)
        return self._tag_numbers[tag]


class LineParser(FormatParser):
    """The parser of a format that is read in Python, a line at a time."""

    def feed(self, piece: Piece | None) -> NumberedSentences:
        if piece is None:
            done = self.finish()
        else:
            done = [each for line in piece.located_lines() for each in self.read_line(*line)]
        sentences = NumberedSentences.of(done)
        if max(map(len, sentences.words), default=0) > MAX_TOKEN_LENGTH:
            for word, line in zip(sentences.word, sentences.lines, strict=True):
                self.check_word(sentences.words[word], int(line))
        return sentences

    def read_line(self, number: int, offset: int, line: str) -> list[ParsedSentence]:
        """Return the sentences that end in a line."""
        raise NotImplementedError

    def finish(self) -> list[ParsedSentence]:
        """Return the sentences that the end of the file completes."""
        raise NotImplementedError


__getattr__ = moved_from(__name__)
