"""The public `Parser`, and its training by relative frequency or by inside-outside EM."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
from nltk.grammar import CFG, PCFG, Production
from nltk.parse.api import ParserI
from nltk.tree import ProbabilisticTree, Tree

from hmmtag._hmm.em import History, Run, progress_bar, run_em, warn_left_out
from hmmtag._util import container
from hmmtag._util.arrays import Floats
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_float, check_int
from hmmtag.pcfg._chart import Chart
from hmmtag.pcfg._forest import Derivations, Forest
from hmmtag.pcfg._rules import (
    KIND,
    NumberedRules,
    from_archive,
    from_grammar,
    from_trees,
    to_archive,
)
from hmmtag.pcfg._tables import (
    NO_RULE,
    CompiledGrammar,
    GivesPosteriors,
    Items,
    as_words,
    leaves_of,
)


class Parser(ParserI):
    """A chart parser for one probabilistic grammar, and an NLTK `ParserI`. It never changes.

    Args:
        grammar: An NLTK PCFG. Or a CFG, whose rules for each nonterminal become equally likely.

    Raises:
        DataError: If the grammar is improper. The message names the rule or nonterminal.

    Example:
        >>> from nltk import PCFG
        >>> from hmmtag.pcfg import Parser
        >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
        >>> print(parser.parse_one(["a", "a"]))
        (S (S a) (S a)) (p=0.144)
    """

    __module__ = "hmmtag.pcfg"

    def __init__(self, grammar: CFG) -> None:
        self._adopt(from_grammar(grammar), [])

    def grammar(self) -> PCFG:
        """Return the NLTK PCFG, with its rules as they were given.

        Example:
            >>> from nltk import PCFG
            >>> from hmmtag.pcfg import Parser
            >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
            >>> parser.grammar().productions()
            [S -> S S [0.4], S -> 'a' [0.6]]
        """
        return self._grammar

    @property
    def history(self) -> History:
        """For each iteration of the fit that made this parser, the log likelihood going in."""
        records = enumerate(self._history, 1)
        return [{"iteration": number, "log_likelihood": value} for number, value in records]

    def parse(
        self, tokens: Iterable[str], *, tagger: GivesPosteriors | None = None
    ) -> Iterator[ProbabilisticTree]:
        """Find the likeliest tree.

        Args:
            tokens: The words of a sentence.
            tagger: If given, the weight of tag -> word comes from `tagger.posteriors(tokens)`,
                so that words which the grammar lacks can be parsed.

        Returns:
            An iterator over that one tree, which is empty if there is no parse.

        Raises:
            DataError: If nothing covers one of the words. NLTK's parsers refuse that too.

        Example:
            >>> from nltk import PCFG
            >>> from hmmtag.pcfg import Parser
            >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
            >>> [round(tree.prob(), 3) for tree in parser.parse(["a", "a"])]
            [0.144]
        """
        return islice(self._derivations(tokens, tagger).trees(), 1)

    def forest(self, tokens: Iterable[str], *, tagger: GivesPosteriors | None = None) -> Forest:
        """Find all the trees of a sentence.

        Args:
            tokens: Its words.
            tagger: As for `parse`.

        Returns:
            A forest, in which the trees share their common parts.

        Raises:
            DataError: If there is no parse.

        Example:
            >>> from nltk import PCFG
            >>> from hmmtag.pcfg import Parser
            >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
            >>> len(list(parser.forest(["a"] * 4).trees()))
            5
        """
        derivations = self._derivations(tokens, tagger)
        if derivations.chart.log_total == -math.inf:
            raise DataError(f"there is no parse of {derivations.leaves.words}")
        return Forest(derivations)

    def log_likelihood(
        self, tokens: Iterable[str], *, tagger: GivesPosteriors | None = None
    ) -> float:
        """Sum the probability of a sentence over all its trees, by the inside algorithm.

        Args:
            tokens: Its words.
            tagger: As for `parse`.

        Returns:
            The natural log of the sum, or -inf if there is no parse.

        Example:
            >>> from nltk import PCFG
            >>> from hmmtag.pcfg import Parser
            >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
            >>> round(parser.log_likelihood(["a", "a", "a"]), 3)
            -2.672
        """
        leaves = leaves_of(self._tables, as_words(tokens), tagger)
        if leaves.uncovered():
            return -math.inf
        return Chart(self._tables, leaves, best=False).log_total

    def expected_counts(self, sents: Iterable[Iterable[str]]) -> dict[Production, float]:
        """Count how often each rule is expected to be used: the E-step of inside-outside.

        Args:
            sents: Lists of words. Those with no parse are left out, with a warning.

        Returns:
            The count of each rule that is used.

        Example:
            >>> from nltk import PCFG
            >>> from hmmtag.pcfg import Parser
            >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
            >>> {rule: round(n, 3) for rule, n in parser.expected_counts([["a"] * 3]).items()}
            {S -> S S: 2.0, S -> 'a': 3.0}
        """
        corpus = _Corpus(sents)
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
        """Train the probabilities on raw sentences, by inside-outside EM from this grammar.

        Args:
            sents: Lists of words. Those with no parse are left out, with a warning.
            iterations: The largest number of iterations to run.
            tolerance: Stop once the log likelihood changes by less than this share of itself.
            progress: Whether to show a progress bar. By default, only on a terminal.

        Returns:
            A new parser, with a `history`.

        Example:
            >>> from nltk import PCFG
            >>> from hmmtag.pcfg import Parser
            >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
            >>> parser.fit([["a", "a"], ["a"]]).grammar().productions()
            [S -> S S [0.25], S -> 'a' [0.75]]
        """
        iterations = check_int("iterations", iterations)
        tolerance = check_float("tolerance", tolerance)
        corpus = _Corpus(sents)
        with progress_bar("inside-outside", iterations, progress) as advance:
            run = run_em(
                Run(self._tables, self._tables),
                corpus.e_step,
                _m_step,
                iterations=iterations,
                tolerance=tolerance,
                after_iteration=advance,
            )
        corpus.report_unparsed()
        rules = replace(self._tables.rules, probabilities=run.best.probabilities)
        return _wrap(rules, [record["log_likelihood"] for record in run.history])

    def save(self, path: container.Path) -> None:
        """Write a file that `hmmtag.pcfg.load` reads.

        Args:
            path: The file. If saving fails, a file that was there is left whole.

        Example:
            >>> from nltk import PCFG
            >>> from hmmtag import pcfg
            >>> pcfg.Parser(PCFG.fromstring("S -> 'a' [1]")).save("grammar.hmm")
            >>> pcfg.load("grammar.hmm").grammar().productions()
            [S -> 'a' [1.0]]
        """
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
        self._tables = CompiledGrammar(rules, Items(rules), rules.probabilities)
        self._history = history

    @cached_property
    def _grammar(self) -> PCFG:
        return self._tables.rules.to_nltk()

    def _derivations(self, tokens: Iterable[str], tagger: GivesPosteriors | None) -> Derivations:
        leaves = leaves_of(self._tables, as_words(tokens), tagger)
        if uncovered := leaves.uncovered():
            lacks = "the words" if tagger is None else "any tag that the tagger gives the words"
            hint = "; pass tagger= to parse unknown words" if tagger is None else ""
            raise DataError(f"the grammar does not cover {lacks} {uncovered}{hint}")
        return Derivations(self._tables, leaves)


def train(trees: Iterable[Tree], *, start: str | None = None) -> Parser:
    """Read a grammar off trees. A rule's probability is its relative frequency.

    Args:
        trees: NLTK trees.
        start: The start symbol, which is put above each tree with another root. By default it
            is the root that all the trees share, or else "ROOT".

    Returns:
        A parser for that grammar.

    Example:
        >>> from nltk import Tree
        >>> from hmmtag import pcfg
        >>> pcfg.train([Tree.fromstring("(S (N fish) (N soup))")]).grammar().productions()
        [S -> N N [1.0], N -> 'fish' [0.5], N -> 'soup' [0.5]]
    """
    return _wrap(from_trees(trees, start), [])


def load(path: container.Path) -> Parser:
    """Read a parser.

    Args:
        path: A file that `Parser.save` wrote.

    Returns:
        The parser.

    Raises:
        ModelFileError: If the file is damaged, or holds something else.

    Example:
        >>> from nltk import CFG
        >>> from hmmtag import pcfg
        >>> pcfg.Parser(CFG.fromstring("S -> 'a' | 'b'")).save("grammar.hmm")
        >>> pcfg.load("grammar.hmm").grammar().productions()
        [S -> 'a' [0.5], S -> 'b' [0.5]]
    """
    with container.opened(path, KIND) as archive:
        return _wrap(*from_archive(archive))


def _from_bytes(data: bytes) -> Parser:
    with container.unpacked(data, KIND) as archive:
        return _wrap(*from_archive(archive))


def _wrap(rules: NumberedRules, history: list[float]) -> Parser:
    parser = Parser.__new__(Parser)
    parser._adopt(rules, history)
    return parser


class _Corpus:
    """Raw sentences. Those with no parse are noted once and then passed over."""

    def __init__(self, sents: Iterable[Iterable[str]]) -> None:
        if isinstance(sents, str | bytes) or not isinstance(sents, Iterable):
            raise TypeError(f"sents must be a list of sentences, got {type(sents).__name__}")
        self.sents = [as_words(sent, f"sentence {i}") for i, sent in enumerate(sents)]
        if not self.sents:
            raise DataError("there are no sentences")
        self.unparsed: set[int] = set()

    def e_step(self, tables: CompiledGrammar) -> tuple[Floats, float]:
        """Return the expected count of each rule, and the log likelihood."""
        counts, log_likelihood = np.zeros(len(tables.probabilities)), 0.0
        for index, words in enumerate(self.sents):
            if index in self.unparsed:
                continue
            leaves = leaves_of(tables, words)
            chart = None if leaves.uncovered() else Chart(tables, leaves, best=False)
            if chart is None or chart.log_total == -np.inf:
                self.unparsed.add(index)
                continue
            chart.count()
            log_likelihood += chart.log_total
            counts[tables.completed] += np.asarray(chart.rule_counts)
            lexical = leaves.rules != NO_RULE
            np.add.at(counts, leaves.rules[lexical], np.asarray(chart.word_counts)[lexical])
        if len(self.unparsed) == len(self.sents):
            raise DataError("no sentence has a parse under this grammar")
        return counts, log_likelihood

    def report_unparsed(self) -> None:
        warn_left_out(sorted(self.unparsed), len(self.sents), "sentences have no parse")


def _m_step(tables: CompiledGrammar, counts: Floats) -> CompiledGrammar:
    # P(A -> a) = count(A -> a) / count(A). A nonterminal that no parse used keeps its rules.
    lhs = tables.rules.lhs
    totals = np.bincount(lhs, counts)[lhs]
    probabilities = np.divide(counts, totals, out=tables.probabilities.copy(), where=totals > 0)
    return CompiledGrammar(tables.rules, tables.items, probabilities)
