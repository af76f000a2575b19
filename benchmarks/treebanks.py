"""The treebanks that results are measured on. corpora/README.md says how to get them."""

import os
import sys
from functools import cache
from pathlib import Path
from typing import NamedTuple

import hmmtag

Tagged = list[list[tuple[str, str]]]

UD = {
    "ewt-xpos": ("en_ewt", "xpos"),
    "ewt-upos": ("en_ewt", "upos"),
    "fr-upos": ("fr_sequoia", "upos"),
    "hu-upos": ("hu_szeged", "upos"),
    "hu-morph": ("hu_szeged", "upos+feats"),
    "fr-morph": ("fr_sequoia", "upos+feats"),
    "ru-upos": ("ru_taiga", "upos"),
    "ru-morph": ("ru_taiga", "upos+feats"),
    "ko-upos": ("ko_gsd", "upos"),
}
NAMES = (
    "ewt-xpos",
    "ewt-upos",
    "wsj",
    "fr-upos",
    "hu-upos",
    "hu-morph",
    "fr-morph",
    "ru-morph",
    "ko-upos",
    "brown",
)


class Splits(NamedTuple):
    train: Tagged
    dev: Tagged
    test: Tagged


def folder() -> Path:
    """The data folder. Without one, the benchmark ends with the reason."""
    if not os.environ.get("HMMTAG_DATA"):
        print("skipped: HMMTAG_DATA is unset; corpora/README.md says how to get real treebanks")
        sys.exit(0)
    return Path(os.environ["HMMTAG_DATA"]).resolve()


def ud_file(treebank: str, part: str) -> Path:
    return folder() / "ud" / f"{treebank}-ud-{part}.conllu"


@cache
def load(name: str) -> Splits:
    if name in UD:
        treebank, column = UD[name]
        parts = (ud_file(treebank, part) for part in Splits._fields)
        return Splits(*(list(hmmtag.read_tagged(part, column=column)) for part in parts))

    import nltk

    nltk.data.path.insert(0, str(folder() / "nltk_data"))
    corpus = {"wsj": nltk.corpus.treebank, "brown": nltk.corpus.brown}[name]
    sents = [[pair for pair in sent if pair[1] != "-NONE-"] for sent in corpus.tagged_sents()]
    return Splits([s for i, s in enumerate(sents) if i % 10 < 8], sents[8::10], sents[9::10])


def raw_english() -> list[Path]:
    """Files of English without tags, a sentence a line."""
    return sorted((folder() / "raw" / "en").glob("*.txt.gz"))


def words(sents: Tagged) -> list[list[str]]:
    """The sentences without tags, as new strings: no hash of theirs has been computed yet."""
    return [[word.encode().decode() for word, _ in sent] for sent in sents]


def tokens(sents: Tagged | list[list[str]]) -> int:
    return sum(map(len, sents))


def accuracy(found: Tagged, gold: Tagged) -> float:
    """In percent."""
    pairs = (pair for a, b in zip(found, gold, strict=True) for pair in zip(a, b, strict=True))
    return 100 * sum(a[1] == b[1] for a, b in pairs) / tokens(gold)


def score(tagger: hmmtag.Tagger, gold: Tagged, **options: object) -> float:
    return accuracy(tagger.tag_sents(words(gold), **options), gold)
