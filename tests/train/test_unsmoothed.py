"""`train(smoothing=None)` against counting by hand, and against listing every tagging."""

import math
import pickle
import random
from collections import Counter
from itertools import product

import pytest

import hmmtag
from hmmtag._cli import main

either_order = pytest.mark.parametrize("ngram", [2, 3])


def tagged(text):
    return [[tuple(token.split("/")) for token in line.split()] for line in text.splitlines()]


COURSE = tagged("I/PRO can/MD fish/V\nI/PRO fish/V\nI/PRO can/V fish/N\nthe/D can/N")


def random_corpus(chance):
    """Its words are frequent enough for lexical states, and differ in case."""
    words = {"A": ["x", "X", "y"], "B": ["y", "z"], "C": ["x", "z", "'"]}
    following = {None: "AB", "A": "BC", "B": "ABC", "C": "A"}
    corpus = []
    for _ in range(100):
        sentence, tag = [], None
        for _ in range(chance.randint(1, 4)):
            tag = chance.choice(following[tag])
            sentence.append((chance.choice(words[tag]), tag))
        corpus.append(sentence)
    return corpus


class ByHand:
    def __init__(self, corpus, ngram):
        self.ngram = ngram
        self.pairs = Counter(pair for sentence in corpus for pair in sentence)
        self.tags = Counter(tag for _, tag in self.pairs.elements())
        self.steps = Counter(step for sentence in corpus for step in self.steps_of(sentence))
        self.contexts = Counter(step[:-1] for step in self.steps.elements())

    def steps_of(self, sentence):
        tags = [None] * (self.ngram - 1) + [tag for _, tag in sentence] + [None]
        return [tuple(tags[i : i + self.ngram]) for i in range(len(sentence) + 1)]

    def transition(self, step):
        return self.steps[step] and self.steps[step] / self.contexts[step[:-1]]

    def joint(self, sentence):
        emitted = math.prod(self.pairs[pair] / self.tags[pair[1]] for pair in sentence)
        return emitted * math.prod(map(self.transition, self.steps_of(sentence)))


def test_the_example_of_a_course():
    tagger = hmmtag.train(COURSE, ngram=2, smoothing=None)
    assert tagger.emission("I", "PRO") == tagger.transition("V", "MD") == 1
    assert tagger.transition("V", "PRO") == pytest.approx(2 / 3)
    assert tagger.transition("D", "PRO") == tagger.emission("I", "V") == 0
    assert tagger.interpolation_weights() == pytest.approx((0, 1))


@either_order
def test_probabilities_are_relative_frequencies(ngram):
    corpus = random_corpus(random.Random(0))
    tagger, counted = hmmtag.train(corpus, ngram=ngram, smoothing=None), ByHand(corpus, ngram)
    for context, tag in product(counted.contexts, [*"ABC", None]):
        expected = counted.transition((*context, tag))
        assert tagger.transition(tag, *context) == pytest.approx(expected, rel=1e-12, abs=0)
    for word, tag in product("xXyz'?", "ABC"):
        expected = counted.pairs[word, tag] / counted.tags[tag]
        assert tagger.emission(word, tag) == pytest.approx(expected, rel=1e-12, abs=0)


@either_order
def test_against_every_tagging(ngram):
    chance, possible = random.Random(1), Counter()
    corpus = random_corpus(chance)
    tagger = pickle.loads(pickle.dumps(hmmtag.train(corpus, ngram=ngram, smoothing=None)))
    counted = ByHand(corpus, ngram)
    for _ in range(60):
        words = chance.choices("xXyz'", k=chance.randint(1, 4))
        taggings = [
            tuple(zip(words, tags, strict=True)) for tags in product("ABC", repeat=len(words))
        ]
        joint = {tagging: counted.joint(tagging) for tagging in taggings}
        total = sum(joint.values())
        possible[total > 0] += 1
        exactly = {"rel": 1e-9, "abs": 0}
        assert {t: math.exp(tagger.log_joint(t)) for t in joint} == pytest.approx(joint, **exactly)
        assert math.exp(tagger.log_likelihood(words)) == pytest.approx(total, **exactly)
        assert math.exp(tagger.trellis(words).log_likelihood) == pytest.approx(total, **exactly)
        assert joint[tuple(tagger.tag(words))] == pytest.approx(max(joint.values()))
        listed = {tuple(tagging): math.exp(score) for tagging, score in tagger.nbest(words, 99)}
        assert listed == pytest.approx({t: p for t, p in joint.items() if p}, **exactly)
        for tag, posterior in tagger.posteriors(words)[0].items() if total else ():
            assert posterior == pytest.approx(
                sum(joint[t] for t in joint if t[0][1] == tag) / total
            )
    assert min(possible[True], possible[False]) > 5


def test_the_only_possible_path_is_found_however_badly_it_starts():
    tagger = hmmtag.train(tagged("a/X b/Y\n" * 5000 + "a/Z b/W c/U"), smoothing=None)
    words = ["a", "b", "c"]
    assert [tagger.tag(words)] == tagger.tag_sents([words]) == tagged("a/Z b/W c/U")


def test_a_rare_mark_keeps_its_own_counts():
    tagger = hmmtag.train(tagged("-/A\n" * 99 + "--/B"), smoothing=None)
    assert (tagger.emission("--", "A"), tagger.emission("--", "B")) == (0, 1)


@either_order
@pytest.mark.parametrize(
    ("words", "tags"),
    [("I wug", "PRO V"), ("the 42", "D N"), ("the I fish", "D PRO V"), ("I", "PRO")],
)
def test_what_was_never_seen_is_impossible_but_still_tagged(ngram, words, tags):
    tagger, words = hmmtag.train(COURSE, ngram=ngram, smoothing=None), words.split()
    found = tagger.tag(words)
    assert [tag for _, tag in found] == tags.split()
    assert tagger.log_likelihood(words) == tagger.log_joint(found) == -math.inf
    assert tagger.perplexity([words]) == math.inf
    assert all(score == -math.inf for _, score in tagger.nbest(words, 3))
    assert tagger.trellis(words).path == [] and not tagger.trellis(words).gamma.any()
    assert all(sum(each.values()) == pytest.approx(1) for each in tagger.posteriors(words))


def test_samples_are_possible():
    tagger = hmmtag.train(COURSE, smoothing=None)
    assert all(ByHand(COURSE, 3).joint(sentence) for sentence in tagger.sample(50))


def test_counts_add_up_and_the_option_is_kept():
    corpus = random_corpus(random.Random(2))
    whole = hmmtag.train(corpus, smoothing=None)
    for later in (
        hmmtag.train(corpus[40:], start=hmmtag.train(corpus[:40], smoothing=None)),
        hmmtag.train(corpus[95:], start=hmmtag.train(corpus[:95]), smoothing=None),
    ):
        assert list(map(later.log_joint, corpus)) == pytest.approx(
            list(map(whole.log_joint, corpus))
        )
    smoothed = hmmtag.train(COURSE, start=whole, smoothing="witten-bell")
    assert smoothed.log_likelihood(["wug"]) > -math.inf


def test_what_is_more_than_counts_is_refused():
    listed = hmmtag.train(COURSE, lexicon={"swim": "V"})
    split = hmmtag.train_split(COURSE, rounds=1)
    for more in (
        {"lexical_states": 5},
        {"lexicon": {"go": "V"}},
        {"start": listed},
        {"start": split},
    ):
        with pytest.raises(hmmtag.DataError, match="without smoothing"):
            hmmtag.train(COURSE, smoothing=None, **more)
    with pytest.raises(hmmtag.DataError, match="substates need smoothing"):
        hmmtag.train_split(COURSE, smoothing=None)


def test_the_command(tmp_path, capsys):
    corpus, model = str(tmp_path / "course.txt"), str(tmp_path / "course.hmm")
    hmmtag.write_tagged(COURSE, corpus)
    assert main(["train", corpus, "--smoothing", "none", "--ngram", "2", "-o", model]) == 0
    assert hmmtag.load(model).emission("I", "PRO") == 1
    (tmp_path / "text.txt").write_text("the can\ncan the\n")
    assert main(["score", model, str(tmp_path / "text.txt")]) == 0
    assert capsys.readouterr().out.split() == [f"{math.log(1 / 4 * 1 / 2):.6f}", "-inf"]
    assert main(["inspect", model]) == 0
    assert "unigram 0.000, bigram 1.000" in capsys.readouterr().out
