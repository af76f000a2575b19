"""Word classes from raw text, and their stored form."""

import pickle

import numpy as np
import pytest

from hmmtag._formats import numbered as shards
from hmmtag._train import word_classes
from hmmtag._util.checked import CheckedArrays
from hmmtag._util.container import Archive, unpacked
from hmmtag._words.classes import read_word_classes, store_word_classes

KINDS = [
    ["the", "a", "this"],
    [f"{stem}er" for stem in ["bak", "danc", "farm", "sing", "paint", "teach", "writ", "build"]],
    [f"{stem}ed" for stem in ["walk", "talk", "jump", "look", "call", "play"]],
]


def text(n=300):
    random = np.random.default_rng(0)
    return [[str(random.choice(kind)) for kind in KINDS] for _ in range(n)]


def find(sentences, sizes=(3, 300), **options):
    with shards.NumberedCorpus(sentences, tagged=False, keep_tags=False) as corpus:
        return word_classes.find_word_classes(corpus, sizes=sizes, **options)


def partition(found, kinds=KINDS):
    return sorted(sorted(set(found.of(kind)[:, 0].tolist())) for kind in kinds)


def test_words_that_behave_alike_share_a_class():
    assert partition(find(text())) == [[0], [1], [2]]


@pytest.mark.parametrize(("word", "like"), [("glorped", "walked"), ("glorper", "baker")])
def test_spelling_places_a_word_whose_neighbours_say_nothing(word, like):
    # It stands once where the words in -er do, and once where those in -ed do.
    found = find([*text(30), ["the", word, "walked"], ["the", "baker", word]], sizes=(3,))
    assert found.of([word]) == found.of([like])


def test_case_is_ignored_and_an_unseen_word_has_no_class():
    found = find([*text(), ["the", "οδός", "ılık"]])
    assert (found.of(["THE", "ΟΔΌΣ", "ILIK"]) == found.of(["the", "οδός", "ılık"])).all()
    assert found.of(["ΟΔΌΣ", "ILIK"]).min() >= 0
    assert found.of(["unseen", ""]).tolist() == [[-1, -1], [-1, -1]]


def test_a_word_whose_capitals_are_longer_is_one_word():
    found = find([*text(), ["the", "Straße", "walked"], ["STRASSE", "a", "a"], ["a", "Fuß"]])
    for variants in ["Straße", "STRASSE", "straße", "Strasse"], ["Fuß", "FUSS"]:
        classes = found.of(variants)
        assert classes.min() >= 0
        assert (classes == classes[0]).all()


def test_threads_and_shards_change_nothing(limit):
    random = np.random.default_rng(1)
    sentences = [[f"w{n}" for n in row] for row in random.zipf(1.3, (300, 8))]
    alone = find(sentences, (5, 20))
    limit(class_task_size=200, shard_tokens=500)
    assert (find(sentences, (5, 20), threads=3).classes == alone.classes).all()
    assert len(np.unique(alone.classes)) > 5  # or any search would agree with itself


def test_only_so_many_words_and_pairs_are_kept(limit):
    sentences = [*text(), ["the", "rarer", "walked"]]
    assert find(sentences).of(["rarer"]).min() >= 0
    limit(class_words=17, class_bigrams=60)
    found = find(sentences)
    assert len(found.keys) == 17
    assert partition(found) == [[0], [1], [2]]


def test_a_text_of_one_word_has_classes():
    assert find([["a"]]).of(["a"]).min() >= 0


def reread(arrays):
    with unpacked(Archive("test", {}, arrays).to_bytes(), "test") as archive:
        return read_word_classes(CheckedArrays(archive), "classes")


def test_classes_survive_a_file_and_a_pickle():
    found = find(text())
    found.classes[0, 1] = 299
    words = [word for kind in KINDS for word in kind]
    expected = found.of(words).tolist()
    for copy in reread(store_word_classes("classes", found)), pickle.loads(pickle.dumps(found)):
        assert (copy.sizes, copy.of(words).tolist()) == (found.sizes, expected)


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("sizes", lambda sizes: sizes - 1),
        ("sizes", lambda sizes: sizes[:0]),
        ("keys", lambda keys: keys[::-1]),
        ("keys", lambda keys: keys[1:]),
        ("classes", lambda classes: classes | 128),
    ],
)
def test_damaged_classes_are_refused(name, damage):
    arrays = store_word_classes("classes", find(text()))
    arrays[f"classes.{name}"] = damage(arrays[f"classes.{name}"])
    with pytest.raises(ValueError, match="damaged model file"):
        reread(arrays)
