"""Reading trees off a Viterbi chart, best first, with the binarisation undone."""

import heapq
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from nltk.tree import ProbabilisticTree

from hmmtag.pcfg._binarised import CompiledGrammar
from hmmtag.pcfg._chart import Chart
from hmmtag.pcfg._leaves import Leaves
from hmmtag.pcfg._rules import START

Span = tuple[int, int, int]  # item, start, end
Detours = tuple[tuple[int, int], ...]  # (step, rank) wherever a derivation skips the best way

WORD = -1  # stands in a Span for the word under a tag


class Hyperedge(NamedTuple):
    """One way to build a span."""

    score: float  # the log weight of the best derivation that begins so
    log_weight: float  # of the rule; 0 for a step inside a right side
    parts: tuple[Span, ...]


class Derivations:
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
