"""The tagger's say in multiword tokens: python benchmarks/multiword.py [NAME...]

Words is udeval's F1 on test. A treebank with no training file is trained on its dev file. Times
are CPU seconds for cutting the test text, repeated. Training on ewt takes about a minute.
"""

import sys
from dataclasses import replace

import treebanks
from timing import chosen, header, row
from tokenising import cpu_seconds, running_text, scores

import hmmtag
from hmmtag._formats.treebank import read_treebank

# Each treebank, and the Words that it must reach.
TARGETS = {
    "he": ("he_iahltwiki", 92.0),
    "de": ("de_gsd", 99.84),
    "fr": ("fr_sequoia", 99.55),
    "ewt": ("en_ewt", 99.25),
}
TIMED_CHARACTERS = 1_000_000


def main() -> None:
    header("treebank", "target", "words", "without the tagger", "s for 1M characters", "without")
    for name in chosen(sys.argv[1:], list(TARGETS)):
        treebank, target = TARGETS[name]
        train, dev, test = (treebanks.ud_file(treebank, part) for part in ("train", "dev", "test"))
        judged = hmmtag.train_annotator(train if train.exists() else dev)._model.tokeniser
        both = judged, replace(judged, judge=None)
        gold = list(read_treebank(test))
        text = running_text(gold)
        long_text = (text * (TIMED_CHARACTERS // len(text) + 1))[:TIMED_CHARACTERS]
        figures = [target, *[scores(each, gold, text)[1] for each in both]]
        figures += [cpu_seconds(each, long_text) for each in both]
        row(name, *[f"{figure:.2f}" for figure in figures])


if __name__ == "__main__":
    main()
