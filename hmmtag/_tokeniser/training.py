"""Learning a tokeniser from the sentences of a treebank.

Training makes the gold text, finds the multiword rules, and counts the statistics of each word.
It then counts which contexts are ambiguous for tokens and for sentences, and fits a classifier for
each of the three decisions, on the ambiguous cases alone.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.treebank import TreebankSentence
from hmmtag._loglinear.learner import SGDOptions, Targets, fit_loglinear, rounded
from hmmtag._loglinear.model import LogLinear
from hmmtag._tokeniser._paragraph import (
    DIGIT,
    LETTER,
    LOWER,
    UPPER,
    WORD_STATISTICS,
    Examples,
    ExceptionCounts,
    KnownWordIndex,
    hash_of,
    key_set,
)
from hmmtag._tokeniser._patterns import (
    ABBREVIATION,
    INITIALS,
    PATTERNS,
    PatternFinder,
    spelling_table,
)
from hmmtag._tokeniser._segmenter import TrainingText
from hmmtag._tokeniser._sentences import SentenceFinder
from hmmtag._tokeniser._tokens import OFTEN_CUT, PLACES, TokenFinder
from hmmtag._tokeniser.characters import plain
from hmmtag._tokeniser.gold_text import FINITE, GoldText, TextPart, make_gold_text
from hmmtag._tokeniser.multiword import Rule, expansions, find_rules, index_rules
from hmmtag._tokeniser.tokeniser import KnownWords, Tokeniser, abbreviation_table
from hmmtag._util._memory import KeyTable
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import DataError
from hmmtag._words.dictionary import Dictionary
from hmmtag._words.variants import Alphabet

FEWEST_CONTRADICTIONS = 20  # before a treebank may overrule a pattern or the dictionary
FOLDS = 10  # each fold of the text is read with only the words of the others as known
MOST_EXAMPLES = 400_000  # for each classifier, to bound the memory and time of training
FEWEST_ENDS = 30  # with fewer sentence ends to learn from, the rule of thumb does better
THRESHOLDS = [0.0, -0.5, 0.5, -1.0, 1.0]  # the log odds that dev data chooses among, default first

TOKEN_SGD = SGDOptions(
    epochs=6, rate=0.25, damping=0, penalty=0, adaptive=True, dropout=0.25, smallest=0.1
)
SENTENCE_SGD = TOKEN_SGD._replace(rate=0.13, smallest=0.15)
RULE_SGD = TOKEN_SGD._replace(rate=0.2, dropout=0.3, smallest=0.15)
UNAMBIGUOUS_RATE = 0.003  # a context is unambiguous if sentences end in it at a lower rate

# The lower edges of the buckets into which the statistics of a word are rounded.
COUNT_BUCKETS = [1, 2, 4, 16]
RATE_BUCKETS = [0.0, 0.01, 0.04, 0.12, 0.3, 0.6, 0.9]


class _HeldOut(NamedTuple):
    """A part of the text, for which only the words of the other folds are known.

    A classifier would trust known words too far if every word that it met in training were known.
    """

    part: TextPart
    known: KnownWordIndex
    patterns: PatternFinder
    other_case: int  # LOWER or UPPER to read it again in that case, or 0

    def training_texts(self) -> Iterator[TrainingText]:
        yield self.part.training_text(self.patterns)
        if self.other_case:
            yield self.part.training_text(self.patterns, self.other_case)


def train_tokeniser(
    sentences: Iterable[TreebankSentence],
    dev: Iterable[TreebankSentence] | None = None,
    *,
    added: Iterable[Iterable[TreebankSentence]] = (),
    dictionary: Dictionary | None = None,
    abbreviations: Mapping[str, bool] | None = None,
    learn_dev: bool = False,
) -> Tokeniser:
    """Learn from sentences, in one pass over them. dev sets how readily a sentence ends.

    With learn_dev, dev is learned from instead. added are further treebanks, which give way to the
    first where they differ. abbreviations is as in a `Tokeniser`.
    """
    if learn_dev and dev is not None:
        sentences, dev = chain(sentences, dev), None
    text = make_gold_text([sentences, *added], FOLDS)
    if all(part.added for part in text.parts):
        raise DataError("the treebank has no sentence to learn a tokeniser from")
    typed = " ".join(part.text for part in text.parts)
    rules, numbers = find_rules(text.multiwords, dictionary, typed)
    rule_of = np.array([*numbers, -1], np.int32)  # a plain token has index -1, and so gets rule -1
    counts = _WordCounts(text, rule_of)
    folds = np.arange(len(text.parts)) % FOLDS
    indexes = [KnownWordIndex(*counts.known_words(folds != k), dictionary) for k in range(FOLDS)]
    known, abbreviations = counts.known_words(folds >= 0), dict(abbreviations or {})
    tables = abbreviation_table(abbreviations), spelling_table({})
    everything = PatternFinder(KnownWordIndex(*known, dictionary), range(1, PATTERNS), *tables)
    patterns = _patterns_that_hold(text.parts, everything)
    finders = [PatternFinder(index, patterns, *tables) for index in indexes]
    # The parts are shuffled, so that the first MOST_EXAMPLES are a fair sample. Two in three are
    # read again in a single case, so that the classifiers do not rely on case alone.
    order = np.random.default_rng(0).permutation(len(folds)).tolist()
    held_out = [
        _HeldOut(text.parts[p], indexes[folds[p]], finders[folds[p]], [LOWER, UPPER, 0][i % 3])
        for i, p in enumerate(order)
    ]
    ambiguous, unambiguous = _ambiguous_contexts(held_out), _unambiguous_contexts(held_out)
    tokeniser = Tokeniser(
        known=_with_compounds(known, typed),
        ambiguous=ambiguous,
        settled_runs=_settled_runs(held_out, key_set(ambiguous)),
        token_model=_token_model(held_out, key_set(ambiguous)),
        unambiguous=unambiguous,
        sentence_model=_sentence_model(held_out, key_set(unambiguous)),
        threshold=THRESHOLDS[0],
        rules=rules,
        rule_model=_rule_model(held_out, rules, rule_of),
        patterns=patterns,
        abbreviations=abbreviations,
        points=Alphabet([typed]).unwritten_points(),
        dictionary=dictionary,
    )
    return tokeniser if dev is None else _tuned(tokeniser, make_gold_text([dev], 1).parts)


def _with_compounds(known: KnownWords, text: str) -> KnownWords:
    """Add the words with a hyphen, and their first parts, for `_as_compound` in _layout.pyx."""
    found = list(map(plain, re.findall(r"\b[^\W\d_]+-[^\W\d_]+", text)))
    found += [word.partition("-")[0] + "-" for word in set(found)]
    hashes = np.array([hash_of(word + "-") for word in found], np.uint64)
    hashes, counts = np.unique(hashes[~np.isin(hashes, known.hashes)], return_counts=True)
    stats = np.zeros(len(hashes), WORD_STATISTICS)
    stats["count"], stats["rule"] = np.digitize(counts, COUNT_BUCKETS), -1
    return KnownWords(np.append(known.hashes, hashes), np.append(known.stats, stats))


def _patterns_that_hold(parts: list[TextPart], finder: PatternFinder) -> tuple[int, ...]:
    """Return the kinds of pattern that the first treebank does not contradict many times over."""
    counts = ExceptionCounts()
    for part in parts:
        if not part.added:
            part.training_text(finder).count_patterns(counts)
    kinds, cases, exceptions = counts.counts()
    # Whether an abbreviation keeps its stops is a convention, which a few cases are enough to show.
    fewest = np.where(np.isin(kinds, [ABBREVIATION, INITIALS]), 2, FEWEST_CONTRADICTIONS)
    dropped = kinds[(exceptions >= fewest) & (2 * exceptions > cases)]
    return tuple(kind for kind in range(1, PATTERNS) if kind not in dropped)


def _ambiguous_contexts(held_out: list[_HeldOut]) -> NDArray[np.uint64]:
    """Return the contexts in which the treebank breaks the rule of thumb for tokens."""
    # `count_gaps`, in _tokens.pyx, says which gaps are counted in each of these.
    firm, loose, spelled = ExceptionCounts(), ExceptionCounts(), ExceptionCounts()
    for each in held_out:
        each.part.training_text(each.patterns).count_gaps(firm=firm, loose=loose, spelled=spelled)
    found = []
    # A context is ambiguous if it has at least `fewest` exceptions and they make up `rate` of its
    # cases, or if it has `plenty` of exceptions, whatever their rate. A single spelling needs more
    # evidence, since its exceptions are often typing errors.
    for counts, fewest, rate, plenty in [
        (loose, 1, 0.01, 10),
        (firm, 1, 0.01, np.inf),
        (spelled, 2, 0.1, np.inf),
    ]:
        contexts, cases, exceptions = counts.counts()
        found.append(contexts[exceptions >= np.clip(rate * cases, fewest, plenty)])
    contexts, _, exceptions = spelled.counts()
    found.append(contexts[exceptions >= FEWEST_CONTRADICTIONS] + np.uint64(OFTEN_CUT))
    return np.concatenate(found)


def _settled_runs(held_out: list[_HeldOut], ambiguous: KeyTable) -> NDArray[np.uint64]:
    """Return the keys of the runs of atoms that the first treebank always cuts in the same way."""
    spelled, kinds = ExceptionCounts(), ExceptionCounts()
    for each in held_out:
        if not each.part.added:
            finder = TokenFinder(each.known, ambiguous, KeyTable(), None)
            each.part.training_text(each.patterns).count_runs(finder, spelled=spelled, kinds=kinds)
    found = []
    for counts, fewest in [(spelled, 4), (kinds, 100)]:
        keys, cases, exceptions = counts.counts()
        found.append(keys[(cases >= fewest) & (exceptions <= UNAMBIGUOUS_RATE * cases)])
    return np.concatenate(found)


def _unambiguous_contexts(held_out: list[_HeldOut]) -> NDArray[np.uint64]:
    """Return the contexts in which a sentence all but never ends."""
    ends = ExceptionCounts()
    for each in held_out:
        finder = SentenceFinder(each.known, KeyTable(), None, 0.0, False)
        for training_text in each.training_texts():
            training_text.collect_sentences(finder, ends=ends)
    contexts, cases, exceptions = ends.counts()
    # Adding 0.2 keeps a context ambiguous until it has been seen often enough to be trusted.
    return contexts[exceptions + 0.2 < UNAMBIGUOUS_RATE * cases]


def _token_model(held_out: list[_HeldOut], ambiguous: KeyTable) -> LogLinear | None:
    def collect(each: _HeldOut, text: TrainingText, examples: Examples) -> None:
        text.collect_tokens(TokenFinder(each.known, ambiguous, KeyTable(), None), examples)

    return _fit(held_out, collect, PLACES, TOKEN_SGD)


def _sentence_model(held_out: list[_HeldOut], unambiguous: KeyTable) -> LogLinear | None:
    def collect(each: _HeldOut, text: TrainingText, examples: Examples) -> None:
        text.collect_sentences(SentenceFinder(each.known, unambiguous, None, 0.0, False), examples)

    return _fit(held_out, collect, 2, SENTENCE_SGD, FEWEST_ENDS)


def _rule_model(held_out: list[_HeldOut], rules: list[Rule], rule_of: Ints) -> LogLinear | None:
    index = index_rules(rules)

    def collect(each: _HeldOut, text: TrainingText, examples: Examples) -> None:
        gold_rules = np.full(len(each.part.text), -1, np.int32)
        gold_rules[each.part.start] = rule_of[each.part.multiword]
        text.collect_rules(index, each.known, gold_rules, examples)

    return _fit(held_out, collect, 2, RULE_SGD) if rules else None


def _fit(
    held_out: list[_HeldOut],
    collect: Callable[[_HeldOut, TrainingText, Examples], None],
    n_labels: int,
    sgd: SGDOptions,
    fewest_yes: int = 0,
) -> LogLinear | None:
    """Fit a classifier to what collect gathers, or return None if that is too little.

    With added treebanks, it learns from all and then from the first alone, so that the first wins
    where they differ. A model with the two labels no and yes is reduced to one, whose weights are
    the differences between theirs. Its score is then the log odds of yes.
    """
    model, first = None, [each for each in held_out if not each.part.added]
    for parts in [held_out, first] if len(first) < len(held_out) else [first]:
        examples = Examples()
        for each in parts:
            if len(examples) < MOST_EXAMPLES:
                for text in each.training_texts():
                    collect(each, text, examples)
        if (n := len(examples)) and examples.labels().sum() >= fewest_yes:
            targets = Targets(np.arange(n + 1, dtype=np.int64), examples.labels(), np.ones(n))
            options = sgd._replace(smallest=0, epochs=2 if model else sgd.epochs)
            model = fit_loglinear(examples.features, targets, int(n_labels), options, earlier=model)
    if model is None:
        return None
    if n_labels == 2:
        rows = len(model.keys)
        signed = np.where(model.labels, model.weights, -model.weights)
        odds = np.add.reduceat(signed, model.start[:-1])
        start, labels = np.arange(rows + 1, dtype=np.int64), np.zeros(rows, np.int32)
        model = LogLinear(1, model.keys, start, labels, odds)
    return rounded(model, sgd.smallest)


def _tuned(tokeniser: Tokeniser, dev: list[TextPart]) -> Tokeniser:
    """Return the tokeniser with the threshold that gives the best sentence F1 on dev."""
    if not dev or not tokeniser.sentence_model:
        return tokeniser
    options = [replace(tokeniser, threshold=threshold) for threshold in THRESHOLDS]
    return max(options, key=lambda option: _sentence_f1(option, dev))


def _sentence_f1(tokeniser: Tokeniser, parts: list[TextPart]) -> float:
    right = total = 0
    for part in parts:
        gold = part.start[part.starts_sentence].tolist()
        found = [
            start
            for batch in tokeniser.batches(part.text)
            for start in batch.start[batch.sentence_start[:-1]].tolist()
        ]
        right += len(set(pairwise([*gold, -1])) & set(pairwise([*found, -1])))
        total += len(gold) + len(found)
    return 2 * right / total


class _WordCounts:
    """The tokens of a text, ready to be counted with or without some of its parts."""

    def __init__(self, text: GoldText, rule_of: NDArray[np.int32]) -> None:
        nothing = KnownWordIndex(np.empty(0, np.uint64), np.empty(0, WORD_STATISTICS))
        columns: list[tuple[NDArray[Any], ...]] = []
        for part in text.parts:
            places, hashes, shapes = part.training_text().tokens(nothing)
            token = np.searchsorted(part.start, places, "right") - 1
            rules = rule_of[part.multiword[token]]
            shapes = (shapes & (LETTER | LOWER | UPPER | DIGIT)).astype(np.uint8)
            columns.append(
                (hashes, shapes, part.starts_sentence[token], part.word_class[token], rules)
            )
        self._lengths = [len(each[0]) for each in columns]
        hashes, shapes, self._starts, classes, rules = map(
            np.concatenate, zip(*columns, strict=True)
        )
        self._added = np.repeat([part.added for part in text.parts], self._lengths)
        self._case = shapes & (LOWER | UPPER)
        words = np.flatnonzero(shapes)  # as opposed to marks
        # Whether each token is the last word of its sentence.
        self._closes = np.zeros(len(shapes), np.bool_)
        self._closes[words] = np.diff(np.cumsum(self._starts)[words], append=-1) != 0
        self._hashes, self._word = np.unique(hashes, return_inverse=True)
        self._classes, self._rules = _Pairs(self._word, classes), _Pairs(self._word, rules + 1)
        self._is_multiword = rules >= 0
        self._is_verb = np.array([FINITE in name for name in text.word_classes])
        self._is_conjunction = np.array([name == "CCONJ" for name in text.word_classes])
        # A class must fit into a byte, so the rarest share the number 255. 0 is for unknown words.
        rank = np.argsort(
            np.argsort(-np.bincount(classes, minlength=len(self._is_verb)), kind="stable")
        )
        self._class_number = np.minimum(rank + 1, 255)

    def known_words(self, parts: NDArray[np.bool_]) -> KnownWords:
        """Return the words of the chosen parts, with their statistics in those parts."""
        chosen = np.repeat(parts, self._lengths)
        count = self._count(chosen)
        stats = np.zeros(len(count), WORD_STATISTICS)
        stats["count"] = np.digitize(count, COUNT_BUCKETS)
        word_class, _ = self._classes.commonest(chosen)
        stats["word_class"] = self._class_number[word_class]
        stats["verb"] = self._is_verb[word_class]
        stats["conjunction"] = self._is_conjunction[word_class]
        inside = chosen & ~self._starts
        stats["capital"] = _rate(
            self._count(inside & (self._case == UPPER)), self._count(inside & (self._case > 0)), 0.3
        )
        stats["starts"] = _rate(self._count(chosen & self._starts), count, 0.06)
        stats["ends"] = _rate(self._count(chosen & np.roll(self._starts, -1)), count, 0.06)
        stats["closes"] = _rate(self._count(chosen & self._closes), count, 0.06)
        # Added treebanks have a say in multiword tokens only for forms that the first one lacks.
        chosen &= ~self._added | (self._count(chosen & ~self._added) == 0)[self._word]
        rule, uses = self._rules.commonest(chosen & self._is_multiword)
        stats["rule"] = np.where(uses > 0, rule - 1, -1)
        stats["expansion"] = expansions(self._count(chosen), uses)
        return KnownWords(self._hashes[count > 0], stats[count > 0])

    def _count(self, chosen: NDArray[np.bool_]) -> Ints:
        return np.bincount(self._word[chosen], minlength=len(self._hashes))


class _Pairs:
    """Finds each word's commonest value, given a word and a value for each token.

    Words must be numbered from 0 with no gap.
    """

    def __init__(self, words: Ints, values: Ints) -> None:
        limit = int(values.max()) + 1
        pairs, self._pair = np.unique(words.astype(np.int64) * limit + values, return_inverse=True)
        self._word, self._value = np.divmod(pairs, limit)
        self._first = np.flatnonzero(np.diff(self._word, prepend=-1))

    def commonest(self, chosen: NDArray[np.bool_]) -> tuple[Ints, Ints]:
        """Return each word's commonest value among the chosen tokens, and its count."""
        counts = np.bincount(self._pair[chosen], minlength=len(self._word))
        best = np.lexsort((-counts, self._word))[self._first]
        return self._value[best], counts[best]


def _rate(hits: Ints, trials: Ints, usual: float) -> Ints:
    """Return the bucket of each rate, from 1, or 0 where there was no trial.

    The rate is smoothed towards the usual one: (hits + usual) / (trials + 1).
    """
    return np.where(trials > 0, np.digitize((hits + usual) / (trials + 1), RATE_BUCKETS), 0)
