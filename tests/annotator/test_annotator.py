import copy
import io
import os
import pickle
import random
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import hmmtag
from hmmtag._annotator import storage
from hmmtag._annotator.model import whole_tag
from hmmtag._annotator.training import tag_set
from hmmtag._formats.treebank import read_treebank
from hmmtag._tagger.tagging import tag_numbered, tag_numbers
from hmmtag._util.container import Archive, unpacked
from hmmtag._words.text import NumberedWords

TEXT = "  The children weren't playing.\n\nTom's cats walked  to the\nstation!"


def train(text, **options):
    return hmmtag.train_annotator(io.StringIO(text), **options)


def changed(text, **columns):
    """A treebank with these values throughout these columns."""
    places = {"form": 1, "lemma": 2, "upos": 3, "xpos": 4, "feats": 5}
    rows = [line.split("\t") for line in text.split("\n")]
    for row in rows:
        for name, value in columns.items() if row[0].isdigit() else ():
            row[places[name]] = value or row[places["upos"]].lower()
    return "\n".join(map("\t".join, rows))


def test_words_have_their_places_in_the_text(sample_annotator):
    first, second = sample_annotator.annotate(TEXT)
    assert [word.lemma for word in first] == ["the", "child", "be", "not", "play", "."]
    assert first[1] == ("children", "child", "NOUN", "NNS", "Number=Plur", 6, 14)
    assert first[0].feats is None
    assert all(TEXT[word.start : word.end] == word.form for word in first + second)


def test_words_that_do_not_spell_their_token_share_its_place(french):
    words = french.annotate("L’été parle du chat.")[0]
    assert [(w.form, w.lemma, w.start, w.end) for w in words[3:5]] == [
        ("de", "de", 12, 14),
        ("le", "le", 12, 14),
    ]
    assert words[0][:4] == ("L’", "le", "DET", None)


def test_tokens_get_what_their_text_gets(sample_annotator):
    sentences = sample_annotator.annotate(TEXT)
    tokens = ((np.str_(word.form) for word in sentence) for sentence in [*sentences, []])
    expected = [[w._replace(start=None, end=None) for w in sentence] for sentence in sentences]
    assert sample_annotator.annotate_tokens(tokens) == [*expected, []]


def test_the_columns_always_make_a_tag_of_the_treebank(sample_annotator, sample_path):
    seen = {whole_tag(word) for s in read_treebank(sample_path) for word in s.words}
    words = (sample_path.parent / "raw.txt").read_text().split()
    random.Random(0).shuffle(words)
    assert {word[2:5] for word in sample_annotator.annotate_tokens([words])[0]} <= seen


def test_nothing_in_gives_nothing_out(french):
    assert french.annotate("") == french.annotate(" \n\n") == french.annotate_tokens([]) == []


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a: a.annotate(["Il", "parle"]), "annotate_tokens"),
        (lambda a: a.annotate(b"Il"), "must be a string"),
        (lambda a: a.annotate_tokens("Il parle"), "expected sentences"),
        (lambda a: a.annotate_tokens(["Il", "parle"]), "list of tokens"),
        (lambda a: a.annotate_tokens([["Il", 1]]), "must be a string"),
        (lambda a: hmmtag.Annotator(), "train_annotator"),
    ],
)
def test_wrong_types_are_named(french, call, message):
    with pytest.raises(TypeError, match=message):
        call(french)


def test_answers_depend_on_neither_threads_nor_what_is_remembered(sample_annotator, limit):
    text = TEXT * 300
    expected = sample_annotator.annotate(text, threads=1)
    limit(batch_characters=500)
    with ThreadPoolExecutor(2) as pool:
        found = pool.map(lambda n: sample_annotator.annotate(text, threads=n), [1, 3])
        assert list(found) == [expected] * 2


@pytest.mark.parametrize("threads", [1, 3])
def test_numbered_words_get_the_tags_of_their_strings(sample_annotator, threads):
    model, draw = sample_annotator._model.tagger, random.Random(0)
    forms = [*model.emissions.words[:60], "THE", "Cats", "’s", "ﬁsh", "“", '"', "🙂", "glorp", ""]
    sentences = [draw.choices(forms, k=draw.randrange(8)) for _ in range(500)]
    found = tag_numbered(model, NumberedWords.of(sentences), threads)
    assert found.tolist() == tag_numbers(model, sentences, threads=1)[0].tolist()


@pytest.mark.parametrize("column", ["upos", "xpos", "feats", "upos+feats"])
def test_a_column_has_an_ordinary_tagger(sample_annotator, sample_path, column, tmp_path):
    tagger = sample_annotator.tagger(column)
    assert isinstance(tagger, hmmtag.Tagger)
    tagger.save(tmp_path / "tagger.hmm")
    gold = hmmtag.read_tagged(sample_path, column=column)
    assert hmmtag.load(tmp_path / "tagger.hmm").accuracy(gold) > 0.95


def test_a_columns_tagger_is_what_train_makes_of_that_column(french, french_text):
    direct = hmmtag.train(hmmtag.read_tagged(io.StringIO(french_text)))
    words = ["Il", "parle", "de", "la", "chatte", "."]
    assert french.tagger("upos").log_likelihood(words) == pytest.approx(
        direct.log_likelihood(words)
    )


def test_the_tagger_of_whole_tags_serves_a_column_that_it_equals(french):
    tagger = french.tagger("upos+feats")
    assert tagger._model.substates is french._model.tagger.substates
    assert tagger.tag(["chat", "."]) == [("chat", "NOUN|Number=Sing"), (".", "PUNCT|_")]
    assert french.tagger().tag(["chat"]) == [("chat", "NOUN")]
    with pytest.raises(hmmtag.DataError, match=r"'upos', 'feats', 'upos\+feats', got 'xpos'"):
        french.tagger("xpos")


@pytest.mark.parametrize(
    ("columns", "filled", "said"),
    [
        ({"lemma": "_"}, ("upos", "feats"), (None, "NOUN", None, "Number=Sing")),
        ({"feats": "_"}, ("lemma", "upos"), ("chat", "NOUN", None, None)),
        ({"xpos": "", "upos": "_", "feats": "_"}, ("lemma", "xpos"), ("chat", None, "noun", None)),
        ({"xpos": "a+b", "feats": "_"}, ("lemma", "upos", "xpos"), ("chat", "NOUN", "a+b", None)),
        ({"xpos": "a|b", "feats": "_"}, ("lemma", "upos", "xpos"), ("chat", "NOUN", "a|b", None)),
    ],
)
def test_only_filled_columns_are_learned(french_text, columns, filled, said):
    annotator = pickle.loads(pickle.dumps(train(changed(french_text, **columns))))
    assert annotator.columns == filled
    assert annotator.annotate("Il parle du chat.")[0][4][1:5] == said
    assert annotator.tagger().tag(["chat"]) == [("chat", said[1] or said[2])]


@pytest.mark.parametrize(
    ("columns", "message"),
    [({"upos": "_", "feats": "_"}, "has no tags"), ({"form": "_"}, "without its text")],
)
def test_a_treebank_with_nothing_to_learn_is_refused(french_text, columns, message):
    with pytest.raises(hmmtag.DataError, match=message):
        train(changed(french_text, **columns))
    with pytest.raises(hmmtag.DataError, match="no sentence"):
        train("")


def test_several_files_an_underscore_and_a_word_without_tags(french_text):
    more = "1\t_\t_\tSYM\t_\t_\t_\t_\t_\t_\n2\tvoilà\t_\t_\t_\t_\t_\t_\t_\t_\n\n"
    annotator = hmmtag.train_annotator([io.StringIO(french_text), io.StringIO(more * 3)])
    assert annotator.annotate_tokens([["_"]])[0][0][:3] == ("_", "_", "SYM")
    assert all(word.upos for word in annotator.annotate("Il voilà")[0])


def test_an_xpos_that_most_sentences_lack_is_left_out(french_text):
    with pytest.warns(UserWarning, match="only 10 of 30 sentences"):
        annotator = train(french_text * 2 + changed(french_text, xpos=""))
    assert annotator.columns == ("lemma", "upos", "feats")


def test_a_tag_too_rare_for_the_tagger_stays_with_its_word(french_text, limit):
    limit(whole_tags=6)
    rare = "1\tchats\tchat\tNOUN\t_\tNumber=Plur\t_\t_\t_\t_\n\n"
    annotator = pickle.loads(pickle.dumps(train(french_text + rare)))
    assert len(annotator._model.tagger.tags) == 6
    words = annotator.annotate_tokens([["chats"], ["chat"]])
    assert [sentence[0].feats for sentence in words] == ["Number=Plur", "Number=Sing"]


def test_a_rare_tag_is_stood_in_for_by_the_most_like_it(limit):
    limit(whole_tags=3)
    one, many = (storage.WholeTag("NOUN", None, f"Number={n}") for n in ("Sing", "Plur"))
    rare, verb = (
        many._replace(feats="Case=Gen|Number=Plur"),
        storage.WholeTag("VERB", None, None),
    )
    found = tag_set.stand_ins({one: 9, many: 8, rare: 2, verb: 1})
    assert found == {one: one, many: many, rare: many, verb: verb}


def test_saving_pickling_and_copying_keep_every_answer(sample_annotator, tmp_path):
    sample_annotator.save(tmp_path / "model.hmm")
    loaded = hmmtag.load(tmp_path / "model.hmm")
    for other in loaded, pickle.loads(pickle.dumps(loaded)), copy.deepcopy(sample_annotator):
        assert other.annotate(TEXT) == sample_annotator.annotate(TEXT)
    loaded.save(tmp_path / "again.hmm")
    assert (tmp_path / "again.hmm").read_bytes() == (tmp_path / "model.hmm").read_bytes()


def test_training_gives_the_same_model_on_any_number_of_threads(french_text):
    one, two = (train(french_text, threads=n, credit="us") for n in (1, 2))
    assert one.credit == "us"
    assert pickle.dumps(one) == pickle.dumps(two)


def damaged(value, rng):
    """Change one thing somewhere inside a JSON value."""
    if value and isinstance(value, list | dict) and rng.random() < 0.85:
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        value = value.copy()
        value[key] = damaged(value[key], rng)
        return value
    return rng.choice([None, -1, 10**6, 0.5, "", "x" * 200, "a\tb", "\ud800", [], [[]], {}, True])


def test_a_damaged_model_is_refused_or_works(french):
    rng, refused = random.Random(0), 0
    with unpacked(french.__getstate__(), storage.KIND) as archive:
        meta, arrays = archive.meta, archive.arrays
    own = [name for name in arrays if name.startswith("lemmas.")]
    for _ in range(int(os.environ.get("HMMTAG_FUZZ_ROUNDS", 150))):
        if rng.random() < 0.6:
            changes = damaged(meta, rng), arrays
        else:
            array = arrays[name := rng.choice(own)].copy()
            array[rng.randrange(len(array))] = rng.choice([0, 1, 3, 100, 255])
            changes = meta, {**arrays, name: array[: rng.choice([None, None, -1])]}
        annotator = hmmtag.Annotator.__new__(hmmtag.Annotator)
        try:
            annotator.__setstate__(Archive(storage.KIND, *changes).to_bytes())
            annotator.annotate_file(io.StringIO("Ils parlent du chat, l’été."), io.BytesIO())
            annotator.tagger().tag(["chats"])
        except hmmtag.HmmtagError:
            refused += 1
    assert refused > 50


def test_evaluation_counts_each_column(french, french_text):
    gold = french_text.split("\n\n")[0].replace("chat\tchat\tNOUN", "chat\tchatte\tADJ")
    report = hmmtag.evaluate(french, io.StringIO(gold))
    scores = {"upos": 5 / 6, "feats": 1, "all_tags": 5 / 6, "lemma": 5 / 6}
    assert report.accuracy == 5 / 6
    assert report.to_dict()["given_words"] == scores
    assert report.to_dict()["running_text"] == {"tokens": 1, "sentences": 1, "words": 1, **scores}
    assert "83.33%" in str(report)


def test_evaluation_counts_a_word_that_is_cut_wrongly_as_wrong(french):
    row = "{}\t{}\t_\tVERB\t_\tNumber=Sing\t_\t_\t_\t_\n"
    gold = io.StringIO(row.format(1, "Il parle") + row.format(2, "arrive"))
    found = hmmtag.evaluate(french, gold).to_dict()["running_text"]
    assert found["words"] == found["upos"] == 2 * 1 / (2 + 3)


def without(conllu, *columns):
    rows = [line.split("\t") for line in conllu.split("\n")]
    lines = ["\t".join("_" if i in columns else cell for i, cell in enumerate(row)) for row in rows]
    return io.StringIO("\n".join(lines))


def test_evaluation_leaves_out_the_columns_that_the_treebank_lacks(french, french_text):
    report = hmmtag.evaluate(french, without(french_text, 2, 5))
    assert report.to_dict()["given_words"] == {"upos": 1, "all_tags": 1}
    with pytest.raises(hmmtag.DataError, match=r"none of .* \(upos, feats\)"):
        hmmtag.evaluate(french, without(french_text, 3, 5))


def test_with_only_features_a_word_can_have_none(french_text):
    annotator = hmmtag.train_annotator(without(french_text, 3))
    assert [word.feats for word in annotator.annotate("chat.")[0]] == ["Number=Sing", None]


def test_an_annotator_as_a_start_is_told_of_its_tagger(french):
    with pytest.raises(TypeError, match=r"use its tagger\(\)"):
        hmmtag.train([[("cats", "NOUN")]], start=french)
