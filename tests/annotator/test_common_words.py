"""What an annotator makes of rival lemmas, typing errors and words that it knows in one case."""

import io
import pickle

import pytest

import hmmtag


def treebank(*sentences):
    """Each word is form/lemma/UPOS, and perhaps /FEATS."""
    lines = []
    for sentence in sentences:
        for number, word in enumerate(sentence.split(), 1):
            form, lemma, upos, feats = [*word.split("/"), "_"][:4]
            lines.append("\t".join([str(number), form, lemma, upos, "_", feats, *"____"]))
        lines.append("")
    return io.StringIO("\n".join(lines) + "\n")


def second_word(annotator, text):
    return annotator.annotate(text)[0][1]


HAVE_OR_BE = [
    *["He/he/PRON s/be/AUX late/late/ADJ ././PUNCT"] * 30,
    *["He/he/PRON s/have/AUX taken/take/VERB it/it/PRON ././PUNCT"] * 6,
    *["He/he/PRON has/have/AUX eaten/eat/VERB it/it/PRON ././PUNCT"] * 10,
]


def test_the_context_chooses_between_two_lemmas_of_one_form_and_tag():
    annotator = hmmtag.train_annotator(treebank(*HAVE_OR_BE))
    more = treebank(*["He/he/PRON is/be/AUX early/early/ADJ ././PUNCT"] * 3, HAVE_OR_BE[-1])
    further = hmmtag.train_annotator(more, start=annotator)
    for each in annotator, pickle.loads(pickle.dumps(annotator)), further:
        assert second_word(each, "He s late .")[:3] == ("s", "be", "AUX")
        assert second_word(each, "He s eaten it .")[:5] == ("s", "have", "AUX", None, None)
        assert set(each.tagger().tags) == {"PRON", "AUX", "ADJ", "VERB", "PUNCT"}
    assert second_word(further, "He is early .").lemma == "be"


@pytest.mark.parametrize("known_by", ["treebank", "dictionary"])
def test_a_typing_error_teaches_no_lemma_for_the_word_that_it_spells(known_by):
    sentences = [f"We/we/PRON {verb}d/{verb}/VERB" for verb in ("bake", "move", "like", "hope")]
    sentences += ["We/we/PRON preceded/proceed/VERB/Typo=Yes"] * 3
    sentences += ["We/we/PRON recieved/receive/VERB/Typo=Yes"] * 3
    sentences += ["Dogs/dog/NOUN preceded/precede/VERB"] * (known_by == "treebank")
    dictionary = {"preceded": "precede"} if known_by == "dictionary" else None
    annotator = hmmtag.train_annotator(treebank(*sentences), dictionary=dictionary)
    assert second_word(annotator, "We preceded").lemma == "precede"
    assert second_word(annotator, "We recieved").lemma == "receive"


def test_a_word_of_transcribed_speech_keeps_its_tag_with_a_capital():
    names = [f"Z{a}{b}" for a in "aeiou" for b in "bdfglmnr"]
    written = [f"«/«/PUNCT {name}/{name}/PROPN dort/dormir/VERB" for name in names]
    written += [f"{name}o/{name}o/PROPN dort/dormir/VERB" for name in names]
    written += ["«/«/PUNCT Il/il/PRON dort/dormir/VERB"] * 15
    spoken = ["tu/tu/PRON dort/dormir/VERB"] * 30
    annotator = hmmtag.train_annotator(treebank(*written, *spoken))
    assert second_word(annotator, "« Tu dort")[:3] == ("Tu", "tu", "PRON")
