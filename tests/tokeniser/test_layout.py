"""Line ends, broken words, abbreviations and the patterns that hold in every language."""

import io
import textwrap
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from tokenisers import cut, cut_together, everything, sentence, trained, treebank

import hmmtag
from hmmtag._formats.dictionary import read_dictionary
from hmmtag._formats.treebank import read_treebank
from hmmtag._tokeniser.training import train_tokeniser
from hmmtag._words.dictionary import build_dictionary

SAMPLE = Path(__file__).parents[2] / "corpora" / "sample.conllu"
MODES = [None, "wrapped", "paragraphs", "sentences"]


@cache
def informed():
    words = ["fig", "committee", "well", "known", "long-term"]
    words += ["sea-food", "seafood", "well-known", "wellknown"]
    return train_tokeniser(
        [*treebank("spaced"), sentence("Ann sees a well|-|known cat|.")],
        dictionary=build_dictionary((word, word) for word in words),
        abbreviations={"Prof.": True, "fig.": False, "approx.": False, "Corp.": False},
    )


def firsts(text, lines=None, tokeniser=None):
    """The first word of each sentence."""
    return [each.split("|")[0] for each in cut(tokeniser or informed(), text, lines)]


@pytest.mark.parametrize("width", [30, 50, 72, 110])
def test_wrapping_changes_nothing(width):
    text = " ".join(each.text for each in treebank("spaced", 60, seed=3))
    wrapped = textwrap.fill(text, width, break_on_hyphens=False)
    assert cut(informed(), wrapped) == cut(informed(), text)


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("The garden\nAnn sees the cat and Ben paints the boat.", "The Ann"),
        ("Ann sees the cat\nBen likes a boat\nIda sells the lamp\nGus too", "Ann Ben Ida Gus"),
        ("ann sees the cat\nben too\nida sells a lamp", "ann ben ida"),
        ("Ann wants:\n1. A boat\n2. Two lamps\n(c) a cat", "Ann 1 2 ("),
        ("# Cats\n- Ann sees a\n  boat\n- Ben too", "# - -"),
        ("ann: Ben sees the cat\nben: Ida sees the boat", "ann ben"),
        ("Ann sees\nthe cat. Ben too.", "Ann Ben"),
        ("Ann sees the\n\fcat.", "Ann"),
        ("Ann sees the\n\f\ncat.", "Ann"),
        ("Ann sees Prof.\nLind.", "Ann"),
    ],
)
def test_line_ends_are_judged(text, wanted):
    assert firsts(text) == wanted.split()


LONG = "Ann sees the cat and Ben paints the boat and Ida likes the"


@pytest.mark.parametrize(
    ("rule", "text", "wanted"),
    [
        ("ends a heading", "# Ann sees the\nboat and Ben paints the cat and the lamp.", "# boat"),
        ("next is an item", "Ann sees the\n- boat and Ben paints the cat and the lamp.", "Ann -"),
        ("a lone dash is no item", f"{LONG}\n- the boat - and Ben paints the lamp.", "Ann"),
        ("a lone label is no turn", "Ann sees the\nboat: a cat and Ben paints the lamp.", "Ann"),
        ("hanging indent", "- Gus's cat doesn't\n  see the lamp", "-"),
        ("no hanging indent", "- Gus's cat doesn't\nsee the lamp", "- see"),
        (
            "meets the margin",
            "Dora sells the\n  aodlb's boat\nBen's garden paints\nthe lieba?\n"
            "- Dr. Fay didn't see\n43 630 e-mail.",
            "Dora -",
        ),
        (
            "runs on alike",
            "Ann sells the aiomo! Ben's boat wants the river. Gus paints 8.8 red-brick wall.\n"
            "The lamp sees the garden. The river sells 90\n"
            "153 river. Dora doesn't see Dr. Ann, Dora (a\nboat)?",
            "Ann Ben Gus The The Dora",
        ),
        ("inside a sentence", "Ben sees 13 943\nriver?", "Ben"),
        ("dangles alone", f"Ann sees the\nBen and {LONG} cat", "Ann"),
        ("stops short", f"Ann sees Ida\nBen and {LONG} cat", "Ann Ben"),
    ],
)
def test_each_rule_for_a_line_end(rule, text, wanted):
    assert firsts(text) == wanted.split()


def test_the_option_settles_line_ends():
    text = "Ann sees\nthe cat. Ben likes Ida\nGus too"
    assert firsts(text, "paragraphs") == ["Ann", "the", "Ben", "Gus"]
    assert firsts(text, "sentences") == ["Ann", "the", "Gus"]
    assert firsts(text, "wrapped") == ["Ann", "Ben"]
    (batch,) = informed().batches(text, lines="paragraphs")
    assert batch.new_paragraph.tolist() == [True, True, False, True]
    with pytest.raises(hmmtag.DataError, match="'wrapped'"):
        informed().batches(text, lines="words")


def test_with_a_sentence_a_line_eager_reading_answers_each_line_at_once():
    lines = iter(["Ann sees\n", "Ben\n"])
    first = next(informed().batches(lines, lines="sentences", eager=True))
    assert first.sentences() == [["Ann", "sees"]]
    assert list(lines) == ["Ben\n"]


@pytest.mark.parametrize("lines", MODES)
def test_pieces_and_neighbouring_texts_do_not_matter(lines):
    text = "Cats\r\n1. Ann sees the com-\r\nmittee\n\f2. Ben too.\n\n  Ida sees\nthe cat."
    wanted = everything(informed().batches(text, lines=lines))
    assert everything(informed().batches(list(text), lines=lines, eager=True)) == wanted
    texts = [text, "", "sees the com-\n", "mittee", text]
    batch = cut_together(informed(), texts, lines)
    first = batch.text_sentences
    found = ["|".join(words) for words in batch.sentences()]
    for t, each in enumerate(texts):
        assert found[first[t] : first[t + 1]] == cut(informed(), each, lines)


def test_lines_are_judged_across_many_windows():
    gold = [each.text.rstrip(".!?") for each in treebank("spaced", 3000, seed=2)]
    assert len(cut(informed(), "\n".join(gold))) >= 0.99 * len(gold)
    text = " ".join(each.text for each in treebank("spaced", 3000, seed=2))
    wrapped = textwrap.fill(text, 72, break_on_hyphens=False)
    assert cut(informed(), wrapped) == cut(informed(), text)


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ("commit-\ntee", "committee"),
        ("commit\xad\r\n  tee", "committee"),
        ("gar\u2010\n\fden", "garden"),
        ("blor-\nping", "blorping"),
        ("e-\nmail", "e-mail"),
        ("red-\nbrick", "red|-|brick"),
        ("long-\nterm", "long|-|term"),  # only so in the dictionary
        ("sea-\nfood", "seafood"),  # both are in the dictionary
        ("well-\nknown", "well|-|known"),  # both are, but the treebank's text has this one
        ("known-\nwell", "known|-|well"),  # neither is, but its parts are
    ],
)
def test_a_broken_word_is_joined_unless_its_hyphen_belongs(typed, words):
    text = f"Ann sees the {typed} wall."
    assert cut(informed(), text) == [f"Ann|sees|the|{words}|wall|."]
    (batch,) = informed().batches(text)
    assert text[batch.start[3] : batch.end[-3]] == typed


def test_a_broken_word_can_be_rebuilt_from_conllu():
    out = io.StringIO()
    text = "We saw the commit-\ntee."
    hmmtag.train_annotator(SAMPLE).annotate_file(io.StringIO(text), out, output_format="conllu")
    (row,) = [line for line in out.getvalue().splitlines() if "\tcommittee\t" in line]
    assert "Spelling=commit-%0Atee" in row


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("Ann sees Prof. Lind.", ["Ann|sees|Prof.|Lind|."]),
        ("Ann sees fig. 3.", ["Ann|sees|fig.|3|."]),
        ("Ann sells approx. ten cats.", ["Ann|sells|approx.|ten|cats|."]),
        ("Ann sells the concn. to Ben.", ["Ann|sells|the|concn.|to|Ben|."]),
        ("Ann likes the fig. Ben sees Ida.", ["Ann|likes|the|fig|.", "Ben|sees|Ida|."]),
    ],
)
def test_abbreviations_are_evidence(text, wanted):
    assert cut(informed(), text) == wanted


@pytest.mark.parametrize(
    "tokens",
    [
        "@ann_k9",
        "#one|#two2",
        "my-notes.md",
        "example.fr",
        "TP53",
        "C++",
        "3.11.2",
        ":-(",
        "x|<=|0.5",
        '<a href="b">|cat|</a>',
        "cat|&amp;|boat",
        "_|cats|_",
        "cats|[|1|]",
        "os.path.exists",
        "km²",
        "boats|¹",
        "boats|¹,²",
        "F#",
        "max_len",
        "^_^",
        "a|!=|b",
        "__|cats|__",
        "***|cats|***",
        "caf&eacute;",
    ],
)
@pytest.mark.parametrize("kind", ["spaced", "tiny"])
def test_patterns_hold_whatever_the_treebank_lacks(kind, tokens):
    text = f"Ann sees {tokens.replace('|', '')} too"
    assert cut(trained(kind), text) == [f"Ann|sees|{tokens}|too"]


def test_a_heart_is_no_comparison():
    assert cut(informed(), "Ann sees <3") == ["Ann|sees|<3"]
    assert cut(informed(), "Ann sees <3 cats") == ["Ann|sees|<|3|cats"]


def test_a_treebank_overrules_a_pattern_only_by_many_examples():
    def parted(n):
        return train_tokeniser([*treebank("spaced", 50), *[sentence("Ann sees #|cats|.")] * n])

    assert cut(parted(3), "Ann sees #cats.") == ["Ann|sees|#cats|."]
    assert cut(parted(40), "Ann sees #cats.") == ["Ann|sees|#|cats|."]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("« Ann sees Ben. » Ida sees Gus.", "« Ida"),
        ("Ann sees Ben. « Ida sees Gus. »", "Ann «"),
        ("»Ann sees Ben.« Ida sees Gus.", "» Ida"),
        ('"Ann sees Ben?" asks Ida.', '"'),
        ("Ann sees Ben.[1][2, 3] Ida sees Gus.² Fay too.", "Ann Ida Fay"),
        ("Ann sees the garden.12 Ida sees Gus.", "Ann Ida"),
        ("<b>Ann sees Ben.</b> <i>Ida</i> sees Gus.", "<b> <i>"),
        ("<h2>Cats</h2><p>Ann sees Ben</p>", "<h2> <p>"),
        ("Ann sees the <légende>cat</légende> too.", "Ann"),
    ],
)
def test_quotes_footnotes_and_tags_go_with_the_right_sentence(text, wanted):
    assert firsts(text) == wanted.split()


@pytest.mark.parametrize("entity", ["&#8217;", "&rsquo;", "&#x27;"])
def test_an_entity_is_read_before_the_cut(entity):
    text = f"Ann didn{entity}t see Ben&#46; Ida sees &lt;b&gt; too."
    wanted = [f"Ann|did|n{entity}t|see|Ben|&#46;", "Ida|sees|&lt;|b|&gt;|too|."]
    assert cut(informed(), text) == wanted
    whole = everything(informed().batches(text))
    assert everything(informed().batches(list(text), eager=True)) == whole
    assert f"didn|{entity}|t" in cut(replace(informed(), points=None), text)[0]


def test_a_token_is_cut_past_vowel_marks_that_the_treebank_lacks():
    tokeniser = train_tokeniser([sentence("הוא בבית=ב+בית|.")] * 20)
    assert cut(tokeniser, "הוּא בַּבַּיִת.") == ["הוּא|בַּ|בַּיִת|."]


def test_own_tokens_are_whole_and_single():
    own = informed().with_tokens(["red-brick", "New York", "Ann's", "Xy.", "can"])
    text = "Ann's red-brick New\nYork can't see Xy. Lind."
    assert cut(own, text, "wrapped")[0].startswith("Ann's|red-brick|New York|ca")
    assert cut(own, text, "wrapped")[0].endswith("n't|see|Xy.|Lind|.")


def test_a_writer_who_uses_no_capitals_has_no_new_abbreviations():
    assert "|blk.|" in cut(informed(), "Ann sees the blk. boat.")[0]
    assert "|blk|." in cut(informed(), "ann sees the blk. boat too.")[0]
    assert "|blk.|" in cut(informed(), "Ann sees approx. two blk. boats.")[0]


def test_a_few_typing_errors_do_not_cut_a_word_of_the_dictionary():
    typos = [sentence(f"Ann {verb}|up the cat|.") for verb in ("set", "get", "cut", "put")] * 3
    sentences, text = treebank("spaced") + typos, "Ann setup the cat."
    assert cut(train_tokeniser(sentences), text) == ["Ann|set|up|the|cat|."]
    tokeniser = train_tokeniser(sentences, dictionary=build_dictionary([("setup", "setup")]))
    assert cut(tokeniser, text) == ["Ann|setup|the|cat|."]


def test_a_tokeniser_of_version_2_ignores_layout_unless_it_is_told():
    old, text = replace(trained("spaced"), patterns=None), "The cat\nsees the com-\nmittee\fBen"
    assert firsts(text, None, old) == ["The", "Ben"]
    assert "committee" not in cut(old, text)[0]
    assert "committee" in cut(old, text, "wrapped")[0]
    assert firsts(text, "sentences", old) == ["The", "sees", "mittee"]


def test_the_first_treebank_sets_the_conventions():
    other = [sentence("Ann sees the e|-|mail|."), sentence("Ben sees a x-ray|.")] * 100
    tokeniser = train_tokeniser(treebank("spaced"), added=[other])
    assert cut(tokeniser, "Ida sees the e-mail.") == ["Ida|sees|the|e-mail|."]
    assert cut(tokeniser, "Ida sees a x-ray.") == ["Ida|sees|a|x-ray|."]


def test_a_clitic_is_cut_off_a_new_verb_before_a_stop(data_dir):
    tokeniser = train_tokeniser(
        read_treebank(data_dir / "ud/fr_sequoia-ud-train.conllu"), dictionary=read_dictionary("fr")
    )
    for verb in "songea", "chuchota", "soupira", "murmura", "avoua":
        assert cut(tokeniser, f"Oui, {verb}-t-il.") == [f"Oui|,|{verb}|-t-il|."]
