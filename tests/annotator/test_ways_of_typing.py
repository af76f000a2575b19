"""A word has the same tags and lemma however it is typed, and its form stays as typed."""

import io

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
