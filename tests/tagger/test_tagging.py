import copy
import multiprocessing
import pickle
import subprocess
import sys
import threading
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from taggers import (
    CORPUS_C,
    HELD_OUT,
    MAIN_KINDS,
    RAW,
    TRAINERS,
    bytes_of,
    parse,
    tags_of,
    toy_corpus,
    trained,
    words_of,
)

import hmmtag
from hmmtag import DataError

SENTENCES = words_of(HELD_OUT)
main_kinds = pytest.mark.parametrize("kind", MAIN_KINDS)
supervised = pytest.mark.parametrize("kind", ["trigram", "bigram", "deleted", "split"])


@supervised
@pytest.mark.parametrize(
    "expected",
    ["the/DT wug/NN sees/VBZ a/DT cat/NN ./.", "a/DT cat/NN the/DT dog/NN sleeps/VBZ ./."],
    ids=["unknown-word", "unseen-transition"],
)
def test_three_sentences_are_enough(kind, expected):
    assert TRAINERS[kind](CORPUS_C).tag(words_of([parse(expected)])[0]) == parse(expected)


@supervised
def test_the_sentence_end_counts(kind):
    tagger = TRAINERS[kind]([parse("x/A y/B"), parse("x/C")] * 5)
    assert tagger.tag(["x"]) == [("x", "C")]
    assert tagger.tag(["x", "y"]) == parse("x/A y/B")


@pytest.mark.parametrize("kind", ["trigram", "bigram", "split", "em", "em-viterbi", "from-split"])
def test_the_toy_language_is_learnt(kind):
    assert trained(kind).accuracy(HELD_OUT) > 0.95
    assert tags_of(trained(kind).tag(["the", "wugion", "wugize", "us", "."])) == [*"DNVP."]


@main_kinds
def test_empty_sentences_and_tokens(kind):
    assert bytes_of(TRAINERS[kind]([[], *CORPUS_C, []])) == bytes_of(TRAINERS[kind](CORPUS_C))
    tagger = trained(kind)
    assert tagger.tag([]) == tagger.posteriors([]) == tagger.tag_sents([]) == []
    assert tagger.nbest([], 3) == tagger.nbest(["dog"], 0) == tagger.sample(0) == []
    for decode in ("viterbi", "posterior"):
        tagged = tagger.tag_sents([[], ["", "dog"], []], decode=decode)
        assert words_of(tagged) == [[], ["", "dog"], []]
        assert tagger.tag([], decode=decode) == []


@main_kinds
@pytest.mark.parametrize("decode", [None, "viterbi", "posterior"])
def test_all_ways_of_tagging_agree(kind, decode):
    tagger, sentences = trained(kind), [[], *SENTENCES]
    expected = [tagger.tag(words, decode=decode) for words in reversed(sentences)][::-1]
    assert {type(pair) for tagged in expected for pair in tagged} == {tuple}
    assert tagger.tag_sents(sentences, decode=decode) == expected
    assert tagger.tag_sents((iter(words) for words in sentences), decode=decode) == expected
    assert tagger.tag_sents([np.array(words) for words in sentences], decode=decode) == expected
    assert tagger.tag_sents(sentences, decode=decode, allowed={"absent": tagger.tags}) == expected

    numbers, starts = tagger.tag_numbers(sentences, decode=decode)
    assert [tagger.tags[n] for n in numbers] == [tag for s in expected for _, tag in s]
    assert starts.tolist() == [0, *np.cumsum([len(words) for words in sentences])]


def test_numbers_of_nothing():
    numbers, starts = trained("trigram").tag_numbers([])
    assert (numbers.tolist(), starts.tolist()) == ([], [0])


def test_a_generator_may_reuse_its_list():
    def sentences():
        words = []
        for sentence in SENTENCES:
            words[:] = sentence
            yield words

    assert trained("trigram").tag_sents(sentences()) == trained("trigram").tag_sents(SENTENCES)


@pytest.mark.parametrize("kind", ["trigram", "split", "em", "induced"])
def test_one_sentence_of_300_000_tokens(kind):
    sentence = parse("the/D dog/N sees/V a/D cat/N ./.") * 50_000
    words = words_of([sentence])[0]
    if kind == "induced":
        tagger = hmmtag.induce([words], rounds=1, iterations=1)
        assert len(tagger.tag(words)) == 300_000
    else:
        quick = {"rounds": 1, "iterations": 1, "models": 1}
        train = TRAINERS[kind] if kind != "split" else lambda s: hmmtag.train_split(s, **quick)
        tagger = train([sentence])
        assert tagger.tag(words) == sentence
    assert 1 <= tagger.perplexity([words]) < 7


@main_kinds
def test_accents_are_matched_in_any_form_and_returned_as_given(kind):
    def spelled(form):
        text = unicodedata.normalize(form, "café/A été/B x/C 한글/D")
        return [parse(text), parse(text)[::-1]] * 2

    tagger = TRAINERS[kind](spelled("NFC"))
    assert bytes_of(TRAINERS[kind](spelled("NFD"))) == bytes_of(tagger)
    composed, decomposed = (
        [*words_of(spelled(form))[0], unicodedata.normalize(form, "thé")] for form in ("NFC", "NFD")
    )
    assert tagger.posteriors(decomposed) == tagger.posteriors(composed)
    assert words_of([tagger.tag(decomposed)]) == [decomposed]
    assert tagger.tag(decomposed, allowed={"café": tagger.tags[-1]})[0][1] == tagger.tags[-1]


@pytest.mark.parametrize(("trained_on", "given"), [("-LRB-", "("), ("(", "-LRB-")])
def test_a_bracket_and_its_escape_are_one_word(trained_on, given):
    corpus = [*CORPUS_C, parse(f"the/DT dog/NN {trained_on}/-LRB- Ann/NNP")]
    tagger = hmmtag.train(corpus)
    assert tagger.tag(["a", given, "cat"])[1] == (given, "-LRB-")
    assert tagger.log_likelihood([given]) == tagger.log_likelihood([trained_on])
    from_lexicon = hmmtag.train_em([["a", given]], {trained_on: "-LRB-", "a": "DT", "b": "DT"})
    assert from_lexicon.posteriors([given]) == [{"-LRB-": pytest.approx(1)}]


@pytest.mark.parametrize("kind", ["trigram", "split", "em"])
@pytest.mark.parametrize("decode", ["viterbi", "posterior"])
def test_allowed_tags(kind, decode):
    tagger, words = trained(kind), ["we", "can", "fish", "."]

    def tags(allowed):
        return tags_of(tagger.tag(words, allowed=allowed, decode=decode))

    assert tags({"can": "N", 2: ["V"]}) == [*"PNV."]
    assert tags({"can": "N", 1: "V"})[1] == "V"  # a position wins over a word
    assert tags({-1: {"D", "P"}})[3] in "DP"  # tags that the model never gives this word
    assert tagger.nbest(words, 1, allowed={3: "D"})[0][1] == -np.inf
    each = tagger.tag_sents([words] * 3, allowed=[{1: "N"}, None, {1: "V"}], decode=decode)
    assert [tags_of(tagged) for tagged in each] == [tags({1: "N"}), tags(None), tags({1: "V"})]


def test_a_list_of_allowed_tags_keeps_step_over_many_batches():
    wanted = ["NV"[i % 3 == 0] for i in range(700)]
    tagged = trained("trigram").tag_sents([["can"]] * 700, allowed=[{0: tag} for tag in wanted])
    assert [sentence[0][1] for sentence in tagged] == wanted


@main_kinds
def test_copies_give_the_same_tags(kind):
    tagger = trained(kind)
    copies = [pickle.loads(pickle.dumps(tagger, protocol)) for protocol in (0, 5)]
    for twin in [*copies, copy.copy(tagger), copy.deepcopy(tagger)]:
        assert twin.tag_sents(SENTENCES) == tagger.tag_sents(SENTENCES)
        assert bytes_of(twin) == bytes_of(tagger)


def test_a_tagger_never_changes():
    tagger = trained("em")
    before = bytes_of(tagger)
    tagger.history[0].clear()
    tagger.tag(RAW[0]).clear()
    assert bytes_of(tagger) == before
    assert {tagger: 1}[tagger] == 1
    assert repr(hmmtag.train(CORPUS_C)) == "<hmmtag.Tagger from train: 5 tags, 8 words>"


@pytest.mark.parametrize("kind", ["trigram", "split"])
def test_threads_share_a_tagger_and_do_not_change_its_tags(kind):
    tagger, sentences = trained(kind), words_of(toy_corpus(1500, 2))
    expected = tagger.tag_sents(sentences, threads=1)
    assert tagger.tag_sents(sentences, threads=3) == expected
    numbers = [tagger.tag_numbers(sentences, threads=n)[0] for n in (1, 3)]
    assert np.array_equal(*numbers)

    def work(way):
        if way == 0:
            return tagger.tag_sents(sentences, threads=2)
        if way == 1:
            return [tagger.tag(words) for words in sentences]
        return [[(w, tagger.choose_tag(s, i, [])) for i, w in enumerate(s)] for s in sentences]

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, [0, 1, 2] * 2)) == [expected] * 6


def test_a_pool_of_processes_forked_after_threads_ran():
    if "fork" not in multiprocessing.get_all_start_methods():
        pytest.skip("needs fork")
    tagger, sentences = trained("split"), SENTENCES * 10
    expected = tagger.tag_sents(sentences, threads=2)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(tagger.tag, SENTENCES).get(60) == expected[: len(SENTENCES)]
        assert pool.apply_async(tagger.tag_sents, [sentences], {"threads": 2}).get(60) == expected


def test_importing_hmmtag_imports_no_nltk(tmp_path):
    trained("split").save(tmp_path / "model")
    code = (
        "import sys, hmmtag\n"
        "from hmmtag._load import load_tagger\n"
        "assert load_tagger(sys.argv[1]).tag_sents([['we']])\n"
        "assert hmmtag.HMM([1], [[1]], [[1]]).fit([[0]], 1)\n"
        "print(sorted({'nltk', 'scipy', 'sklearn', 'distributed', 'tqdm'} & set(sys.modules)))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code, tmp_path / "model"]).strip() == b"[]"
    )


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda t: t.tag("dog"), TypeError, "tokenise"),
        (lambda t: t.tag("dog", decode="posterior"), TypeError, "tokenise"),
        (lambda t: t.tag_sents(["the dog", "a cat"]), TypeError, "tokenise"),
        (lambda t: t.tag_sents("the dog"), TypeError, "tokenise"),
        (lambda t: t.tag_numbers(["dog"]), TypeError, "tokenise"),
        (lambda t: t.posteriors("dog"), TypeError, "tokenise"),
        (lambda t: t.nbest("dog", 1), TypeError, "tokenise"),
        (lambda t: t.log_likelihood("dog"), TypeError, "tokenise"),
        (lambda t: t.perplexity(["dog"]), TypeError, "tokenise"),
        (lambda t: t.tag(None), TypeError, "list of tokens"),
        (lambda t: t.tag({"dog"}), TypeError, "list of tokens"),
        (lambda t: t.tag_sents(None), TypeError, "iterable of sentences"),
        (lambda t: t.tag([b"dog"]), TypeError, "must be a string"),
        (lambda t: t.tag([("dog", "N")]), TypeError, "without their tags"),
        (lambda t: t.tag([["dog"]]), TypeError, "use tag_sents"),
        (lambda t: t.tag(["dog"], decode="best"), DataError, "decode must be one of"),
        (lambda t: t.tag(["dog"], substates=True), DataError, "no substates"),
        (lambda t: t.tag(["dog"], allowed={0: "X"}), DataError, "'X', which the model lacks"),
        (lambda t: t.tag(["dog"], allowed={0: []}), DataError, "no tag"),
        (lambda t: t.tag(["dog"], allowed={1: "N"}), DataError, "position 1"),
        (lambda t: t.tag(["dog"], allowed={0.5: "N"}), TypeError, "position or a word"),
        (lambda t: t.tag(["dog"], allowed={0: None}), TypeError, "allowed must give 0 a tag"),
        (lambda t: t.tag(["dog"], allowed={0: [["N"]]}), TypeError, "allowed must give 0 a tag"),
        (lambda t: t.tag(["dog"], allowed=["N"]), TypeError, "allowed must map"),
        (lambda t: t.tag(["a", "dog"], allowed=["D", "N"]), TypeError, "allowed must map"),
        (lambda t: t.tag_sents([["dog"]], allowed=[]), DataError, "0 entries for 1 sentences"),
        (lambda t: t.tag_sents([["dog"]], threads=0), DataError, "threads"),
        (lambda t: t.tag_sents([["dog"]], client="localhost"), TypeError, "client"),
        (lambda t: t.nbest(["dog"], -1), DataError, "n must be at least 0"),
        (lambda t: t.sample(1.5), TypeError, "n must be an integer"),
        (lambda t: t.sample(1, seed=-1), DataError, "seed"),
        (lambda t: t.perplexity([[]]), DataError, "no tokens"),
        (lambda t: t.perplexity([["dog"]], per="word"), DataError, "per must be one of"),
        (lambda t: t.accuracy([[]]), DataError, "no tokens"),
        (lambda t: t.accuracy([["an", "ox"]]), TypeError, r"\(word, tag\) pair"),
        (lambda t: hmmtag.Tagger(CORPUS_C), TypeError, "hmmtag.train"),
    ],
)
def test_bad_input(call, error, message):
    tagger = trained("trigram")
    with pytest.raises(error, match=message):
        call(tagger)
    assert tagger.tag(["the", "dog"]) == parse("the/D dog/N")


@pytest.mark.parametrize("kind", ["trigram", "split"])
@pytest.mark.parametrize("threads", [2, 5, 40])
def test_a_batch_long_enough_for_helper_threads(kind, threads):
    tagger, sentences = trained(kind), words_of(toy_corpus(3000, 7))
    expected = [tagger.tag(words) for words in sentences]
    assert tagger.tag_sents(sentences, threads=threads) == expected
    numbers, _ = tagger.tag_numbers(sentences, threads=threads)
    assert [tagger.tags[n] for n in numbers] == [tag for s in expected for tag in tags_of(s)]


def test_numbers_through_substates_on_several_threads():
    tagger, sentences = trained("split"), words_of(toy_corpus(700, 7))
    numbers, _ = tagger.tag_numbers(sentences, decode="viterbi", threads=3)
    expected = [tag for words in sentences for _, tag in tagger.tag(words, decode="viterbi")]
    assert [tagger.tags[n] for n in numbers] == expected


def test_an_error_in_mid_batch_names_its_sentence_and_spoils_nothing():
    tagger, sentences = trained("trigram"), [["wug", f"wug{n}s"] for n in range(2000)]
    with pytest.raises(TypeError, match="sentence 1501: a token must be a string"):
        tagger.tag_sents([*sentences[:1500], ["the", 7], *sentences], threads=3)
    assert tagger.tag_sents(sentences, threads=3) == copy.deepcopy(tagger).tag_sents(sentences)


def test_a_subclass_of_str_is_read_by_its_characters():
    class Odd(str):
        __hash__ = None

        def __len__(self):
            return 1

    words = ["the", "dog", "hippopotamus", "\ud800"]
    tagger = trained("split")
    assert tags_of(tagger.tag(list(map(Odd, words)))) == tags_of(tagger.tag(words))


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("tag_sents", {}),
        ("tag_sents", {"decode": "viterbi"}),
        ("tag_sents", {"allowed": [None] * 2000}),
        ("tag_numbers", {}),
        ("tag_numbers", {"decode": "viterbi"}),
    ],
)
def test_lazy_sentences_are_read_in_order_on_the_callers_thread(method, options):
    reads = []

    def lazy(number):
        reads.append((number, threading.get_ident()))
        yield from RAW[0]

    getattr(trained("split"), method)([lazy(n) for n in range(2000)], threads=3, **options)
    assert reads == [(n, threading.get_ident()) for n in range(2000)]
