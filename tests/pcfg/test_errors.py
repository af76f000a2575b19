import math

import pytest
from nltk import CFG, PCFG, Nonterminal, ProbabilisticProduction, Production, Tree
from nltk.grammar import FeatureGrammar
from pcfg.grammars import CANDY, SENTENCE

from hmmtag import DataError
from hmmtag.pcfg import Parser, train

S, A = Nonterminal("S"), Nonterminal("A")
PARSER = Parser(CANDY)


@pytest.mark.parametrize(
    ("message", "rules"),
    [
        ("the rules for S sum to 0.7", [(S, ["x"], 0.5), (S, ["y"], 0.2)]),
        ("'y' has probability -0.5", [(S, ["y"], -0.5), (S, ["x"], 1.5)]),
        ("has probability nan", [(S, ["x"], math.nan)]),
        ("has no probability", [(S, ["x"], 1), (S, ["y"], None)]),
        ("A has no rules", [(S, [A], 1)]),
        ("S has no rules", [(A, ["x"], 1)]),
        ("empty right side", [(S, [], 0.5), (S, ["x"], 0.5)]),
        ("given twice", [(S, ["x"], 0.5), (S, ["x"], 0.5)]),
        ("no derivation from S ends", [(S, [A], 1), (A, [S], 1), (A, ["x"], 0)]),
        ("no derivation from A ends", [(S, ["x"], 1), (A, [A, "x"], 1)]),
        ("from S back to it", [(S, [S], 1), (S, ["x"], 0.005)]),
        ("from S back to it", [(S, [S], 1 - 1e-12), (S, ["x"], 1e-12)]),
    ],
)
def test_improper_grammars(message, rules):
    productions = [ProbabilisticProduction(lhs, rhs, prob=p) for lhs, rhs, p in rules]
    with pytest.raises(DataError, match=f"improper grammar: .*{message}"):
        Parser(CFG(S, productions))


def test_rounded_probabilities_are_used_as_given():
    parser = Parser(PCFG.fromstring("S -> 'x' [.333] | 'y' [.333] | 'z' [.333]"))
    assert parser.parse_one(["x"]).prob() == pytest.approx(0.333)


@pytest.mark.parametrize("words", [["the", "the"], []])
def test_no_parse(words):
    assert PARSER.parse_all(words) == []
    assert PARSER.log_likelihood(words) == -math.inf
    with pytest.raises(DataError, match="no parse"):
        PARSER.forest(words)


def test_unknown_words():
    assert PARSER.log_likelihood(["zebras", "bar"]) == -math.inf
    with pytest.raises(DataError, match=r"does not cover the words \['zebras'\]"):
        PARSER.parse(["zebras", "bar"])


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (DataError, "no trees", lambda: train([])),
        (DataError, "tree 0 has a 'A' node with no", lambda: train([Tree("S", [Tree("A", [])])])),
        (DataError, "no sentences", lambda: PARSER.fit([])),
        (DataError, "sentence 1 has 201", lambda: PARSER.fit([SENTENCE, ["a"] * 201])),
        (DataError, "iterations", lambda: PARSER.fit([SENTENCE], iterations=-1)),
        (DataError, "not a node", lambda: PARSER.forest(SENTENCE).expansions(("S", 0, 99))),
        (TypeError, "NLTK CFG", lambda: Parser("S -> 'x'")),
        (TypeError, "must be strings", lambda: Parser(CFG(S, [Production(S, [1])]))),
        (TypeError, "must be strings", lambda: Parser(FeatureGrammar.fromstring("S[N=1] -> 'x'"))),
        (TypeError, "list of NLTK trees", lambda: train(Tree("S", [Tree("A", ["x"])]))),
        (TypeError, "leaves of tree 0", lambda: train([Tree("S", [("x", "X")])])),
        (TypeError, "list of words", lambda: PARSER.parse("children bar")),
        (TypeError, "sentence 0 must be a list", lambda: PARSER.fit(SENTENCE)),
        (TypeError, "must be strings", lambda: PARSER.log_likelihood([("bar", "N")])),
    ],
)
def test_bad_input(error, message, call):
    with pytest.raises(error, match=message):
        call()
