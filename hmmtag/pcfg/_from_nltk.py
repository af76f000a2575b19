"""Rules from NLTK's grammars, and by relative frequency from its trees."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Real

import numpy as np
from nltk.grammar import CFG, Nonterminal, ProbabilisticProduction
from nltk.tree import Tree

from hmmtag._util.arrays import Floats
from hmmtag._util.errors import DataError
from hmmtag.pcfg._rules import NumberedRules, improper

ROOT = "ROOT"

Rule = tuple[Nonterminal, tuple[Nonterminal | str, ...]]


def from_grammar(grammar: CFG) -> NumberedRules:
    if not isinstance(grammar, CFG):
        raise TypeError(f"grammar must be an NLTK CFG or PCFG, got {type(grammar).__name__}")
    productions = list(grammar.productions())
    rules = [(production.lhs(), production.rhs()) for production in productions]
    if not any(isinstance(production, ProbabilisticProduction) for production in productions):
        return _by_relative_frequency(grammar.start(), dict.fromkeys(rules, 1))
    for production in productions:
        if not isinstance(production, ProbabilisticProduction) or not isinstance(
            production.prob(), Real
        ):
            raise improper(f"a rule for {production.lhs()} has no probability, though others do")
    probabilities = np.array([production.prob() for production in productions], np.float64)
    return _numbered(grammar.start(), rules, probabilities)


def from_trees(trees: Iterable[Tree], start: str | None) -> NumberedRules:
    if isinstance(trees, Tree | str) or not isinstance(trees, Iterable):
        raise TypeError(f"trees must be a list of NLTK trees, got {type(trees).__name__}")
    if not isinstance(start, str | None):
        raise TypeError(f"start must be a string, got {start!r}")
    counts: Counter[Rule] = Counter()
    roots: Counter[str] = Counter()
    for index, tree in enumerate(trees):
        if not isinstance(tree, Tree):
            raise TypeError(f"tree {index} must be an NLTK Tree, got {type(tree).__name__}")
        pending = [tree]  # Tree.productions recurses, and a tree may be deeper than the stack
        while pending:
            node = pending.pop()
            if not len(node):
                raise DataError(f"tree {index} has a {node.label()!r} node with no children")
            rhs = tuple(_symbol(child, index) for child in node)
            counts[_symbol(node, index), rhs] += 1
            pending += [child for child in reversed(node) if isinstance(child, Tree)]
        roots[tree.label()] += 1
    if not roots:
        raise DataError("there are no trees to train on")
    if start is None:
        start = next(iter(roots)) if len(roots) == 1 else ROOT
    for label, count in roots.items():
        if label != start:
            counts[Nonterminal(start), (Nonterminal(label),)] += count
    return _by_relative_frequency(Nonterminal(start), counts)


def _symbol(node: Tree | str, index: int) -> Nonterminal | str:
    name = node.label() if isinstance(node, Tree) else node
    if not isinstance(name, str):
        raise TypeError(f"the labels and leaves of tree {index} must be strings, got {name!r}")
    return Nonterminal(name) if isinstance(node, Tree) else name


def _by_relative_frequency(start: Nonterminal, counts: dict[Rule, int]) -> NumberedRules:
    totals: Counter[Nonterminal] = Counter()
    for (lhs, _), count in counts.items():
        totals[lhs] += count
    probabilities = np.array([count / totals[lhs] for (lhs, _), count in counts.items()])
    return _numbered(start, list(counts), probabilities)


def _numbered(start: Nonterminal, rules: Sequence[Rule], probabilities: Floats) -> NumberedRules:
    nonterminals: dict[str, int] = {}
    words: dict[str, int] = {}

    def number(symbol: Nonterminal | str) -> int:
        if isinstance(symbol, str):
            return ~words.setdefault(symbol, len(words))
        if not isinstance(symbol, Nonterminal) or not isinstance(symbol.symbol(), str):
            raise TypeError(f"the symbols of a grammar must be strings, got {symbol!r}")
        return nonterminals.setdefault(symbol.symbol(), len(nonterminals))

    number(start)
    lhs = np.array([number(lhs) for lhs, _ in rules], np.int64)
    if (lhs < 0).any():
        raise improper(f"the word {rules[int(lhs.argmin())][0]!r} is the left side of a rule")
    rhs = tuple(tuple(map(number, rhs)) for _, rhs in rules)
    return NumberedRules(tuple(nonterminals), tuple(words), lhs, rhs, probabilities)
