"""The ready English model beside spaCy's trained en_core_web_sm. Needs the bench extra.

    python benchmarks/beside_spacy.py [--pipeline NAME_OR_FOLDER] [--rounds N]

The pipeline is not on PyPI. `python -m spacy download en_core_web_sm` installs it, and conda-forge
has it as spacy-model-en_core_web_sm. Neither model has learned from any of the texts.

Both get the same paragraphs, and the scores are udeval's F1. Each round of timing loads both
anew, so that neither remembers a word of the text.
"""

import argparse
import statistics
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import spacy
import treebanks
from annotating import SCORES, annotate, scores, text_of
from spacy.tokens import Doc
from timing import header, ratio, rounds, row, seconds

import hmmtag
from hmmtag._languages.catalogue import find_treebank
from hmmtag._languages.ready import model_path

TEXTS = {"ewt": ("en_ewt", "test"), "GUM": ("en_gum", "dev"), "PUD": ("en_pud", "test")}
COMPARED = ["Words", "Sentences", "UPOS", "XPOS", "Lemmas"]
OTHER_TEXT = "Zorblings weren't quuxing."

Job = Callable[[list[str]], Iterable[Any]]


def paragraphs_of(gold: Path) -> list[str]:
    return text_of(gold).split("\n\n")


def as_conllu(docs: Iterable[Doc]) -> str:
    lines = []
    for sentence in (sentence for doc in docs for sentence in doc.sents):
        tokens = [token for token in sentence if not token.is_space]
        for number, token in enumerate(tokens, 1):
            cells = [number, token.text, token.lemma_, token.pos_, token.tag_, *"_____"]
            lines.append("\t".join(map(str, cells)) + "\n")
        lines += ["\n"] * bool(tokens)
    return "".join(lines)


def accuracy(annotator: hmmtag.Annotator, nlp: Any) -> None:
    header("text", "model", *COMPARED, "XPOS, given words")
    for name, part in TEXTS.items():
        gold = treebanks.ud_file(*part)
        tagged = list(hmmtag.read_tagged(gold, column="xpos"))
        words = treebanks.words(tagged)
        ours = [[(w.form, w.xpos) for w in each] for each in annotator.annotate_tokens(words)]
        docs = nlp.pipe(Doc(nlp.vocab, each) for each in words)
        theirs = [[(token.text, token.tag_) for token in doc] for doc in docs]
        for model, conllu, given in (
            ("hmmtag", annotate(annotator, text_of(gold)), ours),
            ("spaCy", as_conllu(nlp.pipe(paragraphs_of(gold))), theirs),
        ):
            found = dict(zip(SCORES, scores(conllu, gold), strict=True))
            figures = [*map(found.get, COMPARED), treebanks.accuracy(given, tagged)]
            row(name, model, *[f"{each:.1f}" for each in figures])


def speed(pipeline: str, n_rounds: int) -> None:
    golds = [treebanks.ud_file(*part) for part in TEXTS.values()]
    texts = [paragraph for gold in golds for paragraph in paragraphs_of(gold)]
    n_words = sum(map(len, hmmtag.read_raw(golds)))

    def ours(threads: int) -> Job:
        annotator = hmmtag.load(model_path(find_treebank("en")))
        return partial(annotator.annotate_texts, threads=threads)

    def theirs(*excluded: str) -> Job:
        return spacy.load(pipeline, exclude=excluded).pipe

    def timed(load: Callable[[], Job]) -> float:
        job = load()
        list(job([OTHER_TEXT]))
        return seconds(lambda: list(job(texts)))[0]

    loaders = {
        "hmmtag, one thread": partial(ours, 1),
        "hmmtag, two threads": partial(ours, 2),
        "spaCy, as scored": partial(theirs, "ner"),
        "spaCy without its parser, and so without sentences": partial(theirs, "ner", "parser"),
    }
    times = rounds({name: partial(timed, load) for name, load in loaders.items()}, n_rounds)
    header(f"{n_words:,} words", "1,000 words a second", "times as long")
    for name, own in times.items():
        multiple = ratio(own, times["hmmtag, one thread"])
        row(name, f"{n_words / statistics.median(own) / 1000:.0f}", f"{multiple:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pipeline", default="en_core_web_sm", help="its name or its folder")
    parser.add_argument("--rounds", type=int, default=5, help="of timing")
    args = parser.parse_args()
    nlp = spacy.load(args.pipeline, exclude=["ner"])
    print(f"spaCy {spacy.__version__}, {nlp.meta['name']} {nlp.meta['version']}")
    accuracy(hmmtag.for_language("en"), nlp)
    speed(args.pipeline, args.rounds)


if __name__ == "__main__":
    main()
