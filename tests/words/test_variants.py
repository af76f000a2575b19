import random
import sys
import unicodedata

import pytest

from hmmtag._words.variants import normalise, without_accents, without_case


@pytest.mark.parametrize(
    ("plain", "variants"),
    [
        ("l'", ["l’", "l‘", "lʼ", "l`", "l´", "l′", "ｌ＇"]),
        ("fine", ["ﬁne", "fi\xadne", "\ufefffine", "fi\u200dne\u200b", "𝐟𝐢𝐧𝐞", "\u202afine\u202c"]),
        ("e-mail", ["e\u2010mail", "e\u2011mail", "e–mail", "e—mail", "e−mail"]),
        ("``", ["“", "«", "„", "‘‘", "「"]),
        ("''", ["”", "»", "’’", "」"]),
        ("-", ["–", "\u2011", "－"]),
        ("--", ["—", "―", "––"]),
        ("...", ["…"]),
        ("10 000", ["10\xa0000", "10\u202f000", "١٠ ٠٠٠", "１０\u3000０００"]),
        ("thé", ["the\u0301", "the\u200c\u0301"]),
        ("❤", ["❤\ufe0f"]),
        ("ガ", ["ｶﾞ"]),
    ],
)
def test_variants_share_a_spelling(plain, variants):
    assert {normalise(word) for word in [plain, *variants]} == {plain}


@pytest.mark.parametrize("word", ["", "\u200b", "a\ud800", "Straße", "〜", "、", "한국어", "किताब"])
def test_other_words_stay(word):
    assert normalise(word) == word


def test_normalising_twice_changes_nothing():
    draw = random.Random(0)
    odd = [c for c in map(chr, range(0x10000)) if unicodedata.category(c) not in ("Lo", "Co", "Cn")]
    words = odd + [
        "".join(draw.choices([*"a`'-\xad—“", draw.choice(odd)], k=3)) for _ in range(5000)
    ]
    assert [w for w in words if normalise(normalise(w)) != normalise(w)] == []


@pytest.mark.parametrize(
    "forms",
    [
        "Straße STRASSE STRAẞE straße",
        "ılık ILIK Ilık",
        "için İÇİN İçin",
        "οδός ΟΔΌΣ",
        "ǆep ǅep ǄEP",
    ],
)
def test_case_is_dropped_where_it_does_not_map_back(forms):
    assert len({without_case(normalise(word)) for word in forms.split()}) == 1


def test_every_letter_matches_its_other_cases():
    letters = [c for c in map(chr, range(min(sys.maxunicode, 0x2000))) if c.upper() != c.lower()]
    for letter in map(normalise, letters):
        cases = letter, letter.lower(), letter.upper(), letter.title()
        assert len({without_case(normalise(case)) for case in cases}) == 1, letter


def test_accents_are_dropped():
    assert [without_accents(word) for word in ("οδόσ", "été", "한")] == ["οδοσ", "ete", "한"]
