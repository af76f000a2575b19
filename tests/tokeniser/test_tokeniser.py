"""What a tokeniser learns, and what it does whatever it has learned."""

import random
import subprocess
import sys
import unicodedata
from concurrent.futures import ThreadPoolExecutor

import pytest
from tokenisers import cut, everything, sentence, trained, treebank

from hmmtag import DataError
from hmmtag._formats.treebank import read_treebank
from hmmtag._tokeniser.training import train_tokeniser

TEXT = "Dr. Ann doesn't see the e-mail. Ben's café sells 12 500 red-brick walls!"
WORDS = ["Dr.|Ann|does|n't|see|the|e-mail|.", "Ben|'s|café|sells|12 500|red|-|brick|walls|!"]


def test_conventions_come_from_the_treebank():
    assert cut(trained("spaced"), TEXT) == WORDS
    assert cut(trained("tiny"), "an e-mail") == ["an|e|-|mail"]


@pytest.mark.parametrize("kind", ["spaced", "unspaced"])
def test_new_sentences_of_the_same_language(kind):
    gold = treebank(kind, 100, seed=1)
    text = " ".join(each.text for each in gold)
    assert cut(trained(kind), text) == ["|".join(w.form for w in each.words) for each in gold]


def test_a_script_without_spaces_needs_none_between_sentences_and_wraps_anywhere():
    wanted = ["我们|喜欢|图书馆|。", "老师|在|北京|？"]
    assert cut(trained("unspaced"), "我们喜欢图书馆。老师在北京？") == wanted
    assert cut(trained("unspaced"), "我们喜欢图\r\n书馆。老师\n在北京？") == wanted


def test_offsets_of_multiword_tokens():
    (batch,) = trained("spaced").batches(" Zoe's top du lamp")
    assert batch.forms == ["Zoe", "'s", "top", "de", "le", "lamp"]
    assert batch.start.tolist() == [1, 4, 7, 11, 11, 14]
    assert batch.end.tolist() == [4, 6, 10, 13, 13, 18]
    assert batch.token_start.tolist() == [0, 2, 3, 5, 6]


@pytest.mark.parametrize(("form", "words"), [("Du", "De|le"), ("DU", "DE|LE")])
def test_words_take_the_case_of_their_token(form, words):
    assert cut(trained("spaced"), f"{form} lamp") == [f"{words}|lamp"]


@pytest.mark.parametrize(
    "change",
    [
        str.upper,
        str.lower,
        lambda text: text.replace("'", "’"),
        lambda text: text.replace("-", "\u2011"),
        lambda text: text.replace("see", "s\u00adee"),
        lambda text: unicodedata.normalize("NFD", text),
        lambda text: text.replace(" ", "\u00a0"),
    ],
)
def test_case_and_typography_change_no_boundary(change):
    assert cut(trained("spaced"), change(TEXT)) == list(map(change, WORDS))


@pytest.mark.parametrize("space", ["\n", "\r\n", "\r", " \n  ", "\t", "\u2028"])
def test_lines_may_be_wrapped_at_any_space(space):
    assert cut(trained("spaced"), TEXT.replace(" ", space), lines="wrapped") == WORDS


@pytest.mark.parametrize("blank", ["\n\n", "\r\n\r\n", "\r\r", "\n \t\n", "\u2029", "\n\n\f"])
def test_a_blank_line_ends_a_sentence_and_a_token(blank):
    (batch,) = trained("spaced").batches(f"Ann sees 12{blank}500 cats. Ben sees the cat.")
    assert [words[0] for words in batch.sentences()] == ["Ann", "500", "Ben"]
    assert batch.new_paragraph.tolist() == [True, True, False]


@pytest.mark.parametrize("kind", ["spaced", "unspaced", "tiny"])
@pytest.mark.parametrize(
    "whole",
    [
        "https://example.org/a_(b)?c=1&d=e#f",
        "www.example.org/café",
        "ann.o-b+c@mail.example.org",
        "👩🏽‍🔬",
        "👨‍👩‍👧",
        "🇫🇷",
        "1️⃣",
        "❤️",
    ],
)
def test_addresses_and_emoji_stay_whole(kind, whole):
    for text in (f"Ann sees {whole}.", f"({whole})", f"我们看{whole}。"):
        assert whole in "|".join(cut(trained(kind), text)).split("|")


def test_hangul_is_cut_alike_as_syllables_and_as_their_letters():
    tokeniser = train_tokeniser([sentence("한국|에 가|요|."), sentence("학교|에 와|요|.")] * 20)
    for form in ("NFC", "NFD"):
        text, wanted = (unicodedata.normalize(form, x) for x in ("학교에 가요.", "학교|에|가|요|."))
        assert cut(tokeniser, text) == [wanted]


def test_flags_in_a_row_are_paired_from_the_left():
    assert cut(trained("tiny"), "🇫🇷🇩🇪🇭") == ["🇫🇷|🇩🇪|🇭"]


def test_a_treebank_of_one_sentence_gives_the_rules_of_thumb():
    assert cut(trained("tiny"), 'He paid 3.50, (twice)... "Why?" Nobody knows that.') == [
        "He|paid|3.50|,|(|twice|)|...",
        '"|Why|?|"',
        "Nobody|knows|that|.",
    ]


def test_marks_that_usually_bind():
    text = "@ann #topic o'clock my_file 1,000 mp3"
    assert cut(trained("tiny"), text) == [text.replace(" ", "|")]


def test_a_treebank_that_records_no_spaces_still_parts_words_from_punctuation():
    def with_spaces(each):
        return each._replace(text="", tokens=[t._replace(space_after=True) for t in each.tokens])

    tokeniser = train_tokeniser(map(with_spaces, treebank("spaced")))
    assert cut(tokeniser, "Dr. Ann doesn't see the e-mail. Ben likes Ida, Gus (a cat)!") == [
        WORDS[0],
        "Ben|likes|Ida|,|Gus|(|a|cat|)|!",
    ]
    tokeniser = train_tokeniser(map(with_spaces, treebank("unspaced")))
    assert cut(tokeniser, "我们喜欢图书馆。") == ["我们|喜欢|图书馆|。"]


def test_a_text_that_does_not_match_its_tokens_gives_way_to_them():
    sentences = [each._replace(text="Something else.") for each in treebank("spaced")]
    assert cut(train_tokeniser(sentences), TEXT) == WORDS


def test_dev_data_sets_how_readily_a_sentence_ends():
    draw = random.Random(0)
    parted, whole = [sentence("a b|;"), sentence("c d|.")], [sentence("a b|; c d|.")]
    train = [each for _ in range(300) for each in (parted if draw.random() < 0.4 else whole)]
    assert cut(train_tokeniser(train), "a b; c d. a b; c d.") == ["a|b|;|c|d|."] * 2
    assert cut(train_tokeniser(train, parted * 9), "a b; c d. a b; c d.") == ["a|b|;", "c|d|."] * 2


def test_a_real_treebank(data_dir):
    train, dev = (data_dir / f"ud/fr_sequoia-ud-{part}.conllu" for part in ("train", "dev"))
    gold = list(read_treebank(dev))
    found = set(cut(train_tokeniser(read_treebank(train)), " ".join(each.text for each in gold)))
    right = ["|".join(word.form for word in each.words) in found for each in gold]
    assert sum(right) / len(right) > 0.83


def test_no_sentence_to_learn_from():
    with pytest.raises(DataError, match="no sentence"):
        train_tokeniser([])


def test_threads_give_the_same():
    tokeniser, text = trained("spaced"), TEXT * 200
    wanted = everything(tokeniser.batches(text))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(everything, map(tokeniser.batches, [text] * 4))) == [wanted] * 4


def test_using_a_tokeniser_does_not_import_its_training():
    code = "import sys, hmmtag; hmmtag.Annotator; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "hmmtag._tokeniser.tokeniser" in modules
    assert not {"hmmtag._tokeniser.training", "hmmtag._tokeniser.gold_text"} & set(modules)
