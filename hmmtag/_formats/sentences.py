"""The records in which sentences pass between parsers, taggers and writers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats._numbering import nest
from hmmtag._formats._writers import join
from hmmtag._util.arrays import Ints, starts, starts_of
from hmmtag._words.batch import TextBatch
from hmmtag._words.text import NumberedWords, number_distinct

TRACE_TAG = "-NONE-"
UNIVERSAL_TAGS = frozenset(
    "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split()  # noqa: SIM905
)

Tagged = Sequence[tuple[str, str | None]]
Confidences = Sequence[float] | None  # one for each token
Place = tuple[int, int]  # the start and end of some bytes in the UTF-8 of a source

AT_ONCE = 1000  # sentences that are numbered together, where no file has cut them into pieces


class ParsedSentence(NamedTuple):
    """Parallel lists with an item for each token. All but the words may be left empty."""

    words: list[str]
    tags: Sequence[str | None] = ()
    lines: Sequence[int] = ()
    places: Sequence[Place] = ()
    attached: Sequence[bool] = ()


class NewTags(NamedTuple):
    """The tags to be written: token i gets names[numbers[i]]."""

    names: list[str]
    numbers: Ints
    confidences: Confidences = None
    # To fill several columns of CoNLL-U at once, each has its own list in place of `names`.
    columns: dict[str, list[str]] | None = None

    @classmethod
    def of(cls, tags: Iterable[str], confidences: Confidences = None) -> "NewTags":
        return cls(*number_distinct(tags), confidences)

    def each(self) -> list[str]:
        return [self.names[number] for number in self.numbers.tolist()]

    def texts(self, spell: Callable[[str], str]) -> list[str]:
        """Spell the names that are used. A format need not be able to hold the others."""
        texts = [""] * len(self.names)
        for used in np.flatnonzero(np.bincount(self.numbers)).tolist():
            texts[used] = spell(self.names[used])
        return texts


@dataclass
class NumberedSentences:
    """Sentences as arrays. Sentence s has the tokens from starts[s] to starts[s + 1].

    Token i is words[word[i]] with the tag tags[tag[i]]. Both lists may be shared with other
    sentences of the file, and grow. The arrays after `starts` are empty where nothing is known.
    """

    words: list[str]
    word: Ints
    tags: list[Any]
    tag: Ints
    starts: Ints
    lines: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    # For each token, the bytes among which its parser would write a new tag.
    places: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    # In running text, whether the next token follows with no space.
    attached: NDArray[np.bool_] = field(default_factory=lambda: np.zeros(0, bool))

    @classmethod
    def of(cls, sentences: Sequence[ParsedSentence]) -> "NumberedSentences":
        tags = (each.tags or [None] * len(each.words) for each in sentences)
        return cls(
            *number_distinct(chain.from_iterable(each.words for each in sentences)),
            *number_distinct(chain.from_iterable(tags)),
            starts_of(each.words for each in sentences),
            np.array([line for each in sentences for line in each.lines], np.int64),
            np.array([at for each in sentences for at in each.places], np.int64).reshape(-1, 2),
            np.array([flag for each in sentences for flag in each.attached], bool),
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __iter__(self) -> Iterator[ParsedSentence]:
        tags, lines = nest(self.tags, self.tag, self.starts), self.lines.tolist()
        bounds = pairwise(self.starts.tolist())
        return map(ParsedSentence, self.word_lists(), tags, (lines[a:b] for a, b in bounds))

    def word_lists(self) -> list[list[str]]:
        return nest(self.words, self.word, self.starts)

    def numbered_words(self) -> NumberedWords:
        """Return the words for a tagger, with only those forms of the file that they use."""
        used, numbers = np.unique(self.word, return_inverse=True)
        forms = [self.words[number] for number in used.tolist()]
        return NumberedWords(forms, numbers.astype(np.int32), self.starts)

    def as_text(self) -> TextBatch:
        """Return the words as a text, with a space after each that is not attached to the next."""
        n = len(self.word)
        spaced = ~self.attached if len(self.attached) else np.ones(n, bool)
        text = join((self.words, self.word), (["", " "], spaced)).decode()
        if len(self.words) <= n:
            lengths = np.fromiter(map(len, self.words), np.int64)[self.word]
        else:  # a pipe brings one sentence at a time, with all the words that came before it
            lengths = np.array([len(self.words[i]) for i in self.word.tolist()], np.int64)
        start = starts(lengths + spaced)[:-1]
        tokens = np.arange(n + 1, dtype=np.int64)
        no_paragraphs = np.zeros(len(self), bool)
        words = NumberedWords(self.words, self.word, self.starts)
        return TextBatch(words, text, 0, start, start + lengths, tokens, no_paragraphs)

    def with_tags(self, new: NewTags) -> "NumberedSentences":
        return replace(self, tags=new.names, tag=new.numbers)

    def without_empty(self) -> "NumberedSentences":
        return replace(self, starts=self.starts[np.diff(self.starts, prepend=-1) > 0])

    def only(self, kept: Any = slice(None)) -> "NumberedSentences":
        """Return just the words and tags, of the tokens that a mask keeps or else of all."""
        first = self.starts if isinstance(kept, slice) else starts(kept)[self.starts]
        return NumberedSentences(self.words, self.word[kept], self.tags, self.tag[kept], first)


def in_batches(sentences: Iterable[ParsedSentence]) -> Iterator[NumberedSentences]:
    sentences = iter(sentences)
    while some := list(islice(sentences, AT_ONCE)):
        yield NumberedSentences.of(some)


def from_pairs(sent: Tagged) -> ParsedSentence:
    return ParsedSentence([word for word, _ in sent], [tag for _, tag in sent])


def decimals(confidences: Sequence[float], prefix: str = "") -> list[str]:
    """Spell confidences as every format does."""
    return [f"{prefix}{confidence:.4f}" for confidence in confidences]
