"""Markup among the words does not disturb them."""

import io
from dataclasses import replace

import pytest

import hmmtag
from hmmtag._annotator.markup import decoded

SENTENCE = ["They", "glorp", "the", "zibs", "and", "walk", "."]


@pytest.mark.parametrize(
    "markup",
    ["<b>", "</b>", '<a href="x?a&amp;b">', "<br/>", "[1]", "[2, 3]", "¹²", "&nbsp;", "*", "__"],
)
def test_markup_is_hidden_from_the_tagger(sample_annotator, markup):
    marked = [each for word in SENTENCE for each in (markup, word)]
    plain, words, alone = sample_annotator.annotate_tokens([SENTENCE, marked, [markup]])
    assert words[1::2] == plain
    assert set(words[::2]) == set(alone)
    assert alone[0].lemma == markup
    assert alone[0].upos in ("SYM", "X", "PUNCT")


def test_markup_in_running_text(sample_annotator):
    (plain,) = sample_annotator.annotate("They glorp the zibs & walk.")
    (words,) = sample_annotator.annotate("They <b>glorp</b> the zibs &amp; walk.¹")
    shown = [word for word in words if word.form not in ("<b>", "</b>", "¹")]
    assert [word[1:5] for word in shown] == [word[1:5] for word in plain]


def test_an_entity_is_read_as_its_character(sample_annotator):
    typed = ["I", "ca", "n&#39;t", "go", "&#x2E;"]
    plain, words = sample_annotator.annotate_tokens([["I", "ca", "n't", "go", "."], typed])
    assert [word[1:] for word in words] == [word[1:] for word in plain]
    assert [word.form for word in words] == typed


@pytest.mark.parametrize("form", ["&notit;", "R&D", "a&#10;b", "a&#9;", "&#" + "9" * 5000 + ";"])
def test_only_visible_characters_are_decoded(form):
    assert decoded(form) == form


def test_the_user_has_the_last_word(sample_annotator):
    annotator = sample_annotator.with_words({"<name>": {"xpos": "NNP"}})
    assert annotator.annotate_tokens([["I", "saw", "<name>"]])[0][2][2:4] == ("PROPN", "NNP")


def test_a_treebank_without_upos_gives_markup_one_of_its_tags():
    rows = "1\tgo\t_\t_\tV\t_\t_\t_\t_\t_\n2\t*\t_\t_\tMARK\t_\t_\t_\t_\t_\n\n"
    annotator = hmmtag.train_annotator(io.StringIO(rows * 5))
    assert annotator.annotate_tokens([["<b>", "go"]])[0][0][1:4] == (None, None, "MARK")


def test_an_old_model_stays_as_it_was_when_saved_again(sample_annotator, tmp_path):
    model = sample_annotator._model
    tokeniser = replace(model.tokeniser, patterns=None, judge=None)
    hmmtag.Annotator._of(replace(model, tokeniser=tokeniser)).save(tmp_path / "m")
    old = hmmtag.load(tmp_path / "m")
    assert old._model.tokeniser.judge is None
    assert old.annotate_tokens([["&#46;"]])[0][0].lemma != "."
