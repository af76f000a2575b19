"""The compiled readers, held to plain definitions on seeded random input.

HMMTAG_FUZZ_ROUNDS makes the tests longer.
"""

import io
import os
import random
import re
import unicodedata

import pytest
from limits import limited

from hmmtag import DataError
from hmmtag._formats import read_batches, read_raw
from hmmtag._formats._cuts import count_lines, split_lines

ROUNDS = int(os.environ.get("HMMTAG_FUZZ_ROUNDS", "250"))
PARTS = [*'ab1٣é猫😀/_#<%",;-.|', "X", "NN", "1-2", "%%", "<s>", "e\u0301", "→", "\u2013"]
BLANKS = [*" \t\n\r\f\x1a\x1c\x85\xa0\u2009\u202f\u2028\u3000\ufeff", "\r\n", "\n\n"]
NO_BREAK = "[\xa0\u2000-\u200a\u202f]"
ROW = "{}\t{}\tl\t{}\tx\tA=B\t0\troot\t_\t_\n"
FILES = [
    ("conllu", "# c\n" + ROW.format("1-2", "du", "_") + ROW.format(1, "é", "X") + "\n"),
    ("conllu", "# spelling = 2:e%CC%81\n" + ROW.format(1, "a", "X") + ROW.format(2, "é", "Y")),
    ("conllu", "# global.columns = FORM UPOS FEATS MISC\n#\tX\t_\t_\nb\tY\t_\t_\n\n"),
    ("vertical", '<s>\nthe\tDT\tl\n"\tQ\t"\n</s>\nNew York\tNNP\tl\n.\tSENT\t.\n'),
    ("vertical", 'sentence,id,word,tag\n1,1,a,X\n,2,",",Y\n,,,\n2,1,b,X\n'),
    ("vertical", "a DT\nb NN\n\nc\t\tVB\n"),
    ("wordtag", "a/X and/or/CC\xa0b/Y\n\n10\xa0000/CD //SYM\n"),
]


def noise(rng, most):
    return "".join(
        rng.choice(rng.choice([PARTS, PARTS, BLANKS])) for _ in range(rng.randrange(most))
    )


def plain_lines(text):
    lines = re.split(r"\r\r\n|\r\n|\r|\n", text)
    lines = lines if lines[-1] else lines[:-1]
    return [line.lstrip("\ufeff").rstrip(" \t\f\v\x1a") for line in lines]


def plain_tokens(line):
    return re.findall("[^ \t-\r\x1c-\x1f\u3000]+", line)


def plain_pairs(line, separator):
    for token in plain_tokens(line):
        parts = [part.rpartition(separator) for part in re.split(NO_BREAK + "+", token)]
        if not all(word and tag for word, _, tag in parts):
            parts = [token.rpartition(separator)]
        for word, _, tag in parts:
            yield (
                (word, unicodedata.normalize("NFC", tag.strip()) or None) if word else (token, None)
            )


def test_lines_and_tokens(raw, tagged):
    rng, read = random.Random(0), 0
    for _ in range(4 * ROUNDS):
        text, separator = noise(rng, 30), rng.choice("/→")
        lines = plain_lines(text)
        assert split_lines(text.encode())[0] == lines
        assert count_lines(text.encode()) == len(lines)
        spaced = (re.sub(rf"(?<!\d){NO_BREAK}|{NO_BREAK}(?!\d)", " ", line) for line in lines)
        assert raw(text, format="raw") == list(filter(None, map(plain_tokens, spaced)))
        try:
            found = tagged(text, format="wordtag", separator=separator, partial=True)
        except DataError as error:
            assert "the tag is blank" in str(error)
            continue
        read += 1
        assert found == list(filter(None, (list(plain_pairs(line, separator)) for line in lines)))
    assert read > 3 * ROUNDS


def damaged(rng):
    format, text = rng.choice(FILES)
    text *= rng.randint(1, 3)
    for _ in range(rng.randrange(4)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + noise(rng, 3) + text[at + rng.choice([0, 0, 1, 5]) :]
    return format, text


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_pieces_and_forgetting_change_nothing(tagged, raw, answer):
    def outcomes(text, format, column, confidence):
        try:
            pairs = tagged(text, format=format, column=column, partial=True)
            return (
                pairs,
                raw(text, format=format),
                answer(text, str.upper, confidence, format=format),
            )
        except DataError:
            return None

    rng, read = random.Random(1), 0
    for _ in range(2 * ROUNDS):
        format, text = damaged(rng)
        text = "\n" + text  # until an LF has come, a CR is taken for a whole line end
        arguments = text, format, rng.choice(["upos", "upos+feats"]), rng.choice([None, 0.5])
        whole = outcomes(*arguments)
        with limited(chunk_bytes=rng.randint(1, 40), spellings=rng.randrange(6)):
            assert outcomes(*arguments) == whole, text
        read += whole is not None
    assert read > ROUNDS / 2


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_answer_has_the_same_words_and_the_new_tags(tagged, raw, answer):
    rng, read = random.Random(2), 0
    for _ in range(2 * ROUNDS):
        format, text = damaged(rng)
        try:
            words = raw(text, format=format)
            new = answer(text, lambda word: "VERB", format=format)
            again = raw(new, format=format)  # new tags may make a damaged table's layout unclear
        except DataError:
            continue
        if any(re.search(f"/.*{NO_BREAK}", word) for sent in words for word in sent):
            continue  # with a tag, "a/b c" becomes two tagged tokens
        read += 1
        assert again == words, text
        assert new.count(b"VERB") == sum(map(len, words))
    assert read > ROUNDS / 2


def test_equal_words_are_one_string_until_there_are_too_many(limit):
    first, second = read_raw(io.StringIO("the dog\nthe cat"))
    assert first[0] is second[0]
    limit(chunk_bytes=100, spellings=50)
    text = io.StringIO("".join(f"the {i}\n" for i in range(1000)))
    kept = [sent[0] for batch in read_batches(text, "raw") for sent in batch.sents]
    assert 10 < len(set(map(id, kept))) < 50
