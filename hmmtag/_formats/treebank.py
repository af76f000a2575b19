"""Whole sentences of a CoNLL-U treebank: their text, their tokens, and each word's columns.

A token is a stretch of the text, and a word is what gets a tag. They differ only in a multiword
token, such as the French "du", whose words are "de" and "le".
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from hmmtag._formats.conllu import COLUMNS, declared_columns
from hmmtag._formats.encodings import check_encoding, read_pieces
from hmmtag._formats.messages import error_at, show
from hmmtag._formats.sources import NltkCorpus, Source, Sources, find_sources
from hmmtag._util.errors import MAX_TOKEN_LENGTH, DataError

_TEXT = re.compile(r"#\s*text\s*=\s*(.*)")
_NEW_PARAGRAPH = re.compile(r"#\s*new(par|doc)\b(?!_)")
_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_EMPTY_NODE = re.compile(r"[0-9]+\.[0-9]+")


class TreebankWord(NamedTuple):
    """The columns of a word as they are written, with "_" for an empty one."""

    form: str
    lemma: str = "_"
    upos: str = "_"
    xpos: str = "_"
    feats: str = "_"


class TreebankToken(NamedTuple):
    """A stretch of the text. It stands for words[first:stop] of its sentence."""

    form: str
    first: int
    stop: int
    space_after: bool = True


class TreebankSentence(NamedTuple):
    """A sentence with at least one word."""

    text: str  # from "# text", or else the tokens with the spaces that SpaceAfter allows
    new_paragraph: bool  # whether "# newpar" or "# newdoc" stands before it
    tokens: list[TreebankToken]
    words: list[TreebankWord]
    source: str = ""  # the name of its file
    line: int = 0  # the number of its first token's line


def read_treebank(source: Sources, encoding: str | None = None) -> Iterator[TreebankSentence]:
    """Yield the sentences of CoNLL-U files, in one pass. Empty nodes are left out."""
    encoding = check_encoding(encoding)
    for each in find_sources(source, repeatable=False):
        if isinstance(each, NltkCorpus):
            raise DataError(f"{each.name} is not a treebank in CoNLL-U; name a .conllu file")
        yield from _sentences(each, encoding)


def join_tokens(tokens: list[TreebankToken]) -> str:
    """Return the text that tokens spell."""
    return "".join([token.form + " " * token.space_after for token in tokens]).rstrip(" ")


def _sentences(source: Source, encoding: str | None) -> Iterator[TreebankSentence]:
    sentence = _OpenSentence(source.name)
    for piece in read_pieces(source, encoding):
        for number, line in enumerate(piece.lines, piece.first):
            # A comment or the ID 1 after a word starts a sentence too: the blank line is missing.
            if sentence.words and (not line or line.startswith(("#", "1\t", "1-"))):
                yield sentence.finish()
                sentence = _OpenSentence(source.name)
            if line.startswith("#"):
                sentence.add_comment(line, number)
            elif line:
                sentence.add_row(line, number)
    if sentence.tokens:
        yield sentence.finish()


class _OpenSentence:
    """The lines of a sentence that have been read so far."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.text = ""
        self.new_paragraph = False
        self.tokens: list[TreebankToken] = []
        self.words: list[TreebankWord] = []
        self.first_line = self.range_line = 0
        self.covered = 0  # the number of words that the tokens so far stand for

    def add_comment(self, line: str, number: int) -> None:
        if text := _TEXT.match(line):
            self.text = text[1]
        elif _NEW_PARAGRAPH.match(line):
            self.new_paragraph = True
        elif declared_columns(line)[: len(COLUMNS)] not in ([], COLUMNS):
            raise error_at(self.name, number, "a treebank needs the ten columns of CoNLL-U first")

    def add_row(self, line: str, number: int) -> None:
        fields = line.split("\t")
        if len(fields) < len(COLUMNS):
            cause = f"CoNLL-U needs 10 tab-separated columns, found {len(fields)}"
            raise error_at(self.name, number, cause)
        identifier, form, count = fields[0].strip(), fields[1], len(self.words)
        if identifier == str(count + 1):
            stop = count + 1
            self.words.append(TreebankWord(form, *[cell or "_" for cell in fields[2:6]]))
        elif _EMPTY_NODE.fullmatch(identifier):
            return
        else:
            stop = self._end_of_range(identifier, number)
        if not form or form.isspace():
            raise error_at(self.name, number, "the FORM column is empty")
        if len(form) > MAX_TOKEN_LENGTH:
            raise error_at(self.name, number, f"a FORM of over {MAX_TOKEN_LENGTH:,} characters")
        if stop > self.covered:
            joined = "SpaceAfter=No" in fields[9] and "SpaceAfter=No" in fields[9].split("|")
            self.tokens.append(TreebankToken(form, count, stop, not joined))
            self.covered = stop
            self.first_line = self.first_line or number

    def _end_of_range(self, identifier: str, number: int) -> int:
        count = len(self.words)
        span = _RANGE.fullmatch(identifier)
        if not span or int(span[1]) != count + 1:
            raise error_at(
                self.name,
                number,
                f"expected the ID {count + 1}, found {show(identifier)}; "
                "is a line missing, or a blank line inside the sentence?",
            )
        if int(span[2]) <= count or self.covered > count:
            cause = f"the range {identifier} is empty or overlaps the one before"
            raise error_at(self.name, number, cause)
        self.range_line = number
        return int(span[2])

    def finish(self) -> TreebankSentence:
        if self.covered > len(self.words):
            cause = f"this range ends at word {self.covered}, but the sentence at {len(self.words)}"
            raise error_at(self.name, self.range_line, cause)
        text = self.text or join_tokens(self.tokens)
        return TreebankSentence(
            text, self.new_paragraph, self.tokens, self.words, self.name, self.first_line
        )
