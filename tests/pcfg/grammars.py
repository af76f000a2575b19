"""Grammars for tests, and their trees listed one by one."""

import math
from functools import cache
from itertools import combinations, pairwise, product

from nltk import PCFG, Nonterminal, ProbabilisticProduction, Production, Tree

CANDY = PCFG.fromstring("""
    S -> NP VP [1]
    NP -> NP PP [.2] | D N [.3] | N [.3] | D N N [.1] | N N [.1]
    VP -> V NP [.6] | V [.4]
    PP -> P NP [1]
    D -> 'the' [.6] | 'a' [.4]
    N -> 'children' [.4] | 'candy' [.3] | 'bar' [.3]
    V -> 'bar' [.1] | 'like' [.9]
    P -> 'like' [.5] | 'for' [.5]
""")
SENTENCE = ["children", "like", "a", "candy", "bar"]


def random_grammar(random, cycles=False):
    """Rules of one to four symbols, with words among them, unary chains and some zeros."""
    names = [Nonterminal(name) for name in "SABC"]
    productions = []
    for index, lhs in enumerate(names):
        sides = {(random.choice("xy"),): 1.0}
        for length in 1, 1, 2, 2, 3, 4:
            symbols = names[index + 1 :] if length == 1 and not cycles else names
            rhs = tuple(random.choices([*symbols, "x", "y"], k=length))
            sides.setdefault(rhs, random.random() * (random.random() > 0.1))
        total = sum(sides.values())
        productions += [ProbabilisticProduction(lhs, r, prob=w / total) for r, w in sides.items()]
    return PCFG(names[0], productions)


def all_trees(grammar, words):
    """Return (tree, probability) for every parse. The grammar must have no unary cycle."""

    @cache
    def derive(symbol, start, end):
        if isinstance(symbol, str):
            return [(symbol, 1.0)] if words[start:end] == [symbol] else []
        found = []
        for rule in grammar.productions(lhs=symbol):
            for cuts in combinations(range(start + 1, end), len(rule) - 1):
                spans = zip(rule.rhs(), pairwise([start, *cuts, end]), strict=True)
                for parts in product(*(derive(child, *span) for child, span in spans)):
                    probability = rule.prob() * math.prod(p for _, p in parts)
                    if probability:
                        found.append((Tree(str(symbol), [t for t, _ in parts]), probability))
        return found

    return derive(grammar.start(), 0, len(words))


def plain(tree):
    """A tree as nested tuples, which can be hashed and compare alike whatever their class."""
    return tree if isinstance(tree, str) else (tree.label(), *map(plain, tree))


def probabilities(grammar):
    return {Production(rule.lhs(), rule.rhs()): rule.prob() for rule in grammar.productions()}


def rule(text):
    [production] = probabilities(PCFG.fromstring(f"{text} [1]"))
    return production
