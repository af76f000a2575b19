"""A treebank and a text of the sample's words, which are joined, cut and tagged partly by chance.

A model of clean data decides nearly everything by a wide margin, so a feature can change without
changing an answer. A model of noise gives every feature a weight, and has many close decisions.
"""

import io
import random
from pathlib import Path

SAMPLE = Path(__file__).parents[2] / "corpora/sample.conllu"
MARKS = [*"---'./,:()!?", "..."]
ODDITIES = ["3", "42", "1999", "t", "il", "Prof", "fig", "A", "www", "org"]


def sample_words():
    """Return the form, lemma, UPOS, XPOS and FEATS of each word. Few tags keep a model small."""
    rows = (line.split("\t") for line in SAMPLE.read_text("utf-8").splitlines())
    words = [row for row in rows if row[0].isdigit() and row[1].isalpha()]
    return [[*row[1:4], "_", "Number=Plur" if "Plur" in row[5] else "_"] for row in words]


def noisy_word(chance, words):
    form, lemma, *tags = chance.choice(words)
    if (kind := chance.random()) < 0.15:
        form = lemma = chance.choice(ODDITIES)
    elif kind < 0.3:
        start = chance.choice(words)[0][:3]
        form, lemma = start + form.lower(), start + lemma.lower()
    if chance.random() < 0.15:
        form = form.capitalize()
    if chance.random() < 0.25:
        tags = chance.choice(words)[2:]
    return [form, lemma, *tags]


def noisy_run(chance, words):
    """Return the tokens between two spaces."""
    tokens = [noisy_word(chance, words)]
    while chance.random() < 0.45:
        mark = chance.choice(MARKS)
        pieces = [[mark, mark, "PUNCT", "_", "_"], noisy_word(chance, words)]
        for piece in pieces[: chance.choice([1, 2, 2])]:
            if chance.random() < 0.4:
                tokens[-1][:2] = tokens[-1][0] + piece[0], tokens[-1][1] + piece[1]
            else:
                tokens.append(piece)
    return tokens


def noisy_sentences(seed, n):
    """Return sentences as lists of runs."""
    chance, words = random.Random(seed), sample_words()
    return [[noisy_run(chance, words) for _ in range(chance.randint(2, 8))] for _ in range(n)]


def as_text(sentences):
    return " ".join("".join(token[0] for token in run) for runs in sentences for run in runs)


def as_treebank(sentences):
    lines = []
    for runs in sentences:
        tokens = [(token, token is run[-1]) for run in runs for token in run]
        for number, (token, spaced) in enumerate(tokens, 1):
            misc = "_" if spaced else "SpaceAfter=No"
            lines.append("\t".join([str(number), *token, "_", "_", "_", misc]))
        lines.append("")
    return io.StringIO("\n".join(lines) + "\n")
