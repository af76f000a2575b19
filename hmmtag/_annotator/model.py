"""An annotator's model, how it analyses a batch of words, and how a file stores it.

One tagger chooses a word's UPOS, XPOS and FEATS at once, as a "whole tag", so they always make a
combination that the treebank has. All else that is said of a word depends only on its form and
its whole tag, so it is worked out once for each distinct pair of them.
"""

import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._annotator.confidence import calibrated, is_curve
from hmmtag._annotator.lemmas import Lemmatiser, read_lemmatiser, store_lemmatiser
from hmmtag._annotator.markup import decoded, may_have_markup, without_markup
from hmmtag._annotator.own_words import OwnWords
from hmmtag._annotator.readings import ReadingJudge
from hmmtag._formats.options import UPOS_FEATS
from hmmtag._formats.treebank import TreebankWord
from hmmtag._formats.word_list import Entry, WordList, read_words
from hmmtag._tagger import storage as tagger_file
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import tag_numbered
from hmmtag._tokeniser import TokenBatch, Tokeniser, read_tokeniser, store_tokeniser
from hmmtag._util.arrays import Ints
from hmmtag._util.checked import CheckedArrays
from hmmtag._util.container import Archive, require
from hmmtag._words.text import NumberedWords, number_distinct
from hmmtag._words.variants import Alphabet

KIND = "annotator"
_TAGGER = "tagger."  # the prefix of the tagger's arrays in a file

_Tagged = tuple[Ints, NDArray[np.float32] | None]  # each word's tag, and its confidence


class WholeTag(NamedTuple):
    """The tag columns of a word. An empty one is None."""

    upos: str | None
    xpos: str | None
    feats: str | None

    def name(self, columns: list[str]) -> str:
        """Return the tagger's name for it. Each part between bars gets features of its own."""
        name = "|".join(map(self.cell, columns))
        *firsts, last = (self.xpos or "").split("+")
        # The first and last parts of a compound XPOS, such as NNG+JKS, also occur in others.
        return f"{name}|{firsts[0]}|+{last}" if firsts and all([*firsts, last]) else name

    def cell(self, column: str) -> str:
        """Return the tag that `read_tagged` would give with this column."""
        if column == UPOS_FEATS:
            return f"{self.upos or '_'}|{self.feats or '_'}"
        return getattr(self, column) or "_"


class Analysis(NamedTuple):
    """What is said of a word. An empty column is None."""

    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: str | None


@dataclass(frozen=True, eq=False)
class AnnotatorModel:
    """A tokeniser, a tagger of whole tags, and a lemmatiser if the treebank has lemmas.

    The tagger's tag t is whole_tags[t]. The later whole tags were too rare for it, and
    rare_tags gives them back to the pairs of word and tag that had them.
    from_format_2 marks a model from a file of format version 2. So that it answers as it always
    has, it takes markup for words, and its tagger has no say in multiword tokens.
    """

    tokeniser: Tokeniser
    tagger: Model
    whole_tags: list[WholeTag]
    rare_tags: dict[tuple[str, int], int]
    lemmatiser: Lemmatiser | None
    info: dict[str, Any]  # credit, words and sentences
    own_words: dict[str, Entry] = field(default_factory=dict)  # a user's, which are law
    from_format_2: bool = False

    def __post_init__(self) -> None:
        if self.tokeniser.rules and not self.tokeniser.judge and not self.from_format_2:
            judged = replace(self.tokeniser, judge=ReadingJudge(self.tagger))
            object.__setattr__(self, "tokeniser", judged)

    @cached_property
    def columns(self) -> list[str]:
        """The columns that it fills, in the order of CoNLL-U."""
        learned = ["lemma"] * bool(self.lemmatiser) + filled_columns(self.whole_tags)
        given = zip(Entry._fields, zip(*self.own_words.values(), strict=True), strict=False)
        filled = learned + [name for name, cells in given if any(cells)]
        return [name for name in Entry._fields if name in filled]

    @property
    def tag_columns(self) -> list[str]:
        """What `column` can be, where one tag is wanted for each word."""
        filled = filled_columns(self.whole_tags)
        return filled + [UPOS_FEATS] * ("upos" in filled and "feats" in filled)

    def batches(
        self, text: str | Iterable[str], *, lines: str | None = None, eager: bool = False
    ) -> Iterator[TokenBatch]:
        """Cut running text into words, as `Tokeniser.batches` does."""
        return self.tokeniser.batches(text, lines=lines, eager=eager)

    def batch_of(
        self, texts: Sequence[str], *, lines: str | None = None
    ) -> tuple[TokenBatch, Ints]:
        """Cut many short texts into words, as `Tokeniser.batch_of` does."""
        return self.tokeniser.batch_of(texts, lines=lines)

    def with_words(self, words: WordList) -> "AnnotatorModel":
        """Return a model that also obeys these words. Where two lists differ, the later wins."""
        old, new = self.own_words, read_words(words)
        own = old | {word: old.get(word, Entry()).updated(entry) for word, entry in new.items()}
        return replace(self, tokeniser=self.tokeniser.with_tokens(new), own_words=own)

    def tag(self, words: NumberedWords, threads: int, confidence: bool = False) -> _Tagged:
        """Return each word's tag for `analyse`, and if asked, the chance that its UPOS is right.

        A word that is markup, or that one of the user's entries covers, has the tagger's tag plus
        the number of the tagger's tags.
        """
        if self.from_format_2 or not may_have_markup(words.forms):
            return self._tag_shown(words, threads, confidence)
        shown_words, shown = without_markup(words, self._is_word)
        found, sure = self._tag_shown(shown_words, threads, confidence)
        tags = np.full(len(shown), self._markup_tag + len(self.tagger.tags), np.int32)
        tags[shown] = found
        if sure is None:
            return tags, None
        chances = np.ones(len(shown), np.float32)
        chances[shown] = sure
        return tags, chances

    def analyse(self, forms: list[str], tags: list[int]) -> list[Analysis]:
        """Return the analysis of each pair of a word and what `tag` gave it."""
        n = len(self.tagger.tags)
        read = [unicodedata.normalize("NFC", str.__str__(form)) for form in forms]
        if not self.from_format_2 and may_have_markup(read):
            read = [f if "&" not in f or self._is_word(f) else decoded(f) for f in read]
        marked = [k for k, tag in enumerate(tags) if tag >= n]
        tags = [tag % n for tag in tags] if marked else tags
        pairs = list(zip(read, tags, strict=True))
        lemmas = self.lemmatiser.lemmas(pairs) if self.lemmatiser else [None] * len(pairs)
        whole_tags = map(self.whole_tags.__getitem__, map(self.rare_tags.get, pairs, tags))
        rows = map(tuple.__add__, zip(forms, lemmas, strict=True), whole_tags)
        # This makes each Analysis without the Python code of its constructor, in half the time.
        analyses = list(map(tuple.__new__, repeat(Analysis), rows))
        for k in marked:
            form, *columns = analyses[k]
            given = self._own.entry(read[k])
            if not (given and any(given)):  # it is markup, which is its own lemma
                given = Entry(lemma=form if self.lemmatiser else None)
            analyses[k] = Analysis(forms[k], *Entry(*columns).updated(given))
        return analyses

    @property
    def n_tags(self) -> int:
        """The numbers that `tag` gives are below this."""
        return 2 * len(self.tagger.tags)

    def _is_word(self, form: str) -> bool:
        """Whether the treebank or the user says what a form is, though it may look like markup."""
        return form in self.tagger.emissions.index or any(self._own.entry(form) or ())

    def _tag_shown(self, words: NumberedWords, threads: int, confidence: bool) -> _Tagged:
        forced = chances = None
        if self.own_words:
            words, entries = self._own.find(words)
            forced = [entry and self._own.allowed_tags(entry) for entry in entries]
        if confidence:
            tags, posteriors = tag_numbered(self.tagger, words, threads, self._upos_groups, forced)
            chances = calibrated(posteriors, self.info.get("confidence"))
        else:
            tags = tag_numbered(self.tagger, words, threads, None, forced)
        if self.own_words and any(entries):
            covered = np.array([entry is not None and any(entry) for entry in entries])
            tags[covered[words.form_number]] += len(self.tagger.tags)
            if chances is not None:
                given = np.array([bool(entry and entry.upos) for entry in entries])
                chances[given[words.form_number]] = 1
        return tags, chances

    @cached_property
    def _own(self) -> OwnWords:
        alphabet = Alphabet(self.tagger.emissions.words)
        return OwnWords(self.own_words, self.whole_tags[: len(self.tagger.tags)], alphabet)

    @cached_property
    def _upos_groups(self) -> Ints:
        """Number the tagger's tags by their UPOS, or by the first column that the model fills."""
        column = self.tag_columns[0]
        tags = self.whole_tags[: len(self.tagger.tags)]
        return number_distinct(tag.cell(column) for tag in tags)[1]

    @cached_property
    def _markup_tag(self) -> int:
        """Of the tags of the most fitting UPOS, the one that new words take most often."""
        emissions, n = self.tagger.emissions, len(self.tagger.tags)
        for upos in ("SYM", "X", "PUNCT"):
            if tags := [t for t in range(n) if self.whole_tags[t].upos == upos]:
                return max(tags, key=lambda t: emissions.unknown[t] * emissions.prior[t])
        return int(tag_numbered(self.tagger, NumberedWords.of([["*"]]), 1)[0])


def whole_tag(word: TreebankWord) -> WholeTag:
    return _whole_tag(word[2:])


@lru_cache(maxsize=1 << 13)
def _whole_tag(written: tuple[str, ...]) -> WholeTag:
    cells = [unicodedata.normalize("NFC", cell.strip()) for cell in written]
    return WholeTag(*[None if cell in ("_", "") else cell for cell in cells])


def filled_columns(tags: Iterable[WholeTag]) -> list[str]:
    cells = zip(WholeTag._fields, zip(*tags, strict=True), strict=False)
    return [column for column, values in cells if any(values)]


def to_archive(model: AnnotatorModel) -> Archive:
    tokeniser, arrays = store_tokeniser("tokeniser", model.tokeniser)
    meta: dict[str, Any] = {
        "tokeniser": tokeniser,
        "whole_tags": model.whole_tags,
        "rare_tags": [[*pair, tag] for pair, tag in model.rare_tags.items()],
        "info": model.info,
        "own_words": {word: entry._asdict() for word, entry in model.own_words.items()},
        "from_format_2": model.from_format_2,
    }
    tagger = tagger_file.to_archive(model.tagger)
    meta["tagger"] = tagger.meta
    arrays |= {_TAGGER + name: array for name, array in tagger.arrays.items()}
    meta["lemmas"], lemma_arrays = store_lemmatiser(model.lemmatiser)
    arrays |= lemma_arrays
    return Archive(KIND, meta, arrays)


def from_archive(archive: Archive) -> AnnotatorModel:
    """Check and build a model. For use inside `opened` or `unpacked`."""
    meta, read = archive.meta, CheckedArrays(archive)
    tagger = tagger_file.from_archive(_tagger_in(archive))
    whole_tags = [WholeTag(*map(_cell, cells)) for cells in meta["whole_tags"]]
    require(len(whole_tags) >= len(tagger.tags), "a tag has no columns")
    rare_tags = {(form, tag): rare for form, tag, rare in meta["rare_tags"]}
    places = range(len(whole_tags))
    require(all(type(t) is int and t in places for t in rare_tags.values()), "a rare tag is lost")
    require(any(map(any, whole_tags)), "no column is filled")
    info = meta["info"]
    types = {"credit": str | None, "words": int, "sentences": int}
    require(all(isinstance(info[name], kind) for name, kind in types.items()), "info is malformed")
    require(is_curve(info.get("confidence")), "the curve of confidence is malformed")
    own_words = meta.get("own_words", {})
    require(type(own_words) is dict, "the user's words are malformed")
    tokeniser = read_tokeniser(read, "tokeniser", tagger.dictionary)
    for rule in tokeniser.rules:
        "".join(rule.words).encode()  # which fails for half a surrogate pair
    model = AnnotatorModel(
        tokeniser=tokeniser,
        tagger=tagger,
        whole_tags=whole_tags,
        rare_tags=rare_tags,
        lemmatiser=read_lemmatiser(read, tagger.tags, tagger.dictionary),
        info=info,
        from_format_2=archive.version < 3 or meta.get("from_format_2") is True,
    )
    return model.with_words(own_words) if own_words else model


def _tagger_in(archive: Archive) -> Archive:
    require(type(archive.meta["tagger"]) is dict, "the tagger is malformed")
    names = [name for name in archive.arrays if name.startswith(_TAGGER)]
    arrays = {name.removeprefix(_TAGGER): archive.arrays[name] for name in names}
    return Archive(tagger_file.KIND, archive.meta["tagger"], arrays, archive.version)


def _cell(value: Any) -> str | None:
    require(value is None or (type(value) is str and value), "a tag is not text")
    text = value or ""
    text.encode()  # which fails for half a surrogate pair
    require(not any(end in text for end in "\t\n\r"), "a tag has a tab or line end")
    return value
