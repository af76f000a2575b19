"""What `./run demo` shows: training on the sample corpus, annotating text, and asking questions."""

import csv
import subprocess
import sys
import tempfile
from pathlib import Path

import hmmtag

HERE = Path(__file__).parent
TEXT = "The children walked to the old bridge. We can fish there, but we didn't see a boat."


def show(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("   ", "  ".join(map(str.ljust, row, widths)).rstrip())
    print()


def teach(folder: Path) -> None:
    """Play three rounds of questions. The sample's own tags stand in for a user's answers."""
    sample, sheets = HERE / "sample.conllu", list[Path]()
    gold = hmmtag.read_tagged(sample)
    for number in 1, 2, 3:
        earlier = ["--answers", *sheets] if sheets else []
        sheets.append(folder / f"round{number}.csv")
        ask = ["ask", sample, *earlier, "-n", "50", "-qo", sheets[-1]]
        subprocess.run([sys.executable, "-m", "hmmtag", *map(str, ask)], check=True)
        header, *rows = csv.reader(sheets[-1].read_text("utf-8").splitlines())
        for row in rows:
            row[-1] = gold[int(row[1]) - 1][int(row[2]) - 1][1]
        with sheets[-1].open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, *rows])
        if number == 2:
            print()
            show([row[3:] for row in [header, *rows[:5]]])
        annotator = hmmtag.train_annotator(sheets, raw=sample, progress=False)
        accuracy = hmmtag.evaluate(annotator, sample).accuracy
        print(f"    After {50 * number} answers, {accuracy:.0%} of the text's words are right.")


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

    print("\n3. With no tags at all: hmmtag asks, and the sample's tags stand in for you.\n")
    with tempfile.TemporaryDirectory() as folder:
        teach(Path(folder))

    command = Path(sys.executable).with_name("hmmtag")
    print(
        "\nThe sample is tiny, so expect mistakes. For a real model, which is fetched and"
        "\ntrained on first use:\n"
        f"\n    echo 'Your text.' | {command} annotate --language en"
        "\n\nor, in Python, hmmtag.for_language('en').annotate('Your text.')"
    )


if __name__ == "__main__":
    main(" ".join(sys.argv[1:]).strip() or TEXT)
