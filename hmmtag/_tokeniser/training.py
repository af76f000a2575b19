"""What the training text shows of each word, such as how often it starts a sentence.

Learning a tokeniser from the sentences of a treebank.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.treebank import TreebankSentence
from hmmtag._loglinear.learner import (
    SGDOptions,
    Targets,
    fit_loglinear,
    without_small_weights,
)
from hmmtag._loglinear.model import LogLinear
from hmmtag._tokeniser import _paragraph as passage
from hmmtag._tokeniser._paragraph import (
    HABITS,
    LOWER,
    UPPER,
    CutExamples,
    Exceptions,
    Lexicon,
    key_set,
)
from hmmtag._tokeniser._segmenter import Lesson
from hmmtag._tokeniser._sentences import SentenceFinder
from hmmtag._tokeniser._tokens import PLACES, TokenFinder
from hmmtag._tokeniser.gold_text import FINITE, TextPart, TrueText, true_text
from hmmtag._tokeniser.multiword import Rule, find_rules, index_rules
from hmmtag._tokeniser.tokeniser import KnownWords, Tokeniser
from hmmtag._util.arrays import Ints
from hmmtag._util.errors import DataError

COUNT_STEPS = [1, 2, 4, 16]
RATE_STEPS = [0.0, 0.01, 0.04, 0.12, 0.3, 0.6, 0.9]
SURE_COUNT = 4  # a word that was never multiword in so many tokens is not tried as one


class WordCounts:
    """The tokens of a text, ready to be counted with or without some of its parts."""

    def __init__(self, text: TrueText, rule_of: NDArray[np.int32]) -> None:
        nothing = Lexicon(np.empty(0, np.uint64), np.empty(0, HABITS))
        columns: list[tuple[NDArray[Any], ...]] = []
        for part in text.parts:
            places, hashes, shapes = part.lesson().tokens(nothing)
            token = np.searchsorted(part.start, places, "right") - 1
            rules = rule_of[part.multiword[token]]
            case = (shapes & (LOWER | UPPER)).astype(np.uint8)
            columns.append(
                (hashes, case, part.starts_sentence[token], part.word_class[token], rules)
            )
        self._lengths = [len(each[0]) for each in columns]
        hashes, self._case, self._starts, classes, rules = map(
            np.concatenate, zip(*columns, strict=True)
        )
        self._hashes, self._word = np.unique(hashes, return_inverse=True)
        self._classes, self._rules = _Pairs(self._word, classes), _Pairs(self._word, rules + 1)
        self._is_multiword = rules >= 0
        self._is_verb = np.array([FINITE in name for name in text.word_classes])
        # The commonest classes have numbers of their own. 0 is for unknown words.
        rank = np.argsort(
            np.argsort(-np.bincount(classes, minlength=len(self._is_verb)), kind="stable")
        )
        self._class_number = np.minimum(rank + 1, 255)

    def known_words(self, parts: NDArray[np.bool_]) -> KnownWords:
        """Return the words of the chosen parts, with their habits there."""
        chosen = np.repeat(parts, self._lengths)
        count = self._count(chosen)
        habits = np.zeros(len(count), HABITS)
        habits["count"] = np.digitize(count, COUNT_STEPS)
        word_class, _ = self._classes.commonest(chosen)
        habits["word_class"] = self._class_number[word_class]
        habits["verb"] = self._is_verb[word_class]
        inside = chosen & ~self._starts
        habits["capital"] = _rate(
            self._count(inside & (self._case == UPPER)), self._count(inside & (self._case > 0)), 0.3
        )
        habits["starts"] = _rate(self._count(chosen & self._starts), count, 0.06)
        habits["ends"] = _rate(self._count(chosen & np.roll(self._starts, -1)), count, 0.06)
        rule, uses = self._rules.commonest(chosen & self._is_multiword)
        habits["rule"] = np.where(uses > 0, rule - 1, -1)
        habits["expansion"] = np.select(
            [uses == count, 2 * uses > count, uses > 0, count >= SURE_COUNT],
            [
                passage.MULTIWORD,
                passage.MOSTLY_MULTIWORD,
                passage.MOSTLY_PLAIN,
                passage.SURELY_PLAIN,
            ],
            passage.PLAIN,
        )
        return KnownWords(self._hashes[count > 0], habits[count > 0])

    def _count(self, chosen: NDArray[np.bool_]) -> Ints:
        return np.bincount(self._word[chosen], minlength=len(self._hashes))


class _Pairs:
    """A word and a value for each token. Words are numbered from 0 with no gap."""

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
    """Return a rate as a step from 1, drawn towards the usual one; or 0 with no trial."""
    return np.where(trials > 0, np.digitize((hits + usual) / (trials + 1), RATE_STEPS), 0)


FOLDS = 10
MOST_EXAMPLES = 400_000  # of one classifier, which bounds the memory and time of training
FEWEST_ENDS = 30  # with fewer sentence ends to learn from, the rule of thumb does better
THRESHOLDS = [0.0, -0.5, 0.5, -1.0, 1.0]  # the log odds that dev data chooses among, default first

TOKEN_SGD = SGDOptions(
    epochs=6, rate=0.25, damping=0, penalty=0, adaptive=True, dropout=0.25, smallest=0.1
)
SENTENCE_SGD = TOKEN_SGD._replace(rate=0.13, smallest=0.15)
RULE_SGD = TOKEN_SGD._replace(rate=0.2, dropout=0.3, smallest=0.15)
SETTLED_RATE = 0.005  # where fewer gaps end a sentence, the classifier is not asked


class _HeldOut(NamedTuple):
    """A part of the text, with the words of the other folds.

    The learner would trust known words too far if every word that it met were known.
    """

    part: TextPart
    lexicon: Lexicon
    other_case: int  # the case in which it is read a second time, or 0

    def lessons(self) -> Iterator[Lesson]:
        yield self.part.lesson()
        if self.other_case:
            yield self.part.lesson(self.other_case)


def train_tokeniser(
    sentences: Iterable[TreebankSentence], dev: Iterable[TreebankSentence] | None = None
) -> Tokeniser:
    """Learn from sentences, in one pass over them. dev sets how readily a sentence ends."""
    text = true_text(sentences, FOLDS)
    if not text.parts:
        raise DataError("the treebank has no sentence to learn a tokeniser from")
    rules, numbers = find_rules(text.multiwords)
    rule_of = np.array([*numbers, -1], np.int32)  # so that no multiword token, -1, has no rule
    counts = WordCounts(text, rule_of)
    folds = np.arange(len(text.parts)) % FOLDS
    lexicons = [Lexicon(*counts.known_words(folds != fold)) for fold in range(FOLDS)]
    # In random order, so that the first MOST_EXAMPLES are a fair sample.
    order = np.random.default_rng(0).permutation(len(folds)).tolist()
    held_out = [
        _HeldOut(text.parts[p], lexicons[folds[p]], [LOWER, UPPER, 0][i % 3])
        for i, p in enumerate(order)
    ]
    choices, settled = _choices(text.parts), _settled(held_out)
    tokeniser = Tokeniser(
        known=counts.known_words(folds >= 0),
        choices=choices,
        token_model=_token_model(held_out, choices),
        settled=settled,
        sentence_model=_sentence_model(held_out, settled),
        threshold=THRESHOLDS[0],
        rules=rules,
        rule_model=_rule_model(held_out, rules, rule_of),
    )
    return tokeniser if dev is None else _tuned(tokeniser, true_text(dev, 1).parts)


def _choices(parts: list[TextPart]) -> NDArray[np.uint64]:
    """Return the contexts in which the treebank breaks the rule of thumb for tokens."""
    firm, loose, spelled = Exceptions(), Exceptions(), Exceptions()
    for part in parts:
        part.lesson().count_gaps(firm=firm, loose=loose, spelled=spelled)
    found = []
    # A context counts if it has the fewest exceptions and that rate of them; or if it has plenty.
    for tally, fewest, rate, plenty in [
        (loose, 1, 0.01, 10),
        (firm, 1, 0.01, np.inf),
        (spelled, 2, 0.1, np.inf),
    ]:
        contexts, cases, exceptions = tally.counts()
        found.append(contexts[exceptions >= np.clip(rate * cases, fewest, plenty)])
    return np.concatenate(found)


def _settled(held_out: list[_HeldOut]) -> NDArray[np.uint64]:
    """Return the contexts in which a sentence all but never ends."""
    ends = Exceptions()
    for each in held_out:
        for lesson in each.lessons():
            lesson.count_ends(each.lexicon, ends)
    contexts, cases, exceptions = ends.counts()
    return contexts[exceptions + 0.2 < SETTLED_RATE * cases]


def _token_model(held_out: list[_HeldOut], choices: NDArray[np.uint64]) -> LogLinear | None:
    table = key_set(choices)

    def collect(each: _HeldOut, examples: CutExamples) -> None:
        for lesson in each.lessons():
            lesson.collect_tokens(TokenFinder(each.lexicon, table, None), examples)

    return _fit(_examples(held_out, collect), PLACES, TOKEN_SGD)


def _sentence_model(held_out: list[_HeldOut], settled: NDArray[np.uint64]) -> LogLinear | None:
    finder = SentenceFinder(key_set(settled), None, 0.0)

    def collect(each: _HeldOut, examples: CutExamples) -> None:
        for lesson in each.lessons():
            lesson.collect_sentences(finder, each.lexicon, examples)

    examples = _examples(held_out, collect)
    return _fit(examples, 2, SENTENCE_SGD) if examples.labels().sum() >= FEWEST_ENDS else None


def _rule_model(
    held_out: list[_HeldOut], rules: list[Rule], rule_of: NDArray[np.int32]
) -> LogLinear | None:
    index = index_rules(rules)

    def collect(each: _HeldOut, examples: CutExamples) -> None:
        right = np.full(len(each.part.text), -1, np.int32)
        right[each.part.start] = rule_of[each.part.multiword]
        for lesson in each.lessons():
            lesson.collect_rules(index, each.lexicon, right, examples)

    return _fit(_examples(held_out, collect), 2, RULE_SGD) if rules else None


def _examples(
    held_out: list[_HeldOut], collect: Callable[[_HeldOut, CutExamples], None]
) -> CutExamples:
    examples = CutExamples()
    for each in held_out:
        if len(examples) < MOST_EXAMPLES:
            collect(each, examples)
    return examples


def _fit(examples: CutExamples, n_labels: int, sgd: SGDOptions) -> LogLinear | None:
    """Of the labels no and yes, keep only the difference, which is the log odds."""
    if not (n := len(examples)):
        return None
    targets = Targets(np.arange(n + 1, dtype=np.int64), examples.labels(), np.ones(n))
    model = fit_loglinear(examples.features, targets, int(n_labels), sgd._replace(smallest=0))
    if n_labels == 2:
        rows = len(model.keys)
        signed = np.where(model.labels, model.weights, -model.weights)
        odds = np.add.reduceat(signed, model.start[:-1])
        start, labels = np.arange(rows + 1, dtype=np.int64), np.zeros(rows, np.int32)
        model = LogLinear(1, model.keys, start, labels, odds)
    return without_small_weights(model, sgd.smallest)


def _tuned(tokeniser: Tokeniser, dev: list[TextPart]) -> Tokeniser:
    """Return the tokeniser with the threshold that finds the most sentences of dev whole."""
    if not dev or not tokeniser.sentence_model:
        return tokeniser
    options = [replace(tokeniser, threshold=threshold) for threshold in THRESHOLDS]
    return max(options, key=lambda option: _sentence_f1(option, dev))


def _sentence_f1(tokeniser: Tokeniser, parts: list[TextPart]) -> float:
    right = total = 0
    for part in parts:
        true = part.start[part.starts_sentence].tolist()
        found = [
            start
            for batch in tokeniser.batches(part.text)
            for start in batch.start[batch.sentence_start[:-1]].tolist()
        ]
        right += len(set(pairwise([*true, -1])) & set(pairwise([*found, -1])))
        total += len(true) + len(found)
    return 2 * right / total
