"""For any input that `hmmtag tag` accepts with no format named, every word is in the output."""

import json
import os
import random
import re
from collections import Counter

import pytest

from hmmtag import DataError

ROUNDS = 4 * int(os.environ.get("HMMTAG_FUZZ_ROUNDS", "250"))
TAGSETS = [
    ["NN", "NNS", "VBZ", "DT", "JJ", "PRP", "IN", "TO", "."],
    ["NOUN", "VERB", "DET", "ADJ", "PUNCT"],
    ["nn", "vbz", "at", "jj", "."],
]
KINDS_OF_WORDS = [
    kind.split()
    for kind in [
        "the dog runs word tag label text token sentence id so it",
        "Call Thanks Ann York Hello Word Tag",
        "AGREE IBM BOB NOW OK TV BBC I A US",
        "1 2 13 819 2024 3.5 1-2",
        "and/or TCP/IP 1/2 I/O my_file a|b x,y <3 #1 %% -DOCSTART- <b> (a)",
        ". , ; : ! ? \" ' ( ) [ ] { } # % - _ /",
        "été Ünal 猫 ДОМ дом 😀",
    ]
]


def random_input(rng, tagset):
    """Return the text of a file, and the words in it."""
    kinds = rng.sample(KINDS_OF_WORDS, rng.randint(1, 3))
    by_place = [rng.choice(kinds) for _ in range(9)] if rng.random() < 0.5 else None
    width = rng.choice([1, 2, 2, 3, None])
    sents = [
        [
            rng.choice(by_place[i] if by_place else rng.choice(kinds))
            for i in range(width or rng.randint(1, 8))
        ]
        for _ in range(rng.choice([1, 2, 3, 5, 30]))
    ]
    words = [word for sent in sents for word in sent]
    gap, share = rng.choice(" \t"), rng.choice([0, 1, 1, 0.9])

    def tag(separator):
        return separator + rng.choice(tagset) if rng.random() < share else ""

    shape = rng.choice(["lines"] * 4 + ["rows", "lemmas", "wordtag", "json"])
    if shape == "json":
        return json.dumps(sents, ensure_ascii=False, indent=rng.choice([None, 1])), words
    if shape == "lines":
        lines = [gap.join(sent) + "\n" * (rng.random() < 0.2) for sent in sents]
    elif shape == "wordtag":
        separator = rng.choice("/_")
        lines = [" ".join(word + tag(separator) for word in sent) for sent in sents]
    elif shape == "rows":
        lines = ["".join(f"{word}{tag(gap)}\n" for word in sent) for sent in sents]
    else:
        lines = ["".join(f"{w}{gap}{w.lower()}{tag(gap)}\n" for w in sent) for sent in sents]
        words += [word.lower() for word in words]
    return "\n".join(lines), words


def letters_and_digits(text):
    return Counter(re.findall(r"[^\W_]+|😀", text))


@pytest.mark.filterwarnings("ignore:.*for a title")
def test_every_word_is_in_the_output(answer):
    rng = random.Random(0)
    accepted = 0
    for _ in range(ROUNDS):
        tagset = rng.choice(TAGSETS)
        text, words = random_input(rng, tagset)
        try:
            output = answer(text, lambda word: "NEW", model_tags=tagset).decode()
        except DataError as error:
            assert re.search("--(format|separator|column)|cannot hold", str(error)), text
            continue
        accepted += 1
        assert not letters_and_digits(" ".join(words)) - letters_and_digits(output), (text, output)
    assert accepted > 0.7 * ROUNDS
