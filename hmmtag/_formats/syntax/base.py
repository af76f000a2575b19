"""What the parsers of all formats have in common."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from hmmtag._formats.messages import error_at, show
from hmmtag._support.audience import option
from hmmtag._support.errors import DataError
from hmmtag._support.limits import MAX_TAGS, MAX_TOKEN_LENGTH

TRACE_TAG = "-NONE-"
NO_BREAK_SPACE = "[\xa0\u2000-\u200a\u202f]"  # a pattern; thin and wide spaces count too

Tagged = Sequence[tuple[str, str | None]]
Confidences = Sequence[float] | None
# A change to a line: which of its tags, the new tag, and the confidence in it.
Edit = tuple[int, str, float | None]


class ReadOptions(NamedTuple):
    """How to read. `tags` is "all", "some" (partly tagged text) or "none" (words alone)."""

    tags: str
    format: str | None = None
    encoding: str | None = None
    column: str | int = "upos"
    separator: str | None = None
    sentence_end: str | None = None


class Sentence(NamedTuple):
    """Parallel lists with an item for each token."""

    words: list[str]
    tags: list[str | None]  # may be left empty when only words are wanted
    lines: list[int]  # the number of the line where the tag stands
    slots: Sequence[int] = ()  # where in that line, if not simply the token's position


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


class FormatParser:
    """Is fed lines, and returns each sentence as soon as its end is seen."""

    format: str

    def __init__(self, name: str, options: ReadOptions, head: list[str]) -> None:
        """`head` holds the first lines, from which a parser may learn the file's layout."""
        self.name = name
        self.options = options
        self.tag_table = TagTable()
        self.open = Sentence([], [], [])  # the sentence whose end has not been seen

    def feed(self, first: int, lines: list[str]) -> list[Sentence]:
        """Return the sentences that end in these lines, which are numbered from `first`."""
        raise NotImplementedError

    def finish(self) -> list[Sentence]:
        """Return the sentences that the end of the input completes."""
        return [self.open] if self.open.words else []

    def retag(self, line: str, edits: list[Edit]) -> str:
        """Return a line that was fed earlier, with other tags."""
        raise NotImplementedError

    def error(self, line: int, cause: str) -> DataError:
        return error_at(self.name, line, cause)

    def tag(self, written: str | None, word: str, line: int) -> str | None:
        """Return the normalised tag, or None if there is none and that is allowed."""
        if self.options.tags == "none":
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


def split_tokens(line: str) -> list[str]:
    """Split at ASCII white space and the ideographic space, but not at no-break spaces."""
    return line.split() if line.isascii() else re.findall("[^ \t-\r\x1c-\x1f\u3000]+", line)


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


def most(flags: Sequence[object], share: float = 0.5) -> bool:
    """Say whether more than a share of the flags are true."""
    return sum(map(bool, flags)) > share * len(flags)
