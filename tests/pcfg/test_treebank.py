import nltk
from pytest import approx

from hmmtag.pcfg import train


def test_best_parses_equal_nltks_on_a_treebank_grammar(data_dir):
    trees = nltk.corpus.treebank.parsed_sents()[:80]
    parser = train(trees)
    theirs = nltk.ViterbiParser(parser.grammar())
    for words in sorted((tree.leaves() for tree in trees), key=len)[:2]:
        assert parser.parse_one(words).prob() == approx(
            theirs.parse_one(words).prob(), rel=1e-12, abs=0
        )
    for tree in trees[:20]:
        assert parser.parse_one(tree.leaves()).leaves() == tree.leaves()
