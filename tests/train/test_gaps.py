"""Tokens that have no tag, and corrections to the tagger of EM."""

from collections import Counter

import pytest

import hmmtag

pytestmark = pytest.mark.filterwarnings("ignore:guessed the tags")

WHOLE = [[("the", "DET"), ("cat", "NOUN"), ("sleeps", "VERB")]] * 5
GAPPED = [[("the", "DET"), ("dog", None), ("barks", "VERB")]] * 50


@pytest.mark.parametrize("trainer", [hmmtag.train, hmmtag.train_split])
def test_a_gap_is_a_word_whose_tag_is_unknown(trainer):
    tagger = trainer(WHOLE + GAPPED)
    assert [tag for _, tag in tagger.tag(["the", "wug", "barks"])] == ["DET", "NOUN", "VERB"]
    assert tagger.tag(["the", "dog"])[1] == ("dog", "NOUN")


def test_a_gap_in_dev_is_not_scored():
    assert hmmtag.tune(WHOLE + GAPPED, GAPPED)._model.info["dev_accuracy"] == 1


def test_a_sentence_with_no_tag_is_left_out():
    with pytest.warns(UserWarning, match="left out 2 tokens"):
        hmmtag.train([*WHOLE, [("a", None), ("b", None)]])


def test_corrections_to_em_are_kept_and_are_no_worse_than_alone(data_dir):
    files = (data_dir / "ud" / f"mt_mudt-ud-{part}.conllu" for part in ("train", "dev"))
    gold, dev = map(list, map(hmmtag.read_tagged, files))
    commonest = Counter(pair for pairs in gold for pair in pairs).most_common(200)
    lexicon = dict(pair for pair, _ in reversed(commonest))
    start = hmmtag.train_em([[word for word, _ in pairs] for pairs in gold], lexicon)
    for corrected in gold[::100], gold[::15]:
        tagger = hmmtag.train(corrected, start=start)
        assert tagger.accuracy(dev) >= hmmtag.train(corrected).accuracy(dev)
        assert tagger.accuracy(corrected) > 0.98
