"""The steps of inside-outside training."""

from collections.abc import Iterable

import numpy as np

from hmmtag._hmm.em import warn_left_out
from hmmtag._util.arrays import Floats
from hmmtag._util.errors import DataError
from hmmtag.pcfg import _leaves
from hmmtag.pcfg._binarised import CompiledGrammar
from hmmtag.pcfg._chart import Chart


class SentencesToParse:
    """Raw sentences. Those with no parse are noted once and then passed over."""

    def __init__(self, sents: Iterable[Iterable[str]]) -> None:
        if isinstance(sents, str | bytes) or not isinstance(sents, Iterable):
            raise TypeError(f"sents must be a list of sentences, got {type(sents).__name__}")
        self.sents = [_leaves.as_words(sent, f"sentence {i}") for i, sent in enumerate(sents)]
        if not self.sents:
            raise DataError("there are no sentences")
        self.unparsed: set[int] = set()

    def e_step(self, tables: CompiledGrammar) -> tuple[Floats, float]:
        """Return the expected count of each rule, and the log likelihood."""
        counts, log_likelihood = np.zeros(len(tables.probabilities)), 0.0
        for index, words in enumerate(self.sents):
            if index in self.unparsed:
                continue
            leaves = _leaves.build(tables, words)
            chart = None if leaves.uncovered() else Chart(tables, leaves, best=False)
            if chart is None or chart.log_total == -np.inf:
                self.unparsed.add(index)
                continue
            chart.count()
            log_likelihood += chart.log_total
            counts[tables.completed] += np.asarray(chart.rule_counts)
            lexical = leaves.rules != _leaves.NO_RULE
            np.add.at(counts, leaves.rules[lexical], np.asarray(chart.word_counts)[lexical])
        if len(self.unparsed) == len(self.sents):
            raise DataError("no sentence has a parse under this grammar")
        return counts, log_likelihood

    def report_unparsed(self) -> None:
        """Warn the caller of the public method that calls this."""
        warn_left_out(sorted(self.unparsed), len(self.sents), "sentences have no parse")


def m_step(tables: CompiledGrammar, counts: Floats) -> CompiledGrammar:
    # P(A -> a) = count(A -> a) / count(A). A nonterminal that no parse used keeps its rules.
    lhs = tables.rules.lhs
    totals = np.bincount(lhs, counts)[lhs]
    probabilities = np.divide(counts, totals, out=tables.probabilities.copy(), where=totals > 0)
    return CompiledGrammar(tables.rules, tables.items, probabilities)
