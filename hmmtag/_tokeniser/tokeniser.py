"""The tokeniser, which turns running text into batches of words and sentences.

`Tokeniser.read` portions texts out, and `Tokeniser.cut` takes a portion through four passes, a
paragraph at a time. _segmenter.pyx calls them in order, and _paragraph.pxd defines their data.

1. Characters, _paragraph.pyx. Characters are grouped into graphemes, each of which is what a reader
   takes for one character, or a whole web address. _layout.pyx then joins words that were broken
   at a line end, and cuts the paragraph into blocks at the line ends that were meant.
   _patterns.pyx decides the gaps in and around handles, markup and the like.
2. Tokens, _tokens.pyx. A rule of thumb decides each gap between graphemes, unless the treebank
   shows that its context is ambiguous. Graphemes that are sure to stay together make an atom: "Dr."
   has the atoms "Dr" and ".". Beside an ambiguous gap, a classifier and Viterbi tag each atom as
   alone, first, middle or last in its token.
3. Sentences, _sentences.pyx. From left to right, a classifier says of each ambiguous gap between
   tokens whether a sentence ends there.
4. Multiword tokens, _multiword.pyx. A classifier chooses the rule, if any, that turns a token into
   several words, such as "du" into "de" and "le".

A pass builds its features in one function, `_features`, which serves training and use alike.

In these files a "stop" is a mark that may end a sentence, such as . ? or !, except that `stop`
beside `first` or `start` is the end of a range. A "word class" is a part of speech.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear.model import LogLinear
from hmmtag._tokeniser import _layout
from hmmtag._tokeniser._multiword import RuleIndex
from hmmtag._tokeniser._paragraph import KnownWordIndex, key_set
from hmmtag._tokeniser._patterns import PatternFinder, spelling_table
from hmmtag._tokeniser._segmenter import Segmenter
from hmmtag._tokeniser._sentences import SentenceFinder
from hmmtag._tokeniser._tokens import TokenFinder
from hmmtag._tokeniser.characters import learn_characters, readable
from hmmtag._tokeniser.multiword import Rule, index_rules
from hmmtag._tokeniser.words import LINE_END, Judge, make_batch
from hmmtag._util._memory import KeyTable
from hmmtag._util.options import check_choice
from hmmtag._words.batch import TextBatch
from hmmtag._words.dictionary import Dictionary

BATCH_CHARACTERS = 1 << 18  # how much text the segmenter gets at once: several of its windows
TEXT_OVERHEAD = 16  # characters that a text counts for in a batch, besides its own
LINES = {  # what a line end may be taken for
    None: _layout.JUDGED,
    "wrapped": _layout.WRAPPED,
    "paragraphs": _layout.PARAGRAPHS,
    "sentences": _layout.SENTENCES,
}

_MAY_BE_BLANK = re.compile(r"\n[^\S\n]*\n|[\f\u2029]")


class KnownWords(NamedTuple):
    """The forms of the tokens in the training text, as hashes, and the statistics of each."""

    hashes: NDArray[np.uint64]
    stats: NDArray[Any]  # of the type WORD_STATISTICS, which _paragraph.pxd explains


class Group(NamedTuple):
    """Short texts to be cut together, the position of the first, and a value of LINES."""

    texts: list[str]
    first: int
    mode: int


class Part(NamedTuple):
    """The part of a long text that has this number."""

    text: "_LongText"
    number: int


Uncut = Group | Part


@dataclass(frozen=True, eq=False)
class Tokeniser:
    """Finds words and sentences. Several threads can share one tokeniser.

    A model is None where the treebank gave it nothing to learn.
    """

    known: KnownWords
    ambiguous: NDArray[np.uint64]  # the contexts of gaps at which the token model decides
    settled_runs: NDArray[np.uint64]  # the runs of atoms that are always cut in the same way
    token_model: LogLinear | None
    unambiguous: NDArray[np.uint64]  # the contexts of gaps at which no sentence ends
    sentence_model: LogLinear | None
    threshold: float  # the log odds above which a sentence ends
    rules: list[Rule]  # for multiword tokens
    rule_model: LogLinear | None
    patterns: tuple[int, ...] | None  # the kinds of pattern to obey; None if from_format_2
    abbreviations: dict[str, bool]  # whether each always precedes something, as "Prof." does
    points: str | None = None  # vowel marks to read past; None before format version 4
    dictionary: Dictionary | None = None  # borrowed from the tagger, which stores it
    own_tokens: tuple[str, ...] = ()  # a user's, which are stored with the user's words
    judge: Judge | None = None  # lets the tagger decide close calls on multiword tokens

    @property
    def from_format_2(self) -> bool:
        """Whether it is from a file of format version 2, which knew no layout and no patterns."""
        return self.patterns is None

    def read(
        self, texts: Iterable[str | Iterable[str]], *, lines: str | None = None, eager: bool = False
    ) -> Iterator[Uncut]:
        """Gather short texts into groups, and divide long ones into parts, for `cut`.

        A text is a string, or the pieces of one. The words and sentences do not depend on where
        the pieces end. With eager, which suits a pipe or a terminal, a paragraph comes as soon as
        the line end that closes it has. lines is a key of LINES.
        """
        check_choice("lines", lines, LINES)
        mode = _layout.IGNORED if lines is None and self.from_format_2 else LINES[lines]
        return self._read(texts, mode, eager)

    def cut(self, uncut: Uncut) -> TextBatch:
        """Find the words and sentences of what `read` gave. Any thread may, and in any order."""
        if isinstance(uncut, Part):
            return uncut.text.cut(uncut.number)
        segmenter, text = self._segmenter(uncut.mode), "".join(uncut.texts)
        if (read := readable(text, self.points)) is not text:
            read = "".join([readable(each, self.points) for each in uncut.texts])
        learn_characters(read)
        tokens, first_sentence, text_start = segmenter.segment_each(read, uncut.texts)
        self._spare.append(segmenter)
        whose = {"first_sentence": first_sentence, "text_start": text_start}
        return make_batch(
            text, 0, tokens, self.rules, self.judge, self.points, first_text=uncut.first, **whose
        )

    def batches(
        self, text: str | Iterable[str], *, lines: str | None = None, eager: bool = False
    ) -> Iterator[TextBatch]:
        """Read and cut one text, on the caller's thread."""
        batches = map(self.cut, self.read([text], lines=lines, eager=eager))
        return (batch for batch in batches if batch.text)

    def with_tokens(self, tokens: Iterable[str]) -> "Tokeniser":
        """Return a tokeniser for which these strings are always whole tokens and single words."""
        return replace(self, own_tokens=tuple(sorted({*self.own_tokens, *tokens})))

    def _segmenter(self, mode: int) -> Segmenter:
        """Return a segmenter that no other call is using. Put it in `_spare` afterwards."""
        try:
            segmenter = self._spare.pop()
        except IndexError:
            known, patterns, ambiguous, settled, unambiguous, rules = self._tables
            segmenter = Segmenter(
                patterns=patterns,
                tokens=TokenFinder(known, ambiguous, settled, _classifier(self.token_model)),
                sentences=SentenceFinder(
                    known,
                    unambiguous,
                    _classifier(self.sentence_model),
                    self.threshold,
                    self.from_format_2,
                ),
                rules=rules,
                rule_classifier=_classifier(self.rule_model),
            )
        segmenter.begin(mode)
        return segmenter

    @cached_property
    def _spare(self) -> list[Segmenter]:
        """Making a segmenter takes longer than cutting a sentence, so they are used again."""
        return []

    def _read(
        self, texts: Iterable[str | Iterable[str]], mode: int, eager: bool
    ) -> Iterator[Uncut]:
        group, size = Group([], 0, mode), 0
        for position, text in enumerate(texts):
            if isinstance(text, str) and len(text) < BATCH_CHARACTERS:
                group.texts.append(text)
                if (size := size + len(text) + TEXT_OVERHEAD) < BATCH_CHARACTERS:
                    continue
                yield group
            else:
                if group.texts:
                    yield group
                long = _LongText(self, self._segmenter(mode), position, eager)
                by_line = mode in (_layout.PARAGRAPHS, _layout.SENTENCES)
                pieces = [text] if isinstance(text, str) else text
                chunks = _chunks(pieces, eager, LINE_END if by_line else _MAY_BE_BLANK)
                for number, chunk in enumerate(chunks):
                    long.chunks.append((number, *chunk))
                    yield Part(long, number)
            group, size = Group([], position + 1, mode), 0
        if group.texts:
            yield group

    @cached_property
    def _tables(
        self,
    ) -> tuple[KnownWordIndex, PatternFinder, KeyTable, KeyTable, KeyTable, RuleIndex]:
        """The fields as the hash tables that the kernels read."""
        known = KnownWordIndex(*self.known, self.dictionary)
        own = spelling_table(dict.fromkeys(self.own_tokens, False))
        return (
            known,
            PatternFinder(
                known,
                self.patterns or (),
                abbreviation_table(self.abbreviations),
                own,
                self.points is None,
            ),
            key_set(self.ambiguous),
            key_set(self.settled_runs),
            key_set(self.unambiguous),
            index_rules(self.rules),
        )


class _LongText:
    """A text whose parts are cut one after another, as each begins with what the last left over.

    chunks holds (number, characters, whether they are the last) until they are cut.
    """

    def __init__(self, tokeniser: Tokeniser, segmenter: Segmenter, position: int, eager: bool):
        self.chunks: deque[tuple[int, str, bool]] = deque()
        self._tokeniser, self._segmenter = tokeniser, segmenter
        self._position, self._eager = position, eager
        self._rest, self._offset, self._sentences = "", 0, 0
        self._found: dict[int, tuple[str, int, NDArray[Any], int]] = {}
        self._turn = Lock()

    def cut(self, number: int) -> TextBatch:
        with self._turn:
            while number not in self._found:
                self._segment(*self.chunks.popleft())
        text, offset, tokens, before = self._found.pop(number)
        whose = {"first_text": self._position, "sentences_before": before}
        own = self._tokeniser
        return make_batch(text, offset, tokens, own.rules, own.judge, own.points, **whose)

    def _segment(self, number: int, chunk: str, final: bool) -> None:
        text = self._rest + chunk
        learn_characters(read := readable(text, self._tokeniser.points))
        tokens, done = self._segmenter.segment(read, final=final, eager=self._eager)
        self._found[number] = text[:done], self._offset, tokens, self._sentences
        self._rest, self._offset = text[done:], self._offset + done
        self._sentences += int(tokens["starts_sentence"].sum())
        if final:
            self._tokeniser._spare.append(self._segmenter)


def abbreviation_table(abbreviations: Mapping[str, bool]) -> KeyTable:
    """Index the abbreviations, also as they are written in capitals or at a sentence's start."""
    variants = {each.upper(): False for each in abbreviations if len(each) > 2}
    variants |= {each[:1].upper() + each[1:]: False for each in abbreviations}
    return spelling_table({**variants, **abbreviations})


def _classifier(model: LogLinear | None) -> Any:
    return model and model.classifier


def _chunks(
    pieces: Iterable[str], eager: bool, paragraph_end: re.Pattern[str]
) -> Iterator[tuple[str, bool]]:
    """Regroup pieces into chunks of BATCH_CHARACTERS, and yield each with whether it is last.

    If eager, a chunk also ends with any piece that may complete a paragraph_end.
    """
    held: list[str] = []
    room = BATCH_CHARACTERS
    in_blank = False  # whether the text so far ends with a line end and white space
    for piece in pieces:
        done = 0
        while len(piece) - done >= room:
            yield "".join([*held, piece[done : done + room]]), False
            held, done, room = [], done + room, BATCH_CHARACTERS
        held.append(piece[done:])
        room -= len(piece) - done
        if eager:
            # The segmenter reads an unfinished paragraph again with each chunk, so it is given
            # one only when the paragraph may have ended.
            recent = "\n" * in_blank + piece
            in_blank = bool(LINE_END.search(recent, len(recent.rstrip())))
            if paragraph_end.search(recent):
                yield "".join(held), False
                held, room = [], BATCH_CHARACTERS
    yield "".join(held), True
