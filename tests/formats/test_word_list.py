"""Seeded random lists of a user's own words. HMMTAG_FUZZ_ROUNDS makes the tests longer."""

import csv
import io
import json
import random

import pytest
from brute_force import FUZZ_ROUNDS

from hmmtag import DataError
from hmmtag._formats.word_list import Entry, read_words

LETTERS = [*"abZéж語.,;'\"#+-@/", "a b", "😀"]
DAMAGE = [*'\t\n\r ,;|"#{}[]:\\\0\xa0\u200b\u0301', "word", "upos", "null", "\\ud800", "x" * 300]


def random_words(rng):
    def word():
        return "w" + "".join(rng.choices(LETTERS, k=rng.randrange(5)))

    return {
        word(): Entry(rng.choice([None, word()]), rng.choice([None, "NOUN", "DRUG"]))
        for _ in range(rng.randrange(1, 6))
    }


def random_file(rng, words):
    """Return the words as JSON, as a spreadsheet saves them, or with tabs and no header."""
    rows = [(word, entry.lemma or "", entry.upos or "") for word, entry in words.items()]
    kind = rng.choice(["json", "spreadsheet", "tabs"])
    if kind == "json":
        mapping = {word: entry._asdict() for word, entry in words.items()}
        return json.dumps(mapping, indent=rng.choice([None, 1]), ensure_ascii=rng.random() < 0.5)
    if kind == "tabs":
        return "\n".join(map("\t".join, rows))
    file = io.StringIO(newline="")
    csv.writer(file, delimiter=rng.choice(",;")).writerows([("word", "lemma", "upos"), *rows])
    return file.getvalue()


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "Term,Category\naspirin,DRUG\n", "line 1: the second column is for lemmas"),
        ("a.txt", "Name\tWhat\naspirin\tDRUG\n", "line 2: the second column is for lemmas"),
        ("a.txt", "Term,Category\naspirin,DRUG\n", "line 2: .* needs tabs"),
        ("a.txt", ", ".join(f"w{n}" for n in range(40_000)), "line 1: .*1 to 256 characters"),
        ("a.json", '{"caf\\u00e9": {"lemma":\n"a,{"},\n\n"\\u00e9": 7}', "line 4: 'é' must have"),
        ("a.json", '[\n{"word": "a"},\n7]', "line 3: a word must be a string"),
    ],
    ids=range(6),
)
def test_refusals(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(DataError, match=message):
        read_words(tmp_path / name)


def test_capitals_may_be_a_lemma_and_a_word_may_have_a_comma(tmp_path):
    (tmp_path / "a.txt").write_text("nato\tNATO\nUS\tUSA\n1,3-DMAA\nN,N-DMT\n")
    found = read_words(tmp_path / "a.txt")
    assert [entry.lemma for entry in found.values()] == ["NATO", "USA", None, None]


def test_random_lists_are_read_back(tmp_path):
    rng, path = random.Random(0), tmp_path / "words"
    for _ in range(FUZZ_ROUNDS):
        text = random_file(rng, words := random_words(rng))
        path.write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
        assert read_words(path) == words, text


def test_a_damaged_list_is_refused_or_leaves_the_text_whole(sample_annotator, tmp_path):
    rng, path, refused = random.Random(1), tmp_path / "words", 0
    for _ in range(FUZZ_ROUNDS):
        text = random_file(rng, random_words(rng))
        for _ in range(rng.randrange(1, 4)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(DAMAGE) + text[at + rng.choice([0, 1, 5, 500]) :]
        path.write_bytes(text.encode())
        try:
            annotator = sample_annotator.with_words(path)
        except DataError:
            refused += 1
            continue
        given = " ".join(read_words(path))
        spans = dict.fromkeys(word[-2:] for sent in annotator.annotate(given) for word in sent)
        found = "".join(given[start:end] for start, end in spans)
        assert "".join(found.split()) == "".join(given.split()), text
    assert 0 < refused < FUZZ_ROUNDS
