import math
from collections import Counter, defaultdict
from itertools import islice
from random import Random

import pytest
from model_checks import assert_interrupted_in_kernel
from nltk import CFG, PCFG, Nonterminal, ProbabilisticProduction, Tree, ViterbiParser
from pcfg.grammars import CANDY, SENTENCE, all_trees, plain, random_grammar, rule
from pytest import approx

from hmmtag import DataError
from hmmtag.pcfg import MAX_SENTENCE_LENGTH, Parser


def cases(count, cycles=False):
    random = Random(0)
    for _ in range(count):
        grammar = random_grammar(random, cycles)
        parser = Parser(grammar)
        for length in range(1, 5):
            words = random.choices("xy", k=length)
            if parser.log_likelihood(["x", "y"]) > -math.inf:  # so that both words are covered
                yield grammar, parser, words


def constituents(tree, start=0):
    """Yield (node, children) for each constituent, in the forest's terms."""
    children, position = [], start
    for child in tree:
        if isinstance(child, str):
            children.append(child)
            position += 1
        else:
            yield from constituents(child, position)
            children.append((child.label(), position, position + len(child.leaves())))
            position += len(child.leaves())
    yield (tree.label(), start, position), tuple(children)


def test_everything_agrees_with_enumeration():
    ambiguous = unparsed = 0
    for grammar, parser, words in cases(45):
        trees = all_trees(grammar, words)
        if not trees:
            unparsed += 1
            assert parser.log_likelihood(words) == -math.inf
            assert parser.parse_one(words) is None
        if not 0 < len(trees) < 60:
            continue
        ambiguous += len(trees) > 3
        total = sum(probability for _, probability in trees)
        assert parser.log_likelihood(words) == approx(math.log(total), rel=1e-12)
        assert parser.parse_one(words).prob() == approx(max(p for _, p in trees), rel=1e-12)

        counts, nodes, expansions = Counter(), Counter(), defaultdict(set)
        for tree, probability in trees:
            for production in tree.productions():
                counts[production] += probability / total
            for node, children in constituents(tree):
                nodes[node] += probability / total
                expansions[node].add(children)
        assert parser.expected_counts([words]) == approx(dict(counts), rel=1e-10)

        forest = parser.forest(words)
        assert dict(forest.nodes) == approx(dict(nodes), rel=1e-10)
        for node in nodes:
            assert Counter(each for each, _ in forest.expansions(node)) == Counter(expansions[node])
        listed = list(forest.trees())
        assert [t.prob() for t in listed] == approx(sorted((p for _, p in trees), reverse=True))
        assert {plain(t): t.prob() for t in listed} == approx({plain(t): p for t, p in trees})
    assert ambiguous > 25 and unparsed > 5


def test_inside_and_outside_agree_with_enumeration():
    checked = 0
    for grammar, parser, words in cases(25):
        if not 0 < len(all_trees(grammar, words)) < 60:
            continue
        forest = parser.forest(words)
        assert forest.inside.keys() == forest.outside.keys() == forest.nodes.keys()
        for node in forest.nodes:
            label, start, end = Nonterminal(node[0]), *node[1:]
            below = all_trees(PCFG(label, grammar.productions()), words[start:end])
            assert forest.inside[node] == approx(sum(p for _, p in below), rel=1e-10)
            # The label yields a hole with probability 1e-3, which a PCFG's tolerance allows.
            holed = [*grammar.productions(), ProbabilisticProduction(label, ["_"], prob=1e-3)]
            around = all_trees(PCFG(grammar.start(), holed), [*words[:start], "_", *words[end:]])
            assert forest.outside[node] == approx(sum(p for _, p in around) / 1e-3, rel=1e-10)
            checked += 1
    assert checked > 200


def test_inside_and_outside_of_the_candy_bar():
    forest = Parser(CANDY).forest(SENTENCE)
    assert forest.inside[forest.root] == approx(0.00023328 + 0.00001728)
    assert forest.outside[forest.root] == approx(1)
    assert forest.inside["NP", 2, 5] == approx(0.1 * 0.4 * 0.3 * 0.3)  # a candy bar
    assert forest.outside["NP", 2, 5] == approx(0.3 * 0.4 * 0.6 * 0.9)  # children like ...


def test_inside_and_outside_beyond_the_range_of_a_float():
    forest = Parser(PCFG.fromstring("S -> 'x' S [.001] | 'y' [.999]")).forest([*"x" * 150, "y"])
    assert forest.inside[forest.root] == 0
    assert forest.log_inside["S", 20, 151] == approx(130 * math.log(0.001) + math.log(0.999))
    assert forest.log_outside["S", 140, 151] == approx(140 * math.log(0.001))


def test_best_parses_equal_nltks_with_unary_cycles():
    parsed = 0
    for grammar, parser, words in cases(30, cycles=True):
        theirs = ViterbiParser(grammar).parse_one(words)
        ours = parser.parse_one(words)
        assert (ours.prob() if ours else 0) == approx(theirs.prob() if theirs else 0, rel=1e-12)
        parsed += ours is not None
    assert parsed > 30


def test_expected_counts_are_the_gradient_with_unary_cycles():
    # count(rule) = d log P(sentence) / d log P(rule), and NLTK lets totals stray from 1.
    checked = 0
    for grammar, parser, words in cases(8, cycles=True):
        if len(words) != 3 or parser.log_likelihood(words) == -math.inf:
            continue
        counts = {(r.lhs(), r.rhs()): n for r, n in parser.expected_counts([words]).items()}
        for index, old in enumerate(grammar.productions()):
            rules = list(grammar.productions())
            rules[index] = ProbabilisticProduction(
                old.lhs(), old.rhs(), prob=old.prob() * (1 + 1e-7)
            )
            rise = Parser(PCFG(grammar.start(), rules)).log_likelihood(words)
            rise -= parser.log_likelihood(words)
            assert counts.get((old.lhs(), old.rhs()), 0) == approx(rise / 1e-7, abs=1e-5)
            checked += 1
    assert checked > 50


def test_a_unary_cycle_is_summed_exactly():
    parser = Parser(PCFG.fromstring("S -> A [.5] | 'x' [.5] \n A -> S [.4] | 'y' [.6]"))
    assert math.exp(parser.log_likelihood(["x"])) == approx(0.5 / (1 - 0.2))
    assert parser.expected_counts([["x"]])[rule("A -> S")] == approx(0.2 / (1 - 0.2))
    forest = parser.forest(["x"])
    assert [tree.prob() for tree in islice(forest.trees(), 3)] == approx([0.5, 0.1, 0.02])
    assert (forest.nodes[forest.root], forest.outside[forest.root]) == approx((1.25, 1.25))
    assert forest.inside["A", 0, 1] == approx(0.4 * 0.5 / (1 - 0.2))


def test_the_candy_bar_has_two_trees():
    parser = Parser(CANDY)
    forest = parser.forest(SENTENCE)
    best, other = forest.trees()
    assert (best.prob(), other.prob()) == approx((0.00023328, 0.00001728))
    assert parser.parse_all(SENTENCE) == [best]
    expected = "(S (NP (N children)) (VP (V like) (NP (D a) (N candy) (N bar))))"
    assert plain(best) == plain(Tree.fromstring(expected))
    assert best[1].prob() == approx(0.6 * 0.9 * 0.1 * 0.4 * 0.3 * 0.3)
    assert math.exp(parser.log_likelihood(SENTENCE)) == approx(0.00023328 + 0.00001728)
    assert (forest.nodes["VP", 1, 5], forest.nodes["PP", 1, 4]) == approx((0.93, 0.07), abs=0.005)
    assert list(forest.expansions(("V", 1, 2))) == [(("like",), approx(0.9))]


@pytest.mark.parametrize("small", [1e-3, 1e-12, 1e-200])
def test_tiny_probabilities_do_not_underflow(small):
    start, word = Nonterminal("S"), Nonterminal("W")
    rules = [(start, [word, start], small), (start, [word], 1 - small), (word, ["x"], 1)]
    parser = Parser(PCFG(start, [ProbabilisticProduction(a, b, prob=p) for a, b, p in rules]))
    words, expected = ["x"] * 60, 59 * math.log(small) + math.log1p(-small)
    assert parser.log_likelihood(words) == approx(expected, rel=1e-12)
    assert parser.parse_one(words).logprob() * math.log(2) == approx(expected, rel=1e-12)
    counts = {rule("S -> W S"): 59, rule("S -> W"): 1, rule("W -> 'x'"): 60}
    assert parser.expected_counts([words]) == approx(counts)
    assert list(parser.forest(words).nodes.values()) == approx([1] * 120)


def test_scaled_weights_do_not_overflow():
    grammar = "S -> A S [.5] | A [.5] \n A -> A [.9999999] | 'x' [.0000001]"
    parser = Parser(PCFG.fromstring(grammar))
    assert parser.log_likelihood(["x"] * 60) == approx(60 * math.log(0.5))


def test_the_longest_sentence_parses_though_all_its_trees_tie():
    parser = Parser(CFG.fromstring("S -> S S | 'x'"))
    size = MAX_SENTENCE_LENGTH
    catalan = math.comb(2 * size - 2, size - 1) // size
    expected = math.log(catalan) + (2 * size - 1) * math.log(0.5)
    assert parser.log_likelihood(["x"] * size) == approx(expected)
    assert parser.parse_one(["x"] * size).logprob() == approx(1 - 2 * size)
    with pytest.raises(DataError, match=f"{size + 1} words; the limit is {size}"):
        parser.parse(["x"] * (size + 1))


def test_a_chart_too_large_is_refused(limit):
    limit(chart_entries=30)
    with pytest.raises(DataError, match="chart entries"):
        Parser(CANDY).parse(SENTENCE)


def test_ctrl_c_stops_the_kernel():
    rules = [
        f"N{i} -> N{j} N{k} | 'x'" for i in range(30) for j in range(30) for k in range(i, 30, 9)
    ]
    parser = Parser(CFG.fromstring(rules))
    assert_interrupted_in_kernel(lambda: parser.log_likelihood(["x"] * MAX_SENTENCE_LENGTH))
