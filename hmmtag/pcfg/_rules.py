"""A grammar as numbered rules: the checks that make it proper, and its form in a file."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from nltk.grammar import PCFG, Nonterminal, ProbabilisticProduction, Production
from numpy.typing import NDArray

from hmmtag._util.arrays import Floats, Integers
from hmmtag._util.container import Archive, require
from hmmtag._util.errors import DataError

KIND = "pcfg"
START = 0


@dataclass(frozen=True, eq=False)
class NumberedRules:
    """No instance exists that has not been checked.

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
