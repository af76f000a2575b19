"""What `./run demo` shows: training on the sample corpus, and annotating running text."""

import sys
from pathlib import Path

import hmmtag

HERE = Path(__file__).parent
TEXT = "The children walked to the old bridge. We can fish there, but we didn't see a boat."


def show(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("   ", "  ".join(map(str.ljust, row, widths)).rstrip())
    print()


def main(text: str) -> None:
    print("1. From a small treebank: sentences, words, lemmas and tags.\n")
    annotator = hmmtag.train_annotator(HERE / "sample.conllu", dictionary="en", progress=False)
    sentences = annotator.annotate(text)
    rows = [["word", "lemma", "UPOS", "XPOS", "features"]]
    for sentence in sentences:
        rows += [[""] * 5] + [[cell or "" for cell in word[:5]] for word in sentence]
    show(rows)

    print("2. With no tagged sentence at all: EM on raw text and a lexicon.\n")
    raw, lexicon = hmmtag.read_raw(HERE / "raw.txt"), hmmtag.read_lexicon(HERE / "lexicon.txt")
    tagger = hmmtag.train_em(raw, lexicon, progress=False)
    for sentence in sentences:
        print("   ", *map("/".join, tagger.tag([word.form for word in sentence])))

    command = Path(sys.executable).with_name("hmmtag")
    print(
        "\nThe sample is tiny, so expect mistakes. For a real model, which is fetched and"
        "\ntrained on first use:\n"
        f"\n    echo 'Your text.' | {command} annotate --language en"
        "\n\nor, in Python, hmmtag.for_language('en').annotate('Your text.')"
    )


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]).strip() or TEXT)
