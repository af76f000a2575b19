"""The time, memory and file size of training an annotator: python benchmarks/training.py [ROW...]

"rich" joins treebanks with rich morphology into one file, and "rich/2" and "rich/4" take every
second and fourth sentence of it, to show how the costs grow. "+pl" adds the Polish dictionary,
which is among the largest. To train the other rows with another version of hmmtag as well, set
HMMTAG_OTHER to a built clone of it. This needs a Unix.
"""

import os
import sys
import tempfile
from pathlib import Path

import timing
import treebanks
from files import run

RICH = ("ru_taiga", "hu_szeged", "fr_sequoia", "fr_gsd", "de_gsd", "he_iahltwiki")
ROWS = ("en_ewt", "hu_szeged", "hu_szeged+pl", "rich/4", "rich/2", "rich")
TRAIN = "import sys, hmmtag; hmmtag.train_annotator(*sys.argv[1:]).save('model.hmm')"


def sources(name: str) -> list[Path]:
    """Return the training file and the dev file. The joined file holds its own dev data."""
    if not name.startswith("rich"):
        return [treebanks.ud_file(name, part).resolve() for part in ("train", "dev")]
    paths = [treebanks.ud_file(each, part) for each in RICH for part in ("train", "dev", "test")]
    texts = [path.read_text("utf-8") for path in paths if path.exists()]
    sentences = [sentence for text in texts for sentence in text.strip().split("\n\n")]
    chosen = sentences[:: int(name.partition("/")[2] or 1)]
    Path("rich.conllu").write_text("\n\n".join(chosen) + "\n\n", "utf-8")
    return [Path("rich.conllu"), treebanks.ud_file(RICH[0], "dev").resolve()]


def main() -> None:
    versions = {"this": Path(__file__).resolve().parents[1]}
    if other := os.environ.get("HMMTAG_OTHER"):
        versions["other"] = Path(other).resolve()
    home = os.getcwd()
    timing.header("treebank", "version", "seconds", "processor seconds", "peak MB", "file MB")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        try:
            for name in timing.chosen(sys.argv[1:], ROWS):
                treebank, *dictionary = name.split("+")
                command = [sys.executable, "-c", TRAIN, *map(str, sources(treebank)), *dictionary]
                for version, package in list(versions.items())[: 1 if dictionary else None]:
                    cost = run(command, PYTHONPATH=str(package))
                    figures = (*cost, Path("model.hmm").stat().st_size / 1e6)
                    timing.row(name, version, *(f"{figure:.1f}" for figure in figures))
        finally:
            os.chdir(home)


if __name__ == "__main__":
    main()
