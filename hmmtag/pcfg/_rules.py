"""A grammar as numbered rules: made from NLTK's grammars or trees, checked, and kept in a file."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
from nltk.grammar import CFG, PCFG, Nonterminal, ProbabilisticProduction, Production
from nltk.tree import Tree
from numpy.typing import NDArray

from hmmtag._util.arrays import Floats, Integers
from hmmtag._util.container import Archive, require
from hmmtag._util.errors import DataError

KIND = "pcfg"
START = 0  # the number of the start symbol
ROOT = "ROOT"

Rule = tuple[Nonterminal, tuple[Nonterminal | str, ...]]


@dataclass(frozen=True, eq=False)
class NumberedRules:
    """A grammar with its symbols numbered. Making one checks that the grammar is proper.

    On a right side, a number n >= 0 is nonterminals[n] and a negative one is words[~n].
    """

    nonterminals: tuple[str, ...]  # the start symbol first
    words: tuple[str, ...]
    lhs: Integers  # (rules,)
    rhs: tuple[tuple[int, ...], ...]  # (rules,)
    probabilities: Floats  # (rules,)

    def __post_init__(self) -> None:
        self._check_rules()
        self._check_totals()
        self._check_productive()

    def production(self, rule: int) -> Production:
        rhs = [
            Nonterminal(self.nonterminals[symbol]) if symbol >= 0 else self.words[~symbol]
            for symbol in self.rhs[rule]
        ]
        return Production(Nonterminal(self.nonterminals[self.lhs[rule]]), rhs)

    def to_nltk(self) -> PCFG:
        plain = map(self.production, range(len(self.rhs)))
        productions = [
            ProbabilisticProduction(production.lhs(), production.rhs(), prob=probability)
            for production, probability in zip(plain, self.probabilities.tolist(), strict=True)
        ]
        return PCFG(Nonterminal(self.nonterminals[START]), productions)

    def _check_rules(self) -> None:
        seen = set()
        rows = zip(self.lhs.tolist(), self.rhs, self.probabilities.tolist(), strict=True)
        for rule, (lhs, rhs, probability) in enumerate(rows):
            if not rhs:
                problem = "has an empty right side, which is not supported"
            elif (lhs, rhs) in seen:
                problem = "is given twice"
            elif not 0 <= probability < 1 + PCFG.EPSILON:
                problem = f"has probability {probability}"
            else:
                seen.add((lhs, rhs))
                continue
            raise improper(f"the rule {str(self.production(rule)).strip()} {problem}")

    def _check_totals(self) -> None:
        # NLTK's own tolerance, so that every grammar with rounded probabilities still works.
        totals = np.bincount(self.lhs, self.probabilities, len(self.nonterminals))
        for symbol in np.flatnonzero(np.abs(totals - 1) >= PCFG.EPSILON):
            name = self.nonterminals[symbol]
            if symbol not in self.lhs:
                raise improper(f"{name} has no rules")
            raise improper(f"the rules for {name} sum to {totals[symbol]:.6g}, not 1")

    def _check_productive(self) -> None:
        # A nonterminal derives words once all the nonterminals in one of its rules do.
        waiting, users, ready = {}, defaultdict(list), []
        for rule in np.flatnonzero(self.probabilities).tolist():
            needs = {symbol for symbol in self.rhs[rule] if symbol >= 0}
            waiting[rule] = len(needs)
            for symbol in needs:
                users[symbol].append(rule)
            if not needs:
                ready.append(rule)
        productive = np.zeros(len(self.nonterminals), bool)
        while ready:
            symbol = int(self.lhs[ready.pop()])
            productive[symbol] = True
            for rule in users.pop(symbol, ()):
                waiting[rule] -= 1
                if not waiting[rule]:
                    ready.append(rule)
        if not productive.all():
            raise improper(f"no derivation from {self.nonterminals[productive.argmin()]} ends")


def improper(problem: str) -> DataError:
    return DataError(f"improper grammar: {problem}")


def from_grammar(grammar: CFG) -> NumberedRules:
    """Number the rules of an NLTK grammar. Without probabilities, alternatives are equal."""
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
    """Count the rules in trees, and give each its relative frequency."""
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


def to_archive(rules: NumberedRules, history: list[float]) -> Archive:
    meta = {"nonterminals": list(rules.nonterminals), "words": list(rules.words)}
    arrays: dict[str, NDArray[Any]] = {
        "lhs": rules.lhs.astype(np.int32),
        "lengths": np.array([len(rhs) for rhs in rules.rhs], np.int32),
        "rhs": np.array([symbol for rhs in rules.rhs for symbol in rhs], np.int32),
        "probabilities": rules.probabilities,
        "history": np.array(history, np.float64),
    }
    return Archive(KIND, meta, arrays)


def from_archive(archive: Archive) -> tuple[NumberedRules, list[float]]:
    nonterminals, words = archive.meta["nonterminals"], archive.meta["words"]
    for names in nonterminals, words:
        sound = isinstance(names, list) and all(isinstance(name, str) for name in names)
        require(sound and len(set(names)) == len(names), "the symbols are not distinct strings")
    lhs = archive.array("lhs", np.int32, None).astype(np.int64)
    lengths = archive.array("lengths", np.int32, len(lhs)).astype(np.int64)
    require(len(lhs) and lengths.min() > 0, "there are no rules, or one is empty")
    rhs = archive.array("rhs", np.int32, lengths.sum())
    in_range = lhs.min() >= 0 and rhs.min() >= -len(words)
    require(in_range and max(lhs.max(), rhs.max()) < len(nonterminals), "a symbol is unknown")
    history = archive.array("history", np.float64, None)
    require(np.isfinite(history).all(), "the history is not finite")
    symbols, ends = rhs.tolist(), [0, *lengths.cumsum().tolist()]
    rules = NumberedRules(
        tuple(nonterminals),
        tuple(words),
        lhs,
        tuple(tuple(symbols[low:high]) for low, high in pairwise(ends)),
        archive.array("probabilities", np.float64, len(lhs)),
    )
    return rules, history.tolist()
