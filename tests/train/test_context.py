"""The context model, and the vote that it takes part in."""

import pickle
import random
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from taggers import HELD_OUT, TOY, bytes_of, parse, tags_of, train_split, trained, words_of

import hmmtag
from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._loglinear._classifier import FeatureLists
from hmmtag._tagger._context import ALL_VIEWS
from hmmtag._tagger.context import labels_of, make_features
from hmmtag._tagger.storage import to_archive
from hmmtag._train import context as fitting
from hmmtag._train.context import WordTags
from hmmtag._train.supervised import TrainOptions, train_supervised

SENTENCES = words_of(HELD_OUT)


def with_context(tagger, context):
    model = tagger._model
    return hmmtag.Tagger._of(replace(model, substates=replace(model.substates, context=context)))


def cued(cues, n, seed=0):
    """The tag of "x" depends on the word two before it, which no HMM here can see."""
    draw = random.Random(seed)
    return [
        parse(f"{draw.choice(['we', 'We'])}/P {cue}/C {draw.choice('fghijk')}/F x/{cues[cue]} ./.")
        for cue in draw.choices(list(cues), k=n)
    ]


def train_flat(sentences, **options):
    return hmmtag.train_split(sentences, rounds=0, models=1, lexical_states=0, **options)


def test_it_sees_what_the_hmms_cannot():
    cues = {"up": "A", "down": "B"}
    corpus, test = cued(cues, 300), cued(cues, 100, seed=1)
    assert train_flat(corpus).accuracy(test) == 1
    assert train_flat(corpus, context=False).accuracy(test) < 0.93


def test_without_it_the_rest_is_the_same():
    pure = train_split(TOY, context=False)
    assert pure._model.substates.context is None
    arrays, all_arrays = (to_archive(t._model).arrays for t in (pure, trained("split")))
    assert all(np.array_equal(array, all_arrays[name]) for name, array in arrays.items())
    with pytest.raises(TypeError, match="context must be True or False"):
        train_split(TOY, context="no")


def test_the_number_of_threads_changes_nothing():
    assert bytes_of(train_split(TOY, threads=1)) == bytes_of(train_split(TOY, threads=3))


def context_scores(context, known, words, tags):
    """The log-linear scores of every label for every token, by the code that training uses."""
    features, lists = (
        make_features(context.tags, context.marks, context.dictionary, known),
        FeatureLists(),
    )
    entry = dict(zip(context.dictionary.keys, context.dictionary.entries(), strict=True))
    features.extract(
        lists,
        ALL_VIEWS,
        words=words,
        word_of=np.arange(len(words), dtype=np.int64),
        labels=labels_of(tags, context.tags),
        entries=np.array([entry.get(key, 0) for key in features.word_keys(words)], np.int64),
        wanted=np.ones(len(words), np.uint8),
        sentence_start=np.array([0, len(words)], np.int64),
        uncased=np.zeros(1, np.uint8),
    )
    keys, start, found = lists.arrays()
    return [context.weights.classifier.score_all(own) for own in np.split(keys[found], start[1:-1])]


@pytest.mark.parametrize("suffix", ["", "|part"])
def test_posteriors_follow_the_formula(suffix):
    corpus = [[(word, tag + suffix) for word, tag in sentence] for sentence in TOY]
    tagger = train_split(corpus)
    context = tagger._model.substates.context
    assert (context.weights.parts is not None) == bool(suffix)
    unsplit = hmmtag.Tagger._of(replace(tagger._model, substates=None))
    for words in SENTENCES[:25]:
        scores = context_scores(
            context, tagger._model.emissions.words, words, tags_of(unsplit.tag(words, exact=True))
        )
        hmms = with_context(tagger, None).posteriors(words)
        for found, pure, own in zip(tagger.posteriors(words), hmms, scores, strict=True):
            votes = np.exp(own[labels_of(list(found), context.tags)].astype(float))
            weights = np.array([pure[tag] for tag in found]) ** (1 - context.share)
            weights *= votes**context.share
            assert_allclose(list(found.values()), weights / weights.sum(), rtol=1e-4)


def test_the_short_cuts_keep_the_answers():
    tagger = trained("split")
    long = [[word for words in SENTENCES[k : k + 6] for word in words] for k in range(0, 60, 6)]
    quick, exact = (tagger.tag_sents(long + SENTENCES, exact=e) for e in (False, True))
    pairs = [(a, b) for s, t in zip(quick, exact, strict=True) for a, b in zip(s, t, strict=True)]
    assert sum(a != b for a, b in pairs) <= 2
    for words, tagged in zip(long + SENTENCES[:20], quick, strict=False):
        assert tagger.nbest(words, 1, decode=None)[0][0] == tagged == tagger.tag(words)


def test_a_gap_stands_for_the_tokens_that_are_far_from_a_choice(limit):
    def posteriors(margin):
        limit(vote_window=margin, pruning_margin=1e30)
        decoder = replace(trained("split")._model).decoder
        sentences = [[word for words in SENTENCES for word in words]]
        return decoder.decode(decoder.lattice(sentences)[0], sentences, 1e-9, True)[1]

    whole = posteriors(1000)
    errors = [abs(posteriors(margin) - whole).max() for margin in (0, 2)]
    assert 0 < errors[1] < min(errors[0], 0.01)


def test_a_tag_that_it_never_saw_keeps_the_share_that_the_hmms_give_it():
    tagger = trained("split")
    context = tagger._model.substates.context
    blind = replace(context, tags=tuple("unseen" if t == "V" else t for t in context.tags))
    words, shares = ["her", "blorg", "can", "fish"], []
    for found, pure in zip(
        *(with_context(tagger, c).posteriors(words) for c in (blind, None)), strict=True
    ):
        assert found.get("V", 0) == pytest.approx(pure.get("V", 0), rel=1e-9)
        assert sum(found.values()) == pytest.approx(1)
        shares.append(found.get("V", 0))
    assert any(0.01 < share < 0.99 for share in shares)


def test_em_and_saving_keep_it():
    start = trained("split")
    adapted = hmmtag.train_em(SENTENCES, start=start, iterations=1)
    assert adapted._model.substates.context is start._model.substates.context
    for tagger in (start, adapted):
        copy = pickle.loads(pickle.dumps(tagger))
        assert bytes_of(copy) == bytes_of(tagger)
        assert all(copy.posteriors(words) == tagger.posteriors(words) for words in SENTENCES[:10])


def test_it_ignores_case_where_that_says_nothing_and_reads_variants_alike():
    tagger = train_flat(cued({"straße": "A", "οδός": "B", '"': "B", "(": "A"}, 400))
    for plain, variants in {
        "straße": ["STRASSE"],
        "οδός": ["ΟΔΌΣ"],
        '"': ["“", "»", "``"],
        "(": ["-LRB-"],
    }.items():
        expected = tagger.posteriors(["we", plain, "f", "x", "."])[3]
        assert max(expected.values()) > 0.7
        for variant in variants:
            assert tagger.posteriors(["WE", variant, "F", "X", "."])[3] == pytest.approx(expected)
    cased = tagger.posteriors(["we", "STRAßE", "f", "x", "."], ignore_case=False)[3]
    assert cased["A"] > 0.7


@pytest.mark.parametrize("names", [("A", "B", "C2"), ("N|a", "N|b", "V|a")])
def test_training_goes_on_with_new_words_and_tags(names):
    old_cues, new_cues = {"up": names[0], "down": names[1]}, {"left": names[2], "right": names[0]}
    old, new = (
        [[(w, t if "|" in t or "|" not in names[0] else f"{t}|z") for w, t in s] for s in corpus]
        for corpus in (cued(old_cues, 200), cued(new_cues, 200))
    )
    start = train_flat(old)._model
    with NumberedCorpus(new, tagged=True) as corpus:
        base = train_supervised(corpus, TrainOptions(lexical_states=0), start=start)
        context = fitting.continue_context(start.substates.context, corpus, base)
    assert context.tags == (*start.tags, names[2])
    for sentence in old[:10] + new[:10]:
        scores = context_scores(
            context, base.emissions.words, words_of([sentence])[0], tags_of(sentence)
        )[3]
        assert context.tags[scores.argmax()] == sentence[3][1]


def test_a_token_does_not_see_itself_in_the_tag_dictionary():
    corpus = [parse("a/X A/X a/Y b/X c/X c/Y c/Y")]
    model = hmmtag.train(corpus, lexicon={"d": "Y"})._model
    features = make_features(model.tags, ())
    tags = WordTags(model, features.word_keys(model.emissions.words), np.arange(2))
    forms = tags.forms(features.word_keys(list("aabcd")))
    entries = tags.without(forms, np.array([-1, 1, 0, 0, -1]))
    assert entries.usual.tolist() == [0, 0, -1, 1, 1]
    both, only_x, nothing, only_y, listed = entries.tag_set.tolist()
    assert (nothing, listed) == (0, only_y)
    assert len({both, only_x, nothing, only_y}) == 4


def test_a_large_corpus_is_sampled(limit):
    whole = train_flat(TOY)
    limit(context_examples=200)
    sampled = train_flat(TOY)
    assert len(pickle.dumps(sampled)) < len(pickle.dumps(whole))  # it has met fewer features
    assert sampled.accuracy(HELD_OUT) > whole.accuracy(HELD_OUT) - 0.03


def test_word_classes_carry_what_was_learned_to_words_that_only_raw_text_has():
    draw = random.Random(0)
    stems = ["".join(draw.choices("bdgklmnprt", k=5)) for _ in range(120)]
    cues = {stem: "AB"[k % 2] for k, stem in enumerate(stems)}
    raw = [[tag * 2, cue, tag * 3] for cue, tag in cues.items()] * 10
    corpus = cued(dict(list(cues.items())[:100]), 400)
    test = cued(dict(list(cues.items())[100:]), 100)
    tagger = train_flat(corpus, raw=raw)
    assert tagger.accuracy(test) > train_flat(corpus).accuracy(test) + 0.04
    assert pickle.loads(pickle.dumps(tagger)).tag_sents(words_of(test)) == tagger.tag_sents(
        words_of(test)
    )


def test_a_lexicon_is_evidence():
    words = ["we", "saw", "her", "blorg", "."]
    for tag in "NV":
        tagger = train_split(TOY, lexicon={"blorg": tag})
        assert tagger.posteriors(words)[3][tag] > trained("split").posteriors(words)[3][tag]


def test_an_unknown_word_is_tagged_like_the_known_word_with_its_stem():
    draw = random.Random(0)
    stems = {"".join(draw.choices("bdgklmnprt", k=6)): draw.choice("AB") for _ in range(300)}
    corpus = [[(stem + "ae", tag)] for stem, tag in stems.items()]
    others = [[(stem + "io", tag)] for stem, tag in stems.items()]
    tagger = train_flat(corpus + others[:200])
    assert tagger.accuracy(others[200:]) > 0.95
    assert tagger.accuracy(others[200:]) > with_context(tagger, None).accuracy(others[200:])
