"""A word has the same tags and lemma however it is typed, and its form stays as typed."""

import io
from dataclasses import replace

import pytest

import hmmtag


def trained(sentences, **options):
    """Each sentence is of words such as kitabı/kitap/NOUN."""
    rows = [
        "".join(
            "\t".join([str(n), *word.split("/"), *"______"]) + "\n"
            for n, word in enumerate(sentence.split(), 1)
        )
        for sentence in sentences
    ]
    return hmmtag.train_annotator(io.StringIO("\n".join(rows) + "\n"), **options)


def lemmas(annotator, sentence):
    (words,) = annotator.annotate_tokens([sentence.split()])
    assert [word.form for word in words] == sentence.split()
    return " ".join(word.lemma for word in words)


def turkish(apostrophe="'"):
    towns = ["İzmir", "Edirne", "Rize", "Niğde", "Bilecik", "Kilis", "Siirt", "Artvin"]
    rest = "artık/artık/ADV kitap/kitap/NOUN ışık/ışık/NOUN okudu/oku/VERB ././PUNCT"
    return trained(f"Ali/Ali/PROPN {town}{apostrophe}de/{town}/PROPN {rest}" for town in towns)


@pytest.mark.parametrize("typed", "'’")
@pytest.mark.parametrize("learned", "'’")
def test_a_new_word_has_its_lemma_with_either_apostrophe(learned, typed):
    found = lemmas(turkish(learned), f"Ali Mersin{typed}de artık kitap okudu")
    assert found == "Ali Mersin artık kitap oku"


def test_a_new_word_keeps_its_signs(sample_annotator):
    assert lemmas(sample_annotator, "about ½ km²") == "about ½ km²"


def test_the_treebank_shows_whether_i_has_a_dotless_twin(sample_annotator):
    assert lemmas(turkish(), "ALİ ARTIK KİTAP IŞIK OKUDU") == "Ali artık kitap ışık oku"
    assert lemmas(sample_annotator, "IT IS IN") == "it be in"


def test_a_listed_word_has_the_capital_of_its_language(sample_annotator):
    words = {"ibuprofen": {"lemma": "drug"}, "ılgın": {"lemma": "tree"}}
    assert lemmas(turkish().with_words(words), "İbuprofen okudu") == "drug oku"
    assert lemmas(turkish().with_words(words), "Ilgın okudu") == "tree oku"
    assert lemmas(sample_annotator.with_words(words), "Ibuprofen is") == "drug be"


FRENCH = [
    "il/il/PRON a/avoir/AUX mangé/manger/VERB à/à/ADP la/le/DET côte/côte/NOUN",
    "il/il/PRON mange/manger/VERB à/à/ADP la/le/DET maison/maison/NOUN",
    "la/le/DET cote/cote/NOUN a/avoir/AUX été/être/AUX là/là/ADV",
    "il/il/PRON va/aller/VERB à/à/ADP Paris/Paris/PROPN",
    "il/il/PRON a/avoir/AUX vu/voir/VERB la/le/DET école/école/NOUN",
] * 20


@pytest.fixture(scope="module")
def french():
    return trained(FRENCH, dictionary={"marée": "marée", "étoile": "étoile"})


def as_older(annotator, tmp_path):
    """The annotator as a file of an older format version would give it, once saved again."""
    model = annotator._model
    older = replace(model, tagger=replace(model.tagger, before_format_4=True))
    hmmtag.Annotator._of(older).save(tmp_path / "older")
    return hmmtag.load(tmp_path / "older")


@pytest.mark.parametrize(
    ("typed", "wanted"),
    [
        ("il a mange a la maison", "il avoir manger à le maison"),
        ("la cote a ete la", "le cote avoir être là"),
        ("il a vu la maree", "il avoir voir le marée"),  # which only the dictionary has
        ("IL A VU LA ECOLE", "il avoir voir le école"),
        ("il a mangé la Etoile", "il avoir manger le étoile"),
    ],
)
def test_the_tagger_chooses_among_the_spellings_that_fit(french, typed, wanted):
    assert lemmas(french, typed).lower() == wanted


def test_a_new_word_gets_the_accents_of_words_like_it(french):
    assert lemmas(french, "la cote a ete la ecolette").endswith(" écolette")


def test_a_sentence_with_an_accent_is_read_as_it_is_typed(french):
    assert lemmas(french, "il a mangé la maree") == "il avoir manger le maree"


def test_accents_do_not_depend_on_other_sentences_or_on_markup(french):
    texts = ["il va a Paris", "il a mangé", "<b> la cote a ete la </b>", "<b>", ""]
    sentences = [text.split() for text in texts]
    alone = [french.annotate_tokens([words])[0] for words in sentences]
    assert french.annotate_tokens(sentences) == alone
    assert [word.lemma for word in alone[2][1:-1]] == ["le", "cote", "avoir", "être", "là"]


def test_a_listed_word_gets_no_accents(french):
    assert lemmas(french.with_words({"ete": {"upos": "X"}}), "la cote a ete").endswith("ete")


def test_an_older_model_restores_no_accents(french, tmp_path):
    assert "marée" not in lemmas(as_older(french, tmp_path), "il a vu la maree")


@pytest.mark.parametrize(
    ("sentence", "listed", "typed", "wanted"),
    [
        ("puella/puella/NOUN amat/amo/VERB", {"rosas": "rosa"}, "rosās āmat", "rosa amo"),
        ("ὁ/ὁ/DET λόγος/λόγος/NOUN καὶ/καί/CCONJ", {"θεόν": "θεός"}, "θεὸν καὶ", "θεός καί"),
        ("ο/ο/DET δρόμος/δρόμος/NOUN", {"οδοί": "οδός"}, "Ο ΔΡΟΜΟΣ ΟΔΟΙ", "ο δρόμος οδός"),
        ("הוא/הוא/PRON כתב/כתב/VERB", {"ספרים": "ספר"}, "כָּתַב סְפָרִים", "כתב ספר"),
        ("هو/هو/PRON كتب/كتب/VERB", {"دروس": "درس"}, "كَتَبَ دُرُوس", "كتب درس"),
        ("она/она/PRON пишет/писать/VERB", {"книги": "книга"}, "пи́шет кни́ги", "писать книга"),
        ("była/być/AUX łódka/łódka/NOUN", {"słowa": "słowo"}, "byla slowa", "być słowo"),
    ],
)
def test_marks_in_other_scripts(sentence, listed, typed, wanted):
    """The treebank has one other word of each sentence's kind, to show that lemmas are listed."""
    words = {f"{form}{k}": f"{lemma}{k}" for form, lemma in listed.items() for k in "abcdefghij"}
    shown = [f"{sentence} {form}/{lemma}/NOUN" for form, lemma in words.items()]
    annotator = trained(shown * 3, dictionary=listed | words)
    assert lemmas(annotator, typed) == wanted


def test_a_title_may_have_small_words(sample_annotator):
    prose = "the children walked with the dogs in the garden"
    title = "The Children Walked with the Dogs in the Garden"
    one, other = sample_annotator.annotate_tokens([prose.split(), title.split()])
    assert [word[1:5] for word in other] == [word[1:5] for word in one]


def test_an_acronym_in_a_title_keeps_its_capitals(sample_annotator):
    assert "HTML" in lemmas(sample_annotator, "The Children See The HTML").split()


SIGNS = [
    "we/we/PRON saw/see/VERB Ann/Ann/PROPN ././PUNCT",
    "we/we/PRON saw/see/VERB 5/5/NUM %/%/SYM ././PUNCT",
    "we/we/PRON saw/see/VERB cats/cat/NOUN ♥/♥/PUNCT",
]


@pytest.mark.parametrize(("token", "upos"), [("😂", "SYM"), ("∈", "SYM"), ("@ann88", "PROPN")])
def test_a_kind_of_token_has_its_universal_tag(token, upos):
    assert trained(SIGNS * 5).annotate_tokens([["we", "saw", "cats", token]])[0][3].upos == upos


def test_a_treebank_overrules_the_tag_of_a_kind_by_many_examples():
    assert trained(SIGNS * 40).annotate_tokens([["we", "saw", "😂"]])[0][2].upos == "PUNCT"


@pytest.mark.parametrize("accent", ["¨", "¯", "˘", "¸"])
def test_an_accent_that_stands_alone_is_not_read_as_a_space(sample_annotator, accent):
    """Unicode spells it as a space with a combining mark."""
    text = f"We saw {accent} it {accent}{accent} and a{accent} {accent}A &#{ord(accent)}; here."
    lemmas = [word.lemma for words in sample_annotator.annotate(text) for word in words]
    assert accent in lemmas
    assert all(lemma and " " not in lemma for lemma in lemmas)
