"""The binarised grammar that a chart reads. Nothing here reaches a user."""

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hmmtag._util.arrays import Floats, Integers
from hmmtag.pcfg._rules import NumberedRules
from hmmtag.pcfg._unary import closure


class Links(NamedTuple):
    """Weighted steps up to a nonterminal. Those from item i are first[i] to first[i + 1] - 1."""

    first: Integers
    parent: Integers
    log_weight: Floats


class Items:
    """What a chart cell can hold, numbered in this order:

    1. the nonterminals;
    2. the words that stand in rules of two or more symbols;
    3. each prefix, of two or more symbols, of a right side.

    A prefix is a shorter prefix or a symbol, followed by a symbol. Rules share their prefixes,
    so A -> B C D and E -> B C cost two binary steps between them, and each tree has exactly
    one binary form.
    """

    def __init__(self, rules: NumberedRules) -> None:
        self.nonterminals = len(rules.nonterminals)
        literals = sorted({s for rhs in rules.rhs if len(rhs) > 1 for s in rhs if s < 0})
        numbers = {symbol: item for item, symbol in enumerate(literals, self.nonterminals)}
        self.literals = {rules.words[~symbol]: item for symbol, item in numbers.items()}
        self.symbols = self.nonterminals + len(literals)

        prefixes: dict[tuple[int, int], int] = {}
        self.lexicon: dict[str, list[int]] = {}  # word -> the rules A -> word
        self.body = np.full(len(rules.rhs), -1, np.int64)  # the item of each other right side
        for rule, rhs in enumerate(rules.rhs):
            if len(rhs) == 1 and rhs[0] < 0:
                self.lexicon.setdefault(rules.words[~rhs[0]], []).append(rule)
                continue
            item, *rest = (numbers.get(symbol, symbol) for symbol in rhs)
            for symbol in rest:
                item = prefixes.setdefault((item, symbol), self.symbols + len(prefixes))
            self.body[rule] = item
        self.count = self.symbols + len(prefixes)
        self.halves = list(prefixes)  # of prefix p at [p - symbols]

        # The ways to extend item i are first_edge[i] to first_edge[i + 1] - 1.
        left, right = np.array(self.halves, np.int64).reshape(-1, 2).T
        self.first_edge, order = _group(left, self.count)
        self.edge_symbol, self.edge_prefix = right[order], self.symbols + order


class CompiledGrammar:
    """Items with one set of rule probabilities. Rules of probability zero are left out."""

    def __init__(self, rules: NumberedRules, items: Items, probabilities: Floats) -> None:
        self.rules, self.items, self.probabilities = rules, items, probabilities
        with np.errstate(divide="ignore"):
            self.log_weights = np.log(probabilities)
        self._phrasal = phrasal = np.flatnonzero((items.body >= 0) & (probabilities > 0))
        first, order = _group(items.body[phrasal], items.count)
        self.completed = origin = phrasal[order]  # the rule behind each completion
        self.completions = Links(first, rules.lhs[origin], self.log_weights[origin])
        self.all_chains = self._chains(best=False)

    @cached_property
    def best_chains(self) -> Links:
        return self._chains(best=True)

    @cached_property
    def expansions(self) -> dict[int, list[tuple[int, float]]]:
        """nonterminal -> [(item of a right side, log weight), ...], words aside"""
        expansions = defaultdict(list)
        for rule in self._phrasal.tolist():
            entry = int(self.items.body[rule]), float(self.log_weights[rule])
            expansions[int(self.rules.lhs[rule])].append(entry)
        return dict(expansions)

    @cached_property
    def tags(self) -> dict[str, tuple[int, float]]:
        """name -> (nonterminal, log probability that it yields a single word), where it can"""
        lexical = self.items.body < 0
        masses = np.bincount(self.rules.lhs[lexical], self.probabilities[lexical])
        return {
            self.rules.nonterminals[symbol]: (symbol, float(np.log(masses[symbol])))
            for symbol in np.flatnonzero(masses).tolist()
        }

    def _chains(self, *, best: bool) -> Links:
        rules, items = self.rules, self.items
        unary = self._phrasal[items.body[self._phrasal] < items.nonterminals]
        top, bottom, log_weight = closure(
            rules.nonterminals,
            rules.lhs[unary],
            items.body[unary],
            self.log_weights[unary],
            best=best,
        )
        first, order = _group(bottom, items.nonterminals)
        return Links(first, top[order], log_weight[order])


def _group(keys: Integers, size: int) -> tuple[Integers, Integers]:
    """Return where each key from 0 to size begins once keys are sorted, and that order."""
    order = np.argsort(keys, kind="stable").astype(np.int64)
    return np.searchsorted(keys[order], np.arange(size + 1)).astype(np.int64), order
