"""The packed forest of a sentence, and reading trees off its chart, best first."""

import heapq
import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

from nltk.tree import ProbabilisticTree

from hmmtag._util.errors import DataError
from hmmtag.pcfg._chart import Chart
from hmmtag.pcfg._rules import START
from hmmtag.pcfg._tables import CompiledGrammar, Leaves

Node = tuple[str, int, int]  # label, start, end
Span = tuple[int, int, int]  # item, start, end
Detours = tuple[tuple[int, int], ...]  # (step, rank) wherever a derivation skips the best way

WORD = -1  # stands in a Span for the word under a tag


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

    def __init__(self, derivations: "Derivations") -> None:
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

    @property
    def inside(self) -> Mapping[Node, float]:
        """For each node, the probability that its label derives its words."""
        return MappingProxyType(self._probabilities[0])

    @property
    def outside(self) -> Mapping[Node, float]:
        """For each node, the probability of the other words, with its label in place of its own.

        inside[node] * outside[node] / inside[root] is nodes[node].
        """
        return MappingProxyType(self._probabilities[1])

    @property
    def log_inside(self) -> Mapping[Node, float]:
        """The natural logs of `inside`, which in a long sentence is too small for a float."""
        return MappingProxyType(self._logs[0])

    @property
    def log_outside(self) -> Mapping[Node, float]:
        """The natural logs of `outside`."""
        return MappingProxyType(self._logs[1])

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
    def _logs(self) -> tuple[dict[Node, float], dict[Node, float]]:
        """The log inside and outside weights, without the chart's scaling."""
        leaves = self._derivations.leaves
        chart = Chart(self._derivations.tables, leaves, best=False)
        chart.count()
        inside, outside = {}, {}
        for start in range(len(self._words)):
            for end in range(len(self._words), start, -1):
                log_scale = sum(leaves.log_scales[start:end])
                for symbol, below, above in chart.constituents(start, end):
                    node = self._names[symbol], start, end
                    inside[node] = below + log_scale
                    outside[node] = above - log_scale + chart.log_total
        return inside, outside

    @cached_property
    def _probabilities(self) -> list[dict[Node, float]]:
        return [{node: math.exp(value) for node, value in logs.items()} for logs in self._logs]

    @cached_property
    def _nodes(self) -> dict[Node, float]:
        inside, outside = self._logs
        total = inside[self.root]
        return {node: math.exp(inside[node] + outside[node] - total) for node in inside}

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


class Hyperedge(NamedTuple):
    """One way to build a span."""

    score: float  # the log weight of the best derivation that begins so
    log_weight: float  # of the rule; 0 for a step inside a right side
    parts: tuple[Span, ...]


class Derivations:
    """The trees in a Viterbi chart, with the binarisation undone."""

    def __init__(self, tables: CompiledGrammar, leaves: Leaves) -> None:
        self.tables, self.leaves = tables, leaves
        self.chart = Chart(tables, leaves, best=True)
        self._ways: dict[Span, list[Hyperedge]] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Derivations, (self.tables, self.leaves)  # the chart is filled again

    def ways(self, span: Span) -> list[Hyperedge]:
        """Return the ways to build a nonterminal or a prefix, best first."""
        if span not in self._ways:
            find = self._rules if self.is_nonterminal(span) else self._splits
            self._ways[span] = sorted(find(*span), key=lambda way: -way.score)
        return self._ways[span]

    def is_nonterminal(self, span: Span) -> bool:
        return 0 <= span[0] < self.tables.items.nonterminals

    def is_prefix(self, span: Span) -> bool:
        return span[0] >= self.tables.items.symbols

    def trees(self) -> Iterator[ProbabilisticTree]:
        """Yield every tree, best first.

        A tree is named by its detours from the best way, and is worse than the best tree by
        the sum of what they cost. Each tree but the best follows from exactly one that is no
        worse, by taking the next way at its last detour or a new detour later on.
        """
        if self.chart.log_total == -math.inf:
            return
        heap: list[tuple[float, Detours]] = [(0.0, ())]
        while heap:
            cost, detours = heapq.heappop(heap)
            tree, steps = self._build(dict(detours))
            yield tree
            last, last_rank = detours[-1] if detours else (0, 0)
            for step, ways in enumerate(steps[last:], last):
                rank = last_rank if step == last else 0
                if rank + 1 < len(ways):
                    kept = detours[:-1] if rank else detours
                    extra = ways[rank].score - ways[rank + 1].score
                    heapq.heappush(heap, (cost + extra, (*kept, (step, rank + 1))))

    def _build(self, ranks: dict[int, int]) -> tuple[ProbabilisticTree, list[list[Hyperedge]]]:
        """Return a tree, and the ways that stood open at each step of its leftmost derivation."""
        steps: list[list[Hyperedge]] = []
        nodes, parents, log_weights = [ProbabilisticTree("", [])], [0], [0.0]  # above the root
        pending = [((START, 0, len(self.leaves.words)), 0)]
        while pending:
            span, parent = pending.pop()
            if not self.is_nonterminal(span) and not self.is_prefix(span):
                nodes[parent].append(self.leaves.words[span[1]])
                continue
            ways = self.ways(span)
            way = ways[ranks.get(len(steps), 0)]
            steps.append(ways)
            if self.is_nonterminal(span):
                nodes.append(ProbabilisticTree(self.tables.rules.nonterminals[span[0]], []))
                nodes[parent].append(nodes[-1])
                parents.append(parent)
                log_weights.append(way.log_weight)
                parent = len(nodes) - 1
            pending += [(part, parent) for part in reversed(way.parts)]
        for index in range(len(nodes) - 1, 0, -1):
            nodes[index].set_logprob(log_weights[index] / math.log(2))  # NLTK's logs are base 2
            log_weights[parents[index]] += log_weights[index]
        return nodes[1], steps

    def _rules(self, symbol: int, start: int, end: int) -> Iterator[Hyperedge]:
        if end - start == 1:
            for item, log_weight, _ in self.leaves.candidates[start]:
                if item == symbol:
                    score = log_weight - self.leaves.log_scales[start]
                    yield Hyperedge(score, log_weight, ((WORD, start, end),))
        for body, log_weight in self.tables.expansions.get(symbol, ()):
            below = self.chart.log_inside(body, start, end)
            if below > -math.inf:
                yield Hyperedge(log_weight + below, log_weight, ((body, start, end),))

    def _splits(self, prefix: int, start: int, end: int) -> Iterator[Hyperedge]:
        items, log_inside = self.tables.items, self.chart.log_inside
        left, right = items.halves[prefix - items.symbols]
        for split in range(start + 1, end):
            score = log_inside(left, start, split) + log_inside(right, split, end)
            if score > -math.inf:
                yield Hyperedge(score, 0.0, ((left, start, split), (right, split, end)))
