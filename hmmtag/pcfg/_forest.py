"""The packed forest that users see."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from types import MappingProxyType

from nltk.tree import ProbabilisticTree

from hmmtag._util.errors import DataError
from hmmtag.pcfg._chart import Chart
from hmmtag.pcfg._derivations import Derivations, Span
from hmmtag.pcfg._rules import START

Node = tuple[str, int, int]  # label, start, end


class Forest:
    """All the parses of one sentence, with shared parts held once. `Parser.forest` makes it.

    A node is (label, start, end): a nonterminal over the words tokens[start:end].

    Example:
        >>> from nltk import PCFG
        >>> from hmmtag.pcfg import Parser
        >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
        >>> forest = parser.forest(["a", "a", "a"])
        >>> forest.root, round(forest.nodes["S", 0, 2], 3)
        (('S', 0, 3), 0.5)
    """

    __module__ = "hmmtag.pcfg"

    def __init__(self, derivations: Derivations) -> None:
        self._derivations = derivations
        self._names = derivations.tables.rules.nonterminals
        self._words = derivations.leaves.words

    @property
    def root(self) -> Node:
        """The node of the whole sentence."""
        return self._names[START], 0, len(self._words)

    @property
    def nodes(self) -> Mapping[Node, float]:
        """Each node that some parse has, with the number of times it is expected to occur.

        That is its posterior probability, unless a unary cycle lets it occur twice in a tree.
        """
        return MappingProxyType(self._nodes)

    def expansions(self, node: Node) -> Iterator[tuple[tuple[Node | str, ...], float]]:
        """List the ways to build a node.

        Args:
            node: One of `nodes`.

        Returns:
            An iterator of (children, probability of the rule). A child is a node or a word.

        Example:
            >>> from nltk import PCFG
            >>> from hmmtag.pcfg import Parser
            >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
            >>> [children for children, _ in parser.forest(["a", "a"]).expansions(("S", 0, 2))]
            [(('S', 0, 1), ('S', 1, 2))]
        """
        if not isinstance(node, tuple):
            raise TypeError(f"a node must be a tuple (label, start, end), got {node!r}")
        if node not in self._nodes:
            raise DataError(f"{node!r} is not a node of the forest")
        return self._expansions((self._names.index(node[0]), int(node[1]), int(node[2])))

    def trees(self) -> Iterator[ProbabilisticTree]:
        """List the parses, building each only when it is asked for.

        Returns:
            An iterator of trees, best first. With a unary cycle there is no last one.

        Example:
            >>> from nltk import PCFG
            >>> from hmmtag.pcfg import Parser
            >>> parser = Parser(PCFG.fromstring("S -> S S [0.4] | 'a' [0.6]"))
            >>> [round(tree.prob(), 5) for tree in parser.forest(["a"] * 3).trees()]
            [0.03456, 0.03456]
        """
        return self._derivations.trees()

    def __repr__(self) -> str:
        return f"<Forest of {' '.join(self._words)!r}>"

    @cached_property
    def _nodes(self) -> dict[Node, float]:
        chart = Chart(self._derivations.tables, self._derivations.leaves, best=False)
        chart.count()
        return {
            (self._names[symbol], start, end): count
            for start in range(len(self._words))
            for end in range(len(self._words), start, -1)
            for symbol, count in chart.constituents(start, end)
        }

    def _expansions(self, span: Span) -> Iterator[tuple[tuple[Node | str, ...], float]]:
        derivations = self._derivations
        for rule in derivations.ways(span):
            pending = [rule.parts]
            while pending:
                parts = pending.pop()
                if derivations.is_prefix(parts[0]):
                    pending += [way.parts + parts[1:] for way in derivations.ways(parts[0])[::-1]]
                else:
                    yield tuple(map(self._child, parts)), math.exp(rule.log_weight)

    def _child(self, span: Span) -> Node | str:
        symbol, start, end = span
        if self._derivations.is_nonterminal(span):
            return self._names[symbol], start, end
        return self._words[start]
