"""Seeded random texts, treebanks and damage. HMMTAG_FUZZ_ROUNDS makes the tests longer."""

import random
import tracemalloc
from itertools import pairwise, repeat

import pytest
from brute_force import FUZZ_ROUNDS
from limits import limited
from model_checks import ODD_FLOATS, damaged_archives
from tokenisers import check_batches, everything, trained, treebank

from hmmtag import ModelFileError
from hmmtag._formats.treebank import TreebankSentence, TreebankToken, TreebankWord, join_tokens
from hmmtag._tokeniser import read_tokeniser, store_tokeniser
from hmmtag._tokeniser._paragraph import LONGEST_SENTENCE, LONGEST_TOKEN
from hmmtag._tokeniser._segmenter import WINDOW
from hmmtag._tokeniser.training import train_tokeniser
from hmmtag._util.checked import CheckedArrays
from hmmtag._util.container import Archive, unpacked

KINDS = ["spaced", "unspaced", "tiny"]
SPACES = [*"     \n\r\t\f\v\x1c\x85\xa0\u2028\u2029\u3000", "\n\n", "\r\n", "\r\n\r\n"]
VISIBLE = [
    *["Ann", "Dr.", "the", "du", "DU", "doesn't", "'s", "n't", "e-mail", "12", "500", "3.5", "..."],
    *["http://", "www.", "a.b", "mailto:", "我们", "图书馆"],
    *"。İßﬁǅ™½👩한कก\U0001f3fd\U0001f1eb\u1112\u1161\u11ab\u094d\u0e33",
    *".,!?()[]\"'’“—-_@#/:",
]
ODD = [*"\0\x7f\xad\u0301\u200b\u200d\ufe0f\ufeff\ud800\udfff\U0010ffff"]


def fragment(draw):
    if draw.random() < 0.05:
        return chr(draw.randrange(draw.choice([0x100, 0x3000, 0x110000])))
    return draw.choice(draw.choice([SPACES, VISIBLE, VISIBLE, VISIBLE, ODD]))


def short_text(draw):
    return "".join(fragment(draw) for _ in range(draw.randrange(60)))


def long_text(draw):
    """It has runs that end near the limits on a grapheme, a token and a window."""
    parts = []
    for _ in range(draw.randrange(1, 4)):
        unit = "".join(fragment(draw) for _ in range(draw.choice([1, 1, 2, 3, 30])))
        length = draw.choice([256, LONGEST_TOKEN, WINDOW, WINDOW]) + draw.randrange(-3, 4)
        parts += [(unit * length)[:length], short_text(draw) * draw.randrange(2)]
    return "".join(parts)


def in_pieces(draw, text):
    cuts = sorted(draw.choices(range(len(text) + 1), k=draw.choice([1, 5, 100])))
    return [text[start:end] for start, end in pairwise([0, *cuts, len(text)])]


def to_archive(tokeniser):
    meta, arrays = store_tokeniser("cut", tokeniser)
    return Archive("tokeniser", {"cut": meta}, arrays)


def from_archive(archive):
    with unpacked(archive.to_bytes(), "tokeniser") as read:
        return read_tokeniser(CheckedArrays(read), "cut")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("make_text", "rounds", "sizes"),
    [(short_text, FUZZ_ROUNDS // 2, (1, 40)), (long_text, FUZZ_ROUNDS // 80, (3000, 50_000))],
    ids=["short", "long"],
)
def test_nothing_is_lost_and_pieces_do_not_matter(kind, make_text, rounds, sizes):
    draw, tokeniser = random.Random(kind), trained(kind)
    for _ in range(rounds):
        text = make_text(draw)
        whole = list(tokeniser.batches(text))
        check_batches(whole, text)
        with limited(batch_characters=draw.randint(*sizes)):
            batches = list(tokeniser.batches(in_pieces(draw, text), eager=draw.random() < 0.5))
        check_batches(batches, text)
        assert everything(batches) == everything(whole)


def test_a_paragraph_of_many_windows_is_cut_as_its_sentences_are():
    gold = treebank("spaced", 3000, seed=2)
    text = " ".join(each.text for each in gold)
    assert len(text) > 2 * WINDOW
    (batch,) = trained("spaced").batches(text)
    assert batch.sentences() == [[word.form for word in each.words] for each in gold]
    assert batch.new_paragraph.sum() == 1


def test_eager_reading_answers_a_paragraph_before_asking_for_the_next():
    lines = iter(["Ann sees\n", "Ben.\n", "\n", "Ida sees Gus.\n"])
    first = next(trained("spaced").batches(lines, eager=True))
    assert first.sentences() == [["Ann", "sees", "Ben", "."]]
    assert list(lines) == ["Ida sees Gus.\n"]


@pytest.mark.parametrize("unit", ["a", "a,", "\u0301", " ", "http://a/"])
def test_an_endless_line_takes_bounded_memory(unit, limit):
    limit(batch_characters=WINDOW)
    tokeniser, piece = trained("spaced"), unit * (WINDOW // len(unit))

    def peak(n_pieces):
        tracemalloc.start()
        try:
            for batch in tokeniser.batches(repeat(piece, n_pieces)):
                assert len(batch.text) <= 2 * WINDOW
                assert (batch.end - batch.start <= LONGEST_TOKEN).all()
                assert (
                    batch.sentence_start[1:] - batch.sentence_start[:-1] <= LONGEST_SENTENCE
                ).all()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak(12) < 1.5 * peak(4)


def random_sentence(draw):
    def form():
        text = "".join(fragment(draw) for _ in range(draw.choice([1, 1, 2, 4])))
        return text.translate(dict.fromkeys(b"\t\n\r")) if text.strip() else "x"

    tokens, words = [], []
    for _ in range(draw.randrange(1, 8)):
        own = [form() for _ in range(draw.choice([1, 1, 1, 2, 3]))]
        whole = own[0] if len(own) == 1 else draw.choice(["".join(own), own[0] + "s", form()])
        tokens.append(TreebankToken(whole, len(words), len(words) + len(own), draw.random() < 0.7))
        words += [TreebankWord(each, upos=draw.choice(["_", "VERB", "X"])) for each in own]
    text = draw.choice([join_tokens(tokens), "", short_text(draw)])
    return TreebankSentence(text, draw.random() < 0.2, tokens, words)


def test_any_treebank_gives_a_tokeniser_that_can_be_stored():
    draw = random.Random(0)
    for _ in range(FUZZ_ROUNDS // 12):
        sentences = [random_sentence(draw) for _ in range(draw.choice([1, 2, 10, 60]))]
        tokeniser = train_tokeniser(sentences, draw.choice([None, [], sentences[:3]]))
        text = " ".join(join_tokens(each.tokens) for each in sentences) + short_text(draw)
        batches = list(tokeniser.batches(text))
        check_batches(batches, text)
        assert everything(from_archive(to_archive(tokeniser)).batches(text)) == everything(batches)


def test_training_twice_gives_the_same_bytes():
    again = train_tokeniser(iter(treebank("spaced")))
    assert to_archive(again).to_bytes() == to_archive(trained("spaced")).to_bytes()


@pytest.mark.filterwarnings("ignore:overflow encountered in cast")
def test_a_damaged_tokeniser_is_refused_or_still_loses_nothing(tmp_path):
    meta, arrays = store_tokeniser("cut", trained("spaced"))
    threshold = meta.pop("threshold")
    Archive("tokeniser", meta, arrays).save(tmp_path / "model")
    draw, accepted = random.Random(0), 0
    sample = " ".join(each.text for each in treebank("spaced", 10, seed=1))
    for archive in damaged_archives(tmp_path / "model", "tokeniser", FUZZ_ROUNDS):
        odd = draw.choice([threshold] * 20 + [*ODD_FLOATS, None, "0"])
        archive.meta = {"cut": {**archive.meta, "threshold": odd}}
        try:
            tokeniser = from_archive(archive)
        except ModelFileError:
            continue
        accepted += 1
        text = sample + short_text(draw)
        check_batches(tokeniser.batches(text), text)
    assert 0.1 < accepted / FUZZ_ROUNDS < 0.9


@pytest.mark.parametrize(
    "rule",
    [
        ["du", "", ["de"], -1, 0],
        ["du", "", ["de", ""], -1, 0],
        ["du", "", ["de", "l\te"], -1, 0],
        ["du", "", ["de", "le"], 2, 0],
        ["du", "", ["de", "le"], 0, -1],
        ["du", "", ["de", 3], -1, 0],
        ["du", "", ["de"] * 100, -1, 0],
        ["du", "", ["de", "le"], -1],
    ],
)
def test_a_malformed_rule_is_refused(rule):
    archive = to_archive(trained("spaced"))
    archive.meta["cut"]["rules"][0] = rule
    with pytest.raises(ModelFileError, match="of cut"):
        from_archive(archive)
