"""A tagger among NLTK's real classes."""

import pickle

import nltk
import pytest
from nltk.corpus.reader import (
    BracketParseCorpusReader,
    ConllCorpusReader,
    PlaintextCorpusReader,
    TaggedCorpusReader,
)
from nltk.tag import brill, tnt
from taggers import (
    CORPUS_C,
    HELD_OUT,
    TOY,
    bytes_of,
    lexicon_of,
    parse,
    tags_of,
    trained,
    words_of,
)

import hmmtag
from hmmtag.corpus import ConlluCorpusReader

TRAINERS = {
    "train": hmmtag.train,
    "train_split": lambda corpus: hmmtag.train_split(corpus, dev=corpus, rounds=1, iterations=1),
    "train_em": lambda corpus: hmmtag.train_em(corpus, lexicon_of(CORPUS_C), iterations=1),
    "induce": lambda corpus: hmmtag.induce(corpus, states=2, iterations=1),
}
RAW_TRAINERS = ["train_em", "induce"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(nltk.data, "path", [str(tmp_path), *nltk.data.path])
    return tmp_path


@pytest.mark.parametrize("kind", ["trigram", "split"])
def test_as_the_backoff_of_ngram_taggers(kind):
    ours = trained(kind)
    unigram = nltk.UnigramTagger(model={"the": "ARTICLE"}, backoff=ours)
    chain = nltk.TrigramTagger(TOY, backoff=nltk.BigramTagger(TOY, backoff=ours))
    assert unigram.backoff is ours
    for words in words_of(HELD_OUT):
        expected = [(w, "ARTICLE" if w == "the" else tag) for w, tag in ours.tag(words)]
        assert unigram.tag(words) == expected
    assert chain.accuracy(HELD_OUT) > 0.9
    assert pickle.loads(pickle.dumps(chain)).accuracy(HELD_OUT) == chain.accuracy(HELD_OUT)


def test_a_backoff_decodes_each_sentence_once(monkeypatch):
    ours, decoded = hmmtag.train(TOY), []
    monkeypatch.setattr(ours, "tag", lambda s: decoded.append(s) or hmmtag.Tagger.tag(ours, s))
    gold = list({tuple(words_of([s])[0]): s for s in HELD_OUT}.values())
    nltk.UnigramTagger(model={"the": "D"}, backoff=ours).tag_sents(words_of(gold))
    assert decoded == words_of(gold)
    decoded.clear()
    nltk.BigramTagger(gold, backoff=ours)
    assert decoded == words_of(gold)


def test_a_backoff_notices_a_list_that_was_edited():
    ours, words = trained("trigram"), ["the", "can", "sees"]
    chain = nltk.UnigramTagger(model={".": "."}, backoff=ours)
    assert tags_of(chain.tag(words)) == [*"DNV"]
    words[:] = ["we", "can", "him"]
    assert tags_of(chain.tag(words)) == [*"PVP"]
    words[0] = "the"
    assert ours.tag_one(words, 0, []) == "D"


def test_as_brill_s_initial_tagger():
    ours = trained("trigram")
    gold = [[(w, "OBJECT" if w == "him" else tag) for w, tag in s] for s in TOY[:100]]
    brill.Template._cleartemplates()
    trainer = nltk.BrillTaggerTrainer(ours, [brill.Template(brill.Word([0]))])
    assert tags_of(trainer.train(gold, max_rules=3).tag(["we", "saw", "him"])) == [
        "P",
        "V",
        "OBJECT",
    ]
    assert tags_of(ours.tag(["we", "saw", "him"])) == [*"PVP"]


def test_before_a_chunker():
    tagged = hmmtag.train(CORPUS_C).tag(["the", "wug", "sees", "a", "cat", "."])
    chunks = nltk.RegexpParser("NP: {<DT><NN>}").parse(tagged).subtrees(lambda t: t.label() == "NP")
    assert [chunk.leaves() for chunk in chunks] == [parse("the/DT wug/NN"), parse("a/DT cat/NN")]


def test_as_tnt_s_tagger_of_unknown_words():
    ours = trained("trigram")
    theirs = tnt.TnT(unk=ours, Trained=True)
    # Up to NLTK 3.9.1, TnT takes log(0) unless a rare context gives its unigrams some weight.
    theirs.train([*TOY, parse("oh/X we/P")])
    for word in ("wugion", "wugize"):
        assert theirs.tag(["we", "saw", word])[2] == ours.tag([word])[0]


def test_metrics():
    tagger = hmmtag.train(CORPUS_C)
    gold = [parse("the/DT dog/NN sleeps/NN ./."), parse("Ann/NNP sees/VBZ a/DT cat/NN")]
    assert isinstance(tagger, nltk.tag.TaggerI)
    assert tagger.accuracy(gold) == tagger.accuracy(iter(gold)) == 7 / 8
    assert tagger.accuracy([[list(pair) for pair in s] for s in gold]) == 7 / 8
    with pytest.deprecated_call():
        assert tagger.evaluate(gold) == 7 / 8
    assert tagger.confusion(gold)["NN", "VBZ"] == 1
    assert tagger.recall(gold)["NN"] == 2 / 3
    assert tagger.precision(gold)["VBZ"] == 1 / 2
    assert tagger.f_measure(gold)["NN"] == pytest.approx(0.8)
    assert "0.6667" in tagger.evaluate_per_tag(gold)


def write_corpus(folder, form):
    """Write corpus C, with a trace if the form can hold one, and return a reader for it."""
    corpus = [[("*T*", "-NONE-"), *CORPUS_C[0]], *CORPUS_C[1:]]
    token, between, sentence = {
        "tagged": ("{0}/{1}", " ", "{}\n"),
        "brackets": ("({1} {0})", " ", "( (S {}) )\n"),
        "conll": ("{0} {1}", "\n", "{}\n\n"),
    }[form]
    lines = [sentence.format(between.join(token.format(*pair) for pair in s)) for s in corpus]
    (folder / "corpus").write_text("".join(lines))
    if form == "conll":
        return ConllCorpusReader(str(folder), "corpus", ("words", "pos"))
    reader = TaggedCorpusReader if form == "tagged" else BracketParseCorpusReader
    return reader(str(folder), "corpus")


@pytest.mark.parametrize("name", TRAINERS)
@pytest.mark.parametrize("form", ["tagged", "brackets", "conll"])
def test_every_trainer_takes_readers_and_views(folder, form, name):
    train, reader = TRAINERS[name], write_corpus(folder, form)
    from_lists = train(words_of(CORPUS_C) if name in RAW_TRAINERS else CORPUS_C)
    assert bytes_of(train(reader)) == bytes_of(from_lists)
    assert bytes_of(train(reader.tagged_sents())) == bytes_of(train(CORPUS_C))
    if name in RAW_TRAINERS:
        assert bytes_of(train(reader.sents()[1:])) == bytes_of(train(words_of(CORPUS_C[1:])))


@pytest.mark.parametrize("name", RAW_TRAINERS)
def test_readers_without_tags_give_raw_text(folder, name):
    sentences = words_of(CORPUS_C)
    (folder / "lines").write_text("".join(" ".join(words) + "\n" for words in sentences))
    (folder / "column").write_text("".join("\n".join(words) + "\n\n" for words in sentences))
    rows = ["".join(f"{i}\t{w}" + "\t_" * 8 + "\n" for i, w in enumerate(s, 1)) for s in sentences]
    (folder / "blank.conllu").write_text("\n".join(rows))
    for reader in [
        ConlluCorpusReader(str(folder), "blank.conllu"),
        PlaintextCorpusReader(str(folder), "lines", sent_tokenizer=nltk.LineTokenizer()),
        TaggedCorpusReader(str(folder), "lines"),
        ConllCorpusReader(str(folder), "column", ("words",)),
    ]:
        assert bytes_of(TRAINERS[name](reader)) == bytes_of(TRAINERS[name](sentences))


def test_views_and_readers_can_be_tagged(folder):
    tagger, reader = hmmtag.train(CORPUS_C), write_corpus(folder, "tagged")
    assert tagger.tag_sents(reader) == CORPUS_C
    assert tagger.tag_sents(reader.sents())[1:] == CORPUS_C[1:]
    assert tagger.tag(reader.words()) == tagger.tag(list(reader.words()))
    assert tagger.accuracy(reader.tagged_sents()[1:]) == 1


@pytest.mark.parametrize("name", ["train", "train_split"])
def test_tokens_without_a_tag_are_guessed_with_a_warning_at_the_call(name):
    gappy = [[("um", None), *CORPUS_C[0], ("er", "")], *CORPUS_C[1:]]
    with pytest.warns(UserWarning, match="guessed the tags of .*: 2 in all") as caught:
        tagger = TRAINERS[name](gappy)
    assert tagger.tags == TRAINERS[name](CORPUS_C).tags
    assert {warning.filename for warning in caught} == {__file__}


def test_the_treebank_sample(data_dir):
    view = nltk.corpus.treebank.tagged_sents(nltk.corpus.treebank.fileids()[:10])
    assert "-NONE-" not in hmmtag.train(view).tags
    assert "-NONE-" in hmmtag.train(view, skip_tags=()).tags
