"""Accuracy on text that was typed otherwise, and of taggers that were added to.

python benchmarks/robustness.py [case] [variants] [emoji] [update] [evidence]
"""

import sys
import unicodedata
from collections.abc import Callable
from functools import cache

from timing import chosen, header, row
from treebanks import NAMES, Tagged, load, raw_english, score, words

import hmmtag

MAIN = ("ewt-xpos", "wsj", "fr-upos")
Typing = Callable[[str], str]


def replacing(pairs: dict[str, str]) -> Typing:
    def typed(word: str) -> str:
        for old, new in pairs.items():
            word = word.replace(old, new)
        return word

    return typed


def inside(mark: str) -> Typing:
    return lambda word: word[:3] + mark + word[3:] if len(word) > 5 else word


CASES: dict[str, Typing] = {
    "as given": str,
    "lower": str.lower,
    "CAPITALS": str.upper,
    "Title Case": lambda word: word[:1].upper() + word[1:],
}
VARIANTS: dict[str, Typing] = {
    "curly apostrophes": lambda word: word if word == "''" else word.replace("'", "’"),
    "curly quotes": replacing({"``": "“", "''": "”", '"': "”"}),
    "straight quotes": replacing({"``": '"', "''": '"'}),
    "backticks for quotes": replacing({'"': "``"}),
    "dashes": replacing({"--": "—", "-": "‐"}),
    "soft hyphens": inside("\u00ad"),
    "zero-width spaces": inside("\u200b"),
    "ligatures": replacing({"fi": "ﬁ", "fl": "ﬂ", "...": "…"}),
    "full width": lambda word: word.translate({c: c + 0xFEE0 for c in range(0x21, 0x7F)}),
    "separate accents": lambda word: unicodedata.normalize("NFD", word),
}


def train_em(sents: Tagged) -> hmmtag.Tagger:
    return hmmtag.train_em(words(sents), hmmtag.build_lexicon(sents))


TRAINERS = {"train": hmmtag.train, "train_split": hmmtag.train_split, "train_em": train_em}


@cache
def trained(trainer: str, name: str) -> hmmtag.Tagger:
    return TRAINERS[trainer](load(name).train)


def typed_score(trainer: str, name: str, typed: Typing, **options: object) -> float:
    gold = [[(typed(word), tag) for word, tag in sent] for sent in load(name).test]
    return score(trained(trainer, name), gold, **options)


def case() -> None:
    header("case", "trainer", *CASES, "as given, ignore_case=False")
    for trainer in TRAINERS:
        for name in NAMES[:-1] if trainer == "train" else MAIN:
            scores = [typed_score(trainer, name, typed) for typed in CASES.values()]
            scores.append(typed_score(trainer, name, str, ignore_case=False))
            row(name, trainer, *(f"{value:.2f}" for value in scores))


def variants() -> None:
    columns = [(trainer, name) for trainer in TRAINERS for name in MAIN]
    header("change from clean text", *(f"{trainer} {name}" for trainer, name in columns))
    for variant, typed in VARIANTS.items():
        changes = (typed_score(*pair, typed) - typed_score(*pair, str) for pair in columns)
        row(variant, *(f"{change:+.2f}" for change in changes))


def emoji() -> None:
    """One emoji in each test sentence, at a place that moves along."""
    header("unseen emoji, ewt-upos", "% SYM, PUNCT, X or INTJ")
    sents = words(load("ewt-upos").test)
    places = [i % (len(sent) + 1) for i, sent in enumerate(sents)]
    for i, (sent, place) in enumerate(zip(sents, places, strict=True)):
        sent.insert(place, chr(0x1F300 + i % 0x350))
    for trainer in TRAINERS:
        tagged = trained(trainer, "ewt-upos").tag_sents(sents)
        found = [sent[place][1] for sent, place in zip(tagged, places, strict=True)]
        good = sum(tag in ("SYM", "PUNCT", "X", "INTJ") for tag in found)
        row(trainer, f"{100 * good / len(found):.1f}")


def update() -> None:
    """The start is trained on the first sentences, and `train` adds the rest."""
    shares = (0.1, 0.5, 0.9)
    header("updating", "start", "all at once", *(f"start has {share:.0%}" for share in shares))
    for trainer, fit in TRAINERS.items():
        for name in (*MAIN, "hu-morph") if trainer == "train" else MAIN:
            sents, test = load(name).train, load(name).test
            cuts = [int(share * len(sents)) for share in shares]
            updated = [hmmtag.train(sents[cut:], start=fit(sents[:cut])) for cut in cuts]
            row(
                name,
                trainer,
                *(f"{score(t, test):.2f}" for t in [trained(trainer, name), *updated]),
            )


def evidence() -> None:
    """The lexicon is that of all the training sentences, and so is part of the raw text."""
    data = load("ewt-xpos")
    raw = [*hmmtag.read_raw(raw_english(), format="raw"), *words(data.train)]
    lexicon = hmmtag.build_lexicon(data.train)
    header("train, ewt-xpos", "alone", "lexicon", "raw", "both")
    for sents in (data.train[::12][:1000], data.train):
        given = [{}, {"lexicon": lexicon}, {"raw": raw}, {"lexicon": lexicon, "raw": raw}]
        scores = (score(hmmtag.train(sents, **options), data.test) for options in given)
        row(f"{len(sents):,} sentences", *(f"{value:.2f}" for value in scores))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (case, variants, emoji, update, evidence)}
    for part in chosen(sys.argv[1:], list(parts)):
        parts[part]()
