"""The parser that users and NLTK see."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

from nltk.grammar import CFG, PCFG, Production
from nltk.parse.api import ParserI
from nltk.tree import ProbabilisticTree, Tree

from hmmtag._support import container
from hmmtag._support.em_loop import History, Run, progress_bar, run_em
from hmmtag._support.errors import DataError
from hmmtag._support.options import check_float, check_int
from hmmtag.pcfg import _from_nltk, _inside_outside, _leaves
from hmmtag.pcfg._binarised import Items, Tables
from hmmtag.pcfg._chart import Chart
from hmmtag.pcfg._derivations import Derivations
from hmmtag.pcfg._forest import Forest
from hmmtag.pcfg._leaves import GivesPosteriors
from hmmtag.pcfg._rules import KIND, NumberedRules, from_archive, to_archive


class Parser(ParserI):
    """A chart parser for one probabilistic grammar. It never changes.

    grammar is an NLTK PCFG, or a CFG, whose rules for each nonterminal become equally likely.

    Where a method takes a tagger, the weight of tag -> word comes from
    tagger.posteriors(tokens) instead of the grammar, so words that it lacks can be parsed.
    """

    __module__ = "hmmtag.pcfg"

    def __init__(self, grammar: CFG) -> None:
        self._adopt(_from_nltk.from_grammar(grammar), [])

    def grammar(self) -> PCFG:
        """Return the grammar, with its rules as they were given."""
        return self._grammar

    @property
    def history(self) -> History:
        """For each iteration of the fit that made this parser, the log likelihood going in."""
        records = enumerate(self._history, 1)
        return [{"iteration": number, "log_likelihood": value} for number, value in records]

    def parse(
        self, tokens: Iterable[str], *, tagger: GivesPosteriors | None = None
    ) -> Iterator[ProbabilisticTree]:
        """Return an iterator over the best parse, which is empty if there is none.

        As in NLTK, words that nothing covers are an error, here a DataError.
        """
        return islice(self._derivations(tokens, tagger).trees(), 1)

    def forest(self, tokens: Iterable[str], *, tagger: GivesPosteriors | None = None) -> Forest:
        """Return all parses as a packed forest. Raises DataError if there is none."""
        derivations = self._derivations(tokens, tagger)
        if derivations.chart.log_total == -math.inf:
            raise DataError(f"there is no parse of {derivations.leaves.words}")
        return Forest(derivations)

    def log_likelihood(
        self, tokens: Iterable[str], *, tagger: GivesPosteriors | None = None
    ) -> float:
        """Return the natural log of the probability summed over all parses; -inf for none."""
        leaves = _leaves.build(self._tables, _leaves.as_words(tokens), tagger)
        if leaves.uncovered():
            return -math.inf
        return Chart(self._tables, leaves, best=False).log_total

    def expected_counts(self, sents: Iterable[Iterable[str]]) -> dict[Production, float]:
        """Return how often each rule is expected to be used in the parses of some sentences.

        Unused rules are absent. Sentences with no parse are left out, with a warning.
        """
        corpus = _inside_outside.RawSentences(sents)
        counts, _ = corpus.e_step(self._tables)
        corpus.report_unparsed()
        production = self._tables.rules.production
        return {production(rule): count for rule, count in enumerate(counts.tolist()) if count}

    def fit(
        self,
        sents: Iterable[Iterable[str]],
        *,
        iterations: int = 20,
        tolerance: float = 1e-6,
        progress: bool | None = None,
    ) -> "Parser":
        """Return a new parser, with probabilities re-estimated from raw sentences by EM.

        Sentences with no parse are left out, with a warning.

        tolerance: stop once the log likelihood changes by less than this fraction.
        progress: whether to show a bar. None shows one on a terminal.
        """
        iterations = check_int("iterations", iterations)
        tolerance = check_float("tolerance", tolerance)
        corpus = _inside_outside.RawSentences(sents)
        with progress_bar("inside-outside", iterations, progress) as advance:
            run = run_em(
                Run(self._tables, self._tables),
                corpus.e_step,
                _inside_outside.m_step,
                iterations=iterations,
                tolerance=tolerance,
                after_iteration=advance,
            )
        corpus.report_unparsed()
        rules = replace(self._tables.rules, probabilities=run.best.probabilities)
        return _wrap(rules, [record["log_likelihood"] for record in run.history])

    def save(self, path: container.Path) -> None:
        """Write a file that hmmtag.pcfg.load reads."""
        to_archive(self._tables.rules, self._history).save(path)

    def __reduce__(self) -> tuple[Any, ...]:
        return _from_bytes, (to_archive(self._tables.rules, self._history).to_bytes(),)

    def __repr__(self) -> str:
        rules = self._tables.rules
        return (
            f"<Parser: {len(rules.rhs)} rules, {len(rules.nonterminals)} nonterminals, "
            f"{len(rules.words)} words>"
        )

    def _adopt(self, rules: NumberedRules, history: list[float]) -> None:
        self._tables = Tables(rules, Items(rules), rules.probabilities)
        self._history = history

    @cached_property
    def _grammar(self) -> PCFG:
        return self._tables.rules.to_nltk()

    def _derivations(self, tokens: Iterable[str], tagger: GivesPosteriors | None) -> Derivations:
        leaves = _leaves.build(self._tables, _leaves.as_words(tokens), tagger)
        if uncovered := leaves.uncovered():
            lacks = "the words" if tagger is None else "any tag that the tagger gives the words"
            hint = "; pass tagger= to parse unknown words" if tagger is None else ""
            raise DataError(f"the grammar does not cover {lacks} {uncovered}{hint}")
        return Derivations(self._tables, leaves)


def train(trees: Iterable[Tree], *, start: str | None = None) -> Parser:
    """Return a parser whose rule probabilities are relative frequencies in NLTK trees.

    start names the start symbol, which is put above each tree with another root. By default
    it is the root that all the trees share, or else "ROOT".
    """
    return _wrap(_from_nltk.from_trees(trees, start), [])


def load(path: container.Path) -> Parser:
    """Read a parser that Parser.save wrote. A damaged file raises ModelFileError."""
    with container.opened(path, KIND) as archive:
        return _wrap(*from_archive(archive))


def _from_bytes(data: bytes) -> Parser:
    with container.unpacked(data, KIND) as archive:
        return _wrap(*from_archive(archive))


def _wrap(rules: NumberedRules, history: list[float]) -> Parser:
    parser = Parser.__new__(Parser)
    parser._adopt(rules, history)
    return parser
