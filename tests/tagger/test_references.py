"""The decoder builds its tuples by hand, so it must count references rightly."""

import gc
import subprocess
import sys
import threading
import weakref

import pytest
from taggers import toy_corpus, trained, words_of

WAYS = {
    "tag": lambda tagger, sentences: [tagger.tag(words) for words in sentences],
    "one thread": lambda tagger, sentences: tagger.tag_sents(sentences, threads=1),
    "threads": lambda tagger, sentences: tagger.tag_sents(sentences, threads=3),
    "numbers": lambda tagger, sentences: tagger.tag_numbers(sentences, threads=3),
}
WORDS = ["".join(letters) for letters in ("dog", "unheard", "cafe\u0301", "\u03bb\u03cc")]


class Word(str):
    pass


def counts(tagger):
    for thread in threading.enumerate():  # after an error, a helper still ends the batch it is at
        if thread.name == "hmmtag":
            thread.join(60)
    gc.collect()
    return [sys.getrefcount(thing) for thing in (*WORDS, *tagger.tags)], sys.getrefcount(None)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("failing", [False, True])
def test_no_reference_is_gained_or_lost(way, failing):
    tagger, sentences = trained("trigram"), [WORDS, tuple(WORDS), []] * 1000

    def run():
        if not failing:
            return WAYS[way](tagger, sentences)
        with pytest.raises(TypeError, match="must be a string"):
            WAYS[way](tagger, [*sentences, [*WORDS, 7], *sentences])

    run()
    strings, nones = counts(tagger)
    for _ in range(5):
        run()
    assert counts(tagger)[0] == strings
    assert abs(counts(tagger)[1] - nones) < 100  # the interpreter has its own uses for None


@pytest.mark.parametrize("way", ["tag", "one thread", "threads"])
def test_the_input_is_left_alone_and_its_words_are_returned(way):
    tagger, sentences = trained("trigram"), words_of(toy_corpus(1000, 3))
    sentences[500] = [Word(word) for word in sentences[500]]
    sentences += sentences[:2]  # the same lists again
    copies = [list(words) for words in sentences]
    found = WAYS[way](tagger, sentences)
    assert sentences == copies
    assert len({id(own) for own in (*found, *sentences[:-2])}) == 2 * len(sentences) - 2
    for words, pairs in zip(sentences, found, strict=True):
        assert all(word is pair[0] for word, pair in zip(words, pairs, strict=True))
    assert found[500] == tagger.tag(map(str, sentences[500]))
    assert set(found[0]) == {(word, tag) for word, tag in found[0]}


def test_a_cycle_through_a_word_is_collected():
    word = Word("dog")
    word.sentence = trained("trigram").tag_sents([["the", word]])[0]
    alive = weakref.ref(word)
    del word
    gc.collect()
    assert alive() is None


# Before Python 3.12 any allocation can start a collection. Each delay tries a later one.
EMPTIED_BY_A_FINALIZER = """
import gc, hmmtag

class Owner:
    def __init__(self, words):
        self.words, self.cycle = words, self

    def __del__(self):
        self.words.clear()

tagger = hmmtag.train([[("a", "X"), ("b", "Y")]])
for delay in range(20):
    words = [f"w{n}" for n in range(50_000)]
    gc.set_threshold(10**6)
    gc.collect(0)
    Owner(words)
    spare_lists = [[] for _ in range(200)]  # a reused list would start no collection
    gc.set_threshold(gc.get_count()[0] + delay)
    assert len(tagger.tag(words)) in (0, 50_000)
"""


def test_a_sentence_may_be_emptied_by_a_finalizer():
    assert subprocess.run([sys.executable, "-c", EMPTIED_BY_A_FINALIZER]).returncode == 0
