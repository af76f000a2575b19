"""One call's material, brought together: an annotator, tagged sources, a lexicon and raw text."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hmmtag._annotator.annotator import Annotator
from hmmtag._annotator.model import AnnotatorModel, whole_tag
from hmmtag._annotator.training.joining import tell_apart
from hmmtag._annotator.training.tag_set import Sentences
from hmmtag._annotator.training.train import train_model
from hmmtag._formats.dictionary import DictionarySource, read_dictionary
from hmmtag._formats.treebank import TreebankSentence, TreebankWord
from hmmtag._tagger import without_nltk
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import batches, posteriors, tag_numbers
from hmmtag._teaching.continuing import continued
from hmmtag._teaching.guessing import Table, Tokens, describe, guess_tags
from hmmtag._teaching.sheets import is_answered
from hmmtag._teaching.sources import read_given
from hmmtag._teaching.text import forms_of, plain_tokeniser, read_passages, with_answers
from hmmtag._tokeniser import Tokeniser
from hmmtag._tokeniser.training import train_tokeniser
from hmmtag._train.em.train import train_em
from hmmtag._util.arrays import Ints, owners, starts_of
from hmmtag._util.errors import warn_caller
from hmmtag._util.options import about_argument, named
from hmmtag._util.threads import count_threads
from hmmtag._words.text import normalise

ENOUGH = 10_000  # tagged words; a tagger of fewer knows less than raw text can tell of them
MOST_WORDS, MOST_CELLS = 300_000, 12_000_000  # that are guessed, and of those times the tags


class Guessed(NamedTuple):
    """Sentences as the user left them, and P(tags[t]) for each of their tokens."""

    sentences: Sentences
    tokens: Tokens
    tags: list[str]
    chances: Table


class Lesson:
    """The arguments are those of `train_annotator`. tagged has the sentences of the corpora.

    goes_on says whether the start's tags are kept. informed says whether there is a tagger that
    knows enough for the answers to correct it, as opposed to replacing it.
    """

    def __init__(
        self,
        source: Any,
        *,
        start: Annotator | None,
        raw: Any,
        lexicon: Any,
        dictionary: DictionarySource | None,
        encoding: str | None,
        threads: int | None,
        progress: bool | None = False,
        dev: list[TreebankSentence] | None = None,
    ):
        if not isinstance(start, Annotator | None):
            raise TypeError(f"start must be an Annotator, got {start!r:.40}; hmmtag.load reads one")
        self.start = start._model if start else None
        self.threads, self._progress, self._dev = count_threads(threads), progress, dev
        self.given = given = read_given(source, lexicon, self.start, encoding)
        self._treebanks = tell_apart(given.corpora)
        self.tagged = [each.words for treebank in self._treebanks for each in treebank]
        self.goes_on = bool(start) and not given.own_tag_set
        self.informed = self.goes_on or sum(map(len, self.tagged)) >= ENOUGH
        self._dictionary = self.start.tagger.dictionary if self.start else None
        if dictionary is not None:
            self._dictionary = read_dictionary(dictionary)
            if self.goes_on:
                warn_caller(
                    f"{named('start')} keeps its own dictionary; this one only helps to guess"
                )
        # With nothing else to show where words end, the lexicon does.
        listed = () if start or self.tagged else given.lexicon
        self.whole_words = [word for word in listed if not word.isalpha() and word.strip()]
        with about_argument("raw"):
            self.passages = [] if raw is None else read_passages(raw, self._tokeniser, encoding)

    @cached_property
    def _tokeniser(self) -> Tokeniser:
        if self.tagged and not self.start:
            first, *added = self._treebanks
            return train_tokeniser(first, self._dev, added=added, dictionary=self._dictionary)
        if self.start and self.goes_on:
            return self.start.tokeniser
        kept = self.start.tokeniser if self.start else plain_tokeniser()
        return replace(kept.with_tokens(self.whole_words), dictionary=self._dictionary)

    def train(self, guessed: Sentences, listed: list[TreebankWord]) -> AnnotatorModel:
        """Train afresh on the corpora, and on more sentences that the tagger alone learns from."""
        only_corpora = self.tagged and not (self.start or self.passages)
        return train_model(
            self._treebanks,
            self._dev,
            dictionary=self._dictionary,
            tokeniser=None if only_corpora else replace(self._tokeniser, judge=None),
            guessed=guessed,
            listed=listed,
            raw=[passage.forms for passage in self.passages] or None,
            credit=None,
            threads=self.threads,
            progress=self._progress,
        )

    @cached_property
    def model(self) -> AnnotatorModel | None:
        """The annotator that has learned the corpora, but not yet the answers or the lexicon."""
        if self.start and self.goes_on:
            return continued(self.start, self.tagged, self.tagged, [], self.threads)
        return self.train([], []) if self.tagged else None

    @cached_property
    def placed(self) -> tuple[Sentences, Sentences]:
        """Each passage with what the user said of its words, and the answers that fit none."""
        placed, apart = with_answers(self.passages, self.tagged + self.given.answers)
        if self.informed and self.tagged:  # the model has learned the corpora
            apart = with_answers(self.passages, self.given.answers)[1]
        return placed, apart

    def guess(self, needed: Iterable[list[TreebankWord]] = ()) -> Guessed:
        """Guess the tags of the raw text, or of a sample with these sentences and the answers."""
        # Of a sentence that is repeated, as a signature is, one copy is enough.
        distinct = list(map(list, dict.fromkeys(map(tuple, chain(*self.placed)))))
        vocabulary = describe(list(map(forms_of, distinct)), self.threads)

        column, lexicon = self.given.column, self.given.lexicon
        model = self.model if self.informed else self.start
        own = [tag.cell(column) for tag in model.whole_tags] if model and self.informed else []
        if model and self.informed:  # the user's own words are law
            entries = ((word, getattr(entry, column)) for word, entry in model.own_words.items())
            lexicon = lexicon | {normalise(word): {tag} for word, tag in entries if tag}
        said = {word: whole_tag(word).cell(column) for word in set(chain(*distinct))}
        tags = sorted({*said.values(), *own, *chain(*lexicon.values())} - {"_"}) or [""]
        sentences = _sample(distinct, needed, min(MOST_WORDS, MOST_CELLS // len(tags)))
        forms, number = list(map(forms_of, sentences)), {tag: t for t, tag in enumerate(tags)}
        given = np.array([number.get(said[word], -1) for word in chain(*sentences)])

        tokens, allowed = Tokens(vocabulary, forms), np.ones((len(given), len(tags)), bool)
        if lexicon:
            listed = [[tag in lexicon.get(word, tags) for tag in tags] for word in vocabulary.words]
            allowed = np.array(listed)[tokens.word]
            if not self.informed:
                given = self._with_listed(given, tokens, forms, number)
            allowed[given >= 0] = True  # or there would be nothing to learn from them
        prior, hints = _posteriors(model.tagger, forms, own, number) if model else (None, None)
        chances = guess_tags(tokens, given, tags, allowed, self._dictionary, prior, hints)
        return Guessed(sentences, tokens, tags, chances)

    @without_nltk()
    def _with_listed(
        self, given: Ints, tokens: Tokens, forms: list[list[str]], number: dict[str, int]
    ) -> Ints:
        """Take the first token of each listed word as answered, with the tag that EM gives it."""
        lexicon = self.given.lexicon
        first = np.unique(tokens.word, return_index=True)[1]
        first = first[[tokens.vocabulary.words[w] in lexicon for w in tokens.word[first].tolist()]]
        if not len(first) and given.max() >= 0:
            return given
        options: Any = {"dictionary": self._dictionary, "threads": self.threads, "progress": False}
        tagger = train_em(forms, lexicon, **options)._model
        found = tag_numbers(tagger, forms, threads=self.threads)[0]
        taken = np.isin(np.arange(len(given)), first) | (not len(first))
        return np.where(
            taken & (given < 0), np.array([number[t] for t in tagger.tags])[found], given
        )


def _sample(sentences: Sentences, needed: Iterable[list[TreebankWord]], most: int) -> Sentences:
    """Return those that are needed or have answers, and others by chance, up to so many words."""
    wanted, share = set(map(tuple, needed)), most / sum(map(len, sentences))
    drawn = zip(sentences, np.random.default_rng(0).random(len(sentences)) < share, strict=True)
    return [s for s, taken in drawn if taken or tuple(s) in wanted or any(map(is_answered, s))]


def _posteriors(
    tagger: Model, sentences: list[list[str]], names: list[str], number: dict[str, int]
) -> tuple[Table | None, Ints]:
    """Return each token's posteriors and likeliest tag. The tagger's tag t counts as names[t]."""
    tokens = [t for some in batches(sentences) for words in posteriors(tagger, some) for t in words]
    tag = np.array([tagger.tag_index[name] for token in tokens for name in token])
    start = starts_of(tokens)
    if not names:
        return None, tag[start[:-1]]
    table = np.zeros((len(tokens), len(number) + 1), np.float32)  # the last is for a blank cell
    column = np.array([number.get(name, -1) for name in names])[tag]
    np.add.at(table, (owners(start), column), [p for token in tokens for p in token.values()])
    return table[:, :-1], tag[start[:-1]]
