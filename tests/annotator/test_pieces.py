"""Terse text is learned from pieces of a treebank's trees."""

import io

import pytest

import hmmtag

WORDS = ["slice", "mix", "drain", "block", "store", "cover", "heat", "test"]
NOUNS = ["onion", "pan", "pump", "door", "lamp", "boat", "cup", "sign"]


def treebank(heads=True):
    """Each of WORDS is both a noun and a verb, and each sentence starts with "we"."""
    lines = []
    for word in WORDS:
        for noun in NOUNS:
            lines += [
                f"we/PRON/_/3/nsubj can/AUX/_/3/aux {word}/VERB/VerbForm=Inf/0/root "
                f"the/DET/_/5/det {noun}/NOUN/_/3/obj",
                f"we/PRON/_/2/nsubj saw/VERB/_/0/root the/DET/_/5/det {noun}/NOUN/_/5/compound "
                f"{word}/NOUN/_/2/obj ./PUNCT/_/2/punct",
            ]
    return conllu(lines * 50, heads)


def conllu(lines, heads=True):
    rows = []
    for line in lines:
        for n, word in enumerate(line.split(), 1):
            form, upos, feats, head, relation = word.split("/")
            arc = f"{head}\t{relation}" if heads else "_\t_"
            rows.append(f"{n}\t{form}\t{form}\t{upos}\t_\t{feats}\t{arc}\t_\t_\n")
        rows.append("\n")
    return io.StringIO("".join(rows))


def share_of_verbs(annotator, pattern, place):
    sentences = annotator.annotate_tokens([pattern.format(word).split() for word in WORDS])
    return sum(words[place].upos == "VERB" for words in sentences) / len(WORDS)


def test_an_order_starts_with_a_verb():
    annotator = hmmtag.train_annotator(treebank())
    assert share_of_verbs(annotator, "{} onion", 0) == 1
    assert share_of_verbs(annotator, "onion {}", 1) == 0
    assert share_of_verbs(hmmtag.train_annotator(treebank(heads=False)), "{} onion", 0) < 0.5


@pytest.mark.parametrize("heads", [(2, 1), (1, 2), (9, -1), ("x", "1.1")])
def test_a_broken_tree_is_harmless(heads):
    line = "plan/NOUN/_/{}/compound plan/VERB/VerbForm=Inf/{}/obj".format(*heads)
    assert hmmtag.train_annotator(conllu([line] * 15_000)).annotate("plan")


def test_terse_english(data_dir):
    annotator = hmmtag.train_annotator(data_dir / "ud/en_ewt-ud-train.conllu")
    orders = ["Check", "Print", "Update", "Review", "Attach", "Sign", "Test", "Call", "Report"]
    sentences = annotator.annotate_tokens([[word, "documents"] for word in orders])
    assert sum(words[0].upos == "VERB" for words in sentences) >= 7
    verbs = ["work", "help", "change", "matter", "end", "stop", "start", "cost", "fit"]
    sentences = annotator.annotate_tokens([f"Does this plan {verb} ?".split() for verb in verbs])
    assert sum(words[3].upos == "VERB" for words in sentences) >= 7
