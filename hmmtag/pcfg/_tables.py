"""What a chart reads: the binarised grammar, and the items that can cover each word."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from hmmtag._util.arrays import Floats, Integers, in_rows, log
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_float
from hmmtag.pcfg._rules import NumberedRules, improper

MAX_SENTENCE_LENGTH = 200  # words; time grows with the cube of the length, memory with its square
NO_RULE = -1
MAX_UNARY_SYMBOLS = 5_000  # nonterminals in unary rules, whose closure is a square table

# A cycle nearer than this to probability 1 cannot be told from one that never ends.
_LOG_MOST_TURNS = math.log(1e9)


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
        self.first_edge, order = in_rows(left, self.count)
        self.edge_symbol, self.edge_prefix = right[order], self.symbols + order


class CompiledGrammar:
    """Items with one set of rule probabilities. Rules of probability zero are left out."""

    def __init__(self, rules: NumberedRules, items: Items, probabilities: Floats) -> None:
        self.rules, self.items, self.probabilities = rules, items, probabilities
        self.log_weights = log(probabilities)
        self._phrasal = phrasal = np.flatnonzero((items.body >= 0) & (probabilities > 0))
        first, order = in_rows(items.body[phrasal], items.count)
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
        top, bottom, log_weight = _unary_closure(
            rules.nonterminals,
            rules.lhs[unary],
            items.body[unary],
            self.log_weights[unary],
            best=best,
        )
        first, order = in_rows(bottom, items.nonterminals)
        return Links(first, top[order], log_weight[order])


def _unary_closure(
    names: Sequence[str], parent: Integers, child: Integers, log_weight: Floats, *, best: bool
) -> tuple[Integers, Integers, Floats]:
    """Return A, B and the log weight of A =>* B for each pair that zero or more rules join.

    The weight is that of the best chain, or else the sum over all chains, cycles included.
    With these, a chart applies a whole chain of unary rules in one step.
    """
    symbols = np.union1d(parent, child)
    if len(symbols) > MAX_UNARY_SYMBOLS:
        raise DataError(
            f"the unary rules join {len(symbols):,} nonterminals; "
            f"the limit is {MAX_UNARY_SYMBOLS:,}"
        )
    plus = np.maximum if best else np.logaddexp
    chains = np.full((len(symbols), len(symbols)), -np.inf)
    chains[symbols.searchsorted(parent), symbols.searchsorted(child)] = log_weight

    # Floyd-Warshall in a semiring: chains[A, B] += chains[A, K] chains[K, K]* chains[K, B],
    # where x* = 1 + x + x^2 + ... is 1 / (1 - x), or 1 when plus is max.
    for k, symbol in enumerate(symbols):
        if chains[k, k] >= 0:
            raise _endless(names[symbol])
        star = 0.0 if best else -math.log(-math.expm1(chains[k, k]))
        above, below = np.flatnonzero(chains[:, k] > -np.inf), np.flatnonzero(chains[k] > -np.inf)
        block = np.ix_(above, below)
        chains[block] = plus(chains[block], chains[above, k, None] + star + chains[k, below])
    if len(symbols) and chains.max() > _LOG_MOST_TURNS:
        raise _endless(names[symbols[chains.max(axis=0).argmax()]])

    np.fill_diagonal(chains, plus(chains.diagonal(), 0.0))
    top, bottom = np.nonzero(chains > -np.inf)
    alone = np.setdiff1d(np.arange(len(names)), symbols)
    return (
        np.concatenate([symbols[top], alone]),
        np.concatenate([symbols[bottom], alone]),
        np.concatenate([chains[top, bottom], np.zeros(len(alone))]),
    )


def _endless(name: str) -> DataError:
    return improper(f"unary rules lead from {name} back to it with probability 1")


class GivesPosteriors(Protocol):
    def posteriors(self, tokens: list[str], /) -> Sequence[Mapping[str, float]]: ...


class Leaf(NamedTuple):
    """An item that can cover a word, and the rule of the grammar that lets it, if any."""

    item: int
    log_weight: float
    rule: int = NO_RULE


class Leaves:
    """The candidates of each word, as lists and as flat arrays.

    In the arrays, word i has the entries from offsets[i] to offsets[i + 1] - 1, and each weight
    is divided by the word's largest so that long products stay in range.
    """

    def __init__(self, words: list[str], candidates: list[list[Leaf]]) -> None:
        self.words, self.candidates = words, candidates
        self.log_scales = [max((c.log_weight for c in row), default=0.0) for row in candidates]
        lengths = [len(row) for row in candidates]
        flat = [candidate for row in candidates for candidate in row]
        self.offsets: Integers = np.cumsum([0, *lengths], dtype=np.int64)
        self.items: Integers = np.array([candidate.item for candidate in flat], np.int64)
        self.rules: Integers = np.array([candidate.rule for candidate in flat], np.int64)
        self.log_weights = np.array([candidate.log_weight for candidate in flat])
        self.log_weights -= np.repeat(self.log_scales, lengths)

    def uncovered(self) -> list[str]:
        return [word for word, row in zip(self.words, self.candidates, strict=True) if not row]


def as_words(tokens: Iterable[str], name: str = "the sentence") -> list[str]:
    if isinstance(tokens, str | bytes | Mapping | Set) or not isinstance(tokens, Iterable):
        raise TypeError(f"{name} must be a list of words, got {type(tokens).__name__}")
    words = list(tokens)
    for word in words:
        if not isinstance(word, str):
            raise TypeError(f"the words of {name} must be strings, got {word!r}")
    if len(words) > MAX_SENTENCE_LENGTH:
        raise DataError(f"{name} has {len(words):,} words; the limit is {MAX_SENTENCE_LENGTH}")
    return words


def leaves_of(
    tables: CompiledGrammar, words: list[str], tagger: GivesPosteriors | None = None
) -> Leaves:
    """Find the items that can cover each word, from the grammar or else from a tagger."""
    if tagger is None:
        candidates = [_from_grammar(tables, word) for word in words]
    else:
        if not callable(getattr(tagger, "posteriors", None)):
            raise TypeError(f"tagger must have a posteriors method, got {type(tagger).__name__}")
        posteriors = list(tagger.posteriors(list(words)))
        if len(posteriors) != len(words):
            raise DataError(f"the tagger gave {len(posteriors)} posteriors for {len(words)} words")
        candidates = [_from_posterior(tables, posterior) for posterior in posteriors]
    for word, row in zip(words, candidates, strict=True):
        if word in tables.items.literals:
            row.append(Leaf(tables.items.literals[word], 0.0))
    return Leaves(words, candidates)


def _from_grammar(tables: CompiledGrammar, word: str) -> list[Leaf]:
    return [
        Leaf(int(tables.rules.lhs[rule]), float(tables.log_weights[rule]), rule)
        for rule in tables.items.lexicon.get(word, ())
        if tables.probabilities[rule]
    ]


def _from_posterior(tables: CompiledGrammar, posterior: Mapping[str, float]) -> list[Leaf]:
    # weight(tag -> word) = P(tag -> some word) P(tag | sentence)
    if not isinstance(posterior, Mapping):
        raise TypeError(f"a posterior must be a dict from tag to probability, got {posterior!r}")
    row = []
    for tag, value in posterior.items():
        probability = check_float(f"the posterior of {tag!r}", value, 0, 1 + 1e-6)
        if probability and tag in tables.tags:
            symbol, log_mass = tables.tags[tag]
            row.append(Leaf(symbol, log_mass + math.log(probability)))
    return row
