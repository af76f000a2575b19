from random import Random

import numpy as np
import pytest
from nltk import CFG, Nonterminal, Tree, induce_pcfg
from pcfg.grammars import CANDY, SENTENCE, all_trees, probabilities, random_grammar, rule
from pytest import approx

from hmmtag import DataError
from hmmtag.pcfg import Parser, train

TREES = [
    Tree.fromstring("(S (NP (N dogs)) (VP (V chase) (NP (D the) (A big) (A red) (N ball))))"),
    Tree.fromstring("(S (NP (NP (N dogs)) and (NP (N cats))) (VP (VP (V play))))"),
]


def test_relative_frequencies_equal_nltks():
    theirs = induce_pcfg(Nonterminal("S"), [p for tree in TREES for p in tree.productions()])
    ours = train(iter(TREES)).grammar()
    assert ours.start() == theirs.start()
    assert probabilities(ours) == probabilities(theirs)


def test_different_roots_go_under_one_start_symbol():
    trees = [*TREES, Tree.fromstring("(NP (N cats))")]
    assert probabilities(train(trees).grammar())[rule("ROOT -> NP")] == approx(1 / 3)
    assert train(trees, start="S").parse_one(["cats"]).label() == "S"


def test_trees_may_be_deeper_than_the_stack():
    tree = Tree("N0", ["x"])
    for level in range(1, 1100):
        tree = Tree(f"N{level}", [tree]) if level % 100 == 0 else Tree(tree.label(), [tree])
    assert train([tree]).parse_one(["x"]).height() == 12


def test_inside_outside_follows_the_worked_example():
    rules = set(probabilities(CANDY)) - {rule("NP -> N N"), rule("P -> 'for'")}
    start = Parser(CFG(CANDY.start(), [*rules, rule("N -> 'chocolate'")]))
    sents = [SENTENCE, ["children", "like", "chocolate"]]
    table = [
        (15.2492, 0.25, 0.25, 0.5),
        (11.2862, 0.6667, 0.1111, 0.75),
        (9.3238, 0.7317, 0.2195, 0.95),
        (8.9104, 0.75, 0.25, 1.0),
    ]
    for iterations, expected in enumerate(table):
        parser = start.fit(iter(sents), iterations=iterations)
        found = probabilities(parser.grammar())
        row = [found[rule(text)] for text in ("NP -> N", "NP -> D N N", "VP -> V NP")]
        assert (-sum(map(parser.log_likelihood, sents)), *row) == approx(expected, abs=1e-4)
    history = [-record["log_likelihood"] for record in parser.history]
    assert history == approx([row[0] for row in table[:3]], abs=1e-4)
    assert len(start.fit(sents, iterations=100).history) < 10


def test_likelihood_never_falls():
    random = Random(1)
    for _ in range(8):
        parser = Parser(random_grammar(random, cycles=True))
        sents = [random.choices("xy", k=random.randint(1, 6)) for _ in range(12)]
        sents = [sent for sent in sents if parser.log_likelihood(sent) > -np.inf]
        history = parser.fit(sents, iterations=12, tolerance=0).history
        rises = np.diff([record["log_likelihood"] for record in history])
        assert rises.min() > -1e-9 and rises.max() > 0


def test_a_nonterminal_that_no_parse_uses_keeps_its_rules():
    sent = ["children", "bar"]
    assert len(all_trees(CANDY, sent)) == 1
    found = probabilities(Parser(CANDY).fit([sent]).grammar())
    assert found[rule("D -> 'the'")] == 0.6
    assert found[rule("N -> 'children'")] == 1 and found[rule("N -> 'candy'")] == 0


def test_sentences_with_no_parse_are_reported_and_left_out():
    parser, sents = Parser(CANDY), [["the", "the"], SENTENCE, ["zebras"], []]
    with pytest.warns(UserWarning, match=r"3 of 4 sentences .*\(index 0, 2, 3\)") as caught:
        fitted = parser.fit(sents)
    assert [warning.filename for warning in caught] == [__file__]
    assert probabilities(fitted.grammar()) == probabilities(parser.fit([SENTENCE]).grammar())
    with pytest.warns(UserWarning, match="3 of 4"):
        assert parser.expected_counts(sents) == parser.expected_counts([SENTENCE])
    with pytest.raises(DataError, match="no sentence has a parse"):
        parser.fit(sents[:1])
