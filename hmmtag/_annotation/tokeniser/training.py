"""Learning a tokeniser from the sentences of a treebank."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._annotation.tokeniser.core import Tokeniser
from hmmtag._annotation.tokeniser.habits import WordCounts
from hmmtag._annotation.tokeniser.lessons import TextPart, true_text
from hmmtag._annotation.tokeniser.multiword import Rule, find_rules, index_rules
from hmmtag._annotation.treebank import TreebankSentence
from hmmtag._kernels.words.cutting.characters import LOWER, UPPER
from hmmtag._kernels.words.cutting.cutter import Lesson
from hmmtag._kernels.words.cutting.examples import CutExamples, Exceptions
from hmmtag._kernels.words.cutting.passage import Lexicon, key_set
from hmmtag._kernels.words.cutting.sentences import SentenceFinder
from hmmtag._kernels.words.cutting.tokens import PLACES, TokenFinder
from hmmtag._model.loglinear import LogLinear
from hmmtag._support.errors import DataError
from hmmtag._training.estimation.loglinear import (
    Descent,
    Targets,
    fit_loglinear,
    without_small_weights,
)

FOLDS = 10
MOST_EXAMPLES = 400_000  # of one classifier, which bounds the memory and time of training
FEWEST_ENDS = 30  # with fewer sentence ends to learn from, the rule of thumb does better
THRESHOLDS = [0.0, -0.5, 0.5, -1.0, 1.0]  # the log odds that dev data chooses among, default first

TOKEN_DESCENT = Descent(
    epochs=6, rate=0.25, pace=0, penalty=0, adaptive=True, dropout=0.25, smallest=0.1
)
SENTENCE_DESCENT = TOKEN_DESCENT._replace(rate=0.13, smallest=0.15)
RULE_DESCENT = TOKEN_DESCENT._replace(rate=0.2, dropout=0.3, smallest=0.15)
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

    return _fit(_examples(held_out, collect), PLACES, TOKEN_DESCENT)


def _sentence_model(held_out: list[_HeldOut], settled: NDArray[np.uint64]) -> LogLinear | None:
    finder = SentenceFinder(key_set(settled), None, 0.0)

    def collect(each: _HeldOut, examples: CutExamples) -> None:
        for lesson in each.lessons():
            lesson.collect_sentences(finder, each.lexicon, examples)

    examples = _examples(held_out, collect)
    return _fit(examples, 2, SENTENCE_DESCENT) if examples.labels().sum() >= FEWEST_ENDS else None


def _rule_model(
    held_out: list[_HeldOut], rules: list[Rule], rule_of: NDArray[np.int32]
) -> LogLinear | None:
    index = index_rules(rules)

    def collect(each: _HeldOut, examples: CutExamples) -> None:
        right = np.full(len(each.part.text), -1, np.int32)
        right[each.part.start] = rule_of[each.part.multiword]
        for lesson in each.lessons():
            lesson.collect_rules(index, each.lexicon, right, examples)

    return _fit(_examples(held_out, collect), 2, RULE_DESCENT) if rules else None


def _examples(
    held_out: list[_HeldOut], collect: Callable[[_HeldOut, CutExamples], None]
) -> CutExamples:
    examples = CutExamples()
    for each in held_out:
        if len(examples) < MOST_EXAMPLES:
            collect(each, examples)
    return examples


def _fit(examples: CutExamples, n_labels: int, descent: Descent) -> LogLinear | None:
    """Of the labels no and yes, keep only the difference, which is the log odds."""
    if not (n := len(examples)):
        return None
    targets = Targets(np.arange(n + 1, dtype=np.int64), examples.labels(), np.ones(n))
    model = fit_loglinear(examples.features, targets, int(n_labels), descent._replace(smallest=0))
    if n_labels == 2:
        rows = len(model.keys)
        signed = np.where(model.labels, model.weights, -model.weights)
        odds = np.add.reduceat(signed, model.start[:-1])
        start, labels = np.arange(rows + 1, dtype=np.int64), np.zeros(rows, np.int32)
        model = LogLinear(1, model.keys, start, labels, odds)
    return without_small_weights(model, descent.smallest)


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
