"""Seeded random tests. HMMTAG_FUZZ_ROUNDS makes them longer."""

import gzip
import io
import os
import random
from contextlib import suppress

import pytest

from hmmtag import DataError
from hmmtag._formats import (
    build_lexicon,
    read_lexicon,
    read_raw,
    read_tagged,
    write_lexicon,
    write_tagged,
)
from hmmtag._formats.options import FORMATS
from hmmtag._formats.writing import OUTPUT_FORMATS

ROUNDS = int(os.environ.get("HMMTAG_FUZZ_ROUNDS", "250"))
PARTS = [*"abcXY19é猫/_|\\#%\"'(),;<>=-*", "%%", "<s>", "e\u0301", "word", "1-2", "😀"]
AWKWARD = [*" \t\n\r\0\x1a\x1c\x85\xa0\u2028\u3000\ufeff", ""]
TAGS = ["NN", "vb+x*", "$.", "-LRB-", "a|b", "É", "#", "''", ",", "X_1"]


def random_sents(rng, tags):
    def word():
        parts = PARTS + AWKWARD if rng.random() < 0.1 else PARTS
        return "".join(rng.choices(parts, k=rng.randint(1, 4)))

    sizes = [rng.randint(1, 5) for _ in range(rng.randint(1, 3))]
    return [[(word(), rng.choice(tags)) for _ in range(size)] for size in sizes]


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize("format", ["conllu", "wordtag", "vertical", "jsonl"])
def test_what_is_written_is_read_back(format, partial):
    rng = random.Random(0)
    separator = {"wordtag": "/", "vertical": "\t" if partial else None}.get(format)
    written = 0
    for _ in range(ROUNDS):
        sents = random_sents(rng, TAGS + [None] * 3 * partial)
        file = io.BytesIO()
        try:
            write_tagged(sents, file, format=format)
        except DataError:
            assert format != "jsonl"
            continue
        written += 1
        file.seek(0)
        assert list(read_tagged(file, format, partial=partial, separator=separator)) == sents
    assert written > ROUNDS / 3


def test_a_written_lexicon_is_read_back():
    rng = random.Random(1)
    written = 0
    for _ in range(ROUNDS):
        lexicon = build_lexicon(random_sents(rng, TAGS))
        file = io.StringIO()
        try:
            write_lexicon(lexicon, file)
        except DataError:
            continue
        written += 1
        assert read_lexicon(io.StringIO(file.getvalue()), "hunpos") == lexicon
    assert written > ROUNDS / 3


def mutate(rng, seeds):
    if rng.random() < 0.1:
        return rng.randbytes(rng.randrange(40))
    data = bytearray(rng.choice(seeds))
    for _ in range(rng.randint(1, 5)):
        at = rng.randrange(len(data) + 1)
        insert = rng.choice(
            [rng.randbytes(1), *(x.encode() for x in rng.sample(PARTS + AWKWARD, 9))]
        )
        data[at : at + rng.choice([0, 0, 1, 1, 9, 999])] = insert
    return bytes(data)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_bytes_give_a_result_or_a_data_error(samples, pipe, answer):
    rng = random.Random(2)
    texts = [
        *samples.values(),
        "# global.columns = ID FORM UPOS\n1\ta\tX\n",
        'Title\nsentence,word,tag\n1,",",X\n2,a,Y\n',
        "%% c\na 2 X 1 Y 1\n@CARD 1 CD 1\n",
        "<s>\n1 a X\n2 . SENT\n</s>\n",
        'He said "no." Dr. Who can\'t (yet).\n',
    ]
    seeds = [text.encode() for text in texts * 4]
    seeds += [texts[0].encode("utf-16"), gzip.compress(seeds[1], mtime=0)]
    for _ in range(4 * ROUNDS):
        data = mutate(rng, seeds)
        format = rng.choice([None] * 7 + FORMATS)
        encoding = rng.choice([None] * 9 + ["cp1252", "utf-16", "shift_jis"])
        column = rng.choice(["upos", "upos", "upos+feats", "lemma", 3])
        with suppress(DataError):
            list(
                read_tagged(io.BytesIO(data), format, column, encoding, partial=rng.random() < 0.5)
            )
        with suppress(DataError):
            list(read_raw(io.BytesIO(data), format, encoding))
        with suppress(DataError):
            kind = rng.choice([None, None, "hunpos", "treetagger", "tnt", "pairs"])
            read_lexicon(io.BytesIO(data), kind, encoding)
        with suppress(DataError):
            step = rng.randint(1, 60)
            source = pipe(data[i : i + step] for i in range(0, len(data), step))
            options = {"format": format, "encoding": encoding, "column": column}
            output = rng.choice([None] * 4 + OUTPUT_FORMATS)
            answer(source, confidence=rng.choice([None, 0.5]), output=output, **options)
