"""Other taggers that take minutes to train, and so are trained into a folder that can be kept."""

import itertools
import json
import pickle
import random
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from peers import TagSents
from treebanks import Splits, Tagged

SPACY_STEPS = 3600
UDPIPE_ITERATIONS = 3


class Peer(NamedTuple):
    train: Callable[[Splits, Path], None]
    load: Callable[[Path], TagSents]
    shortened: str = ""  # how its training falls short of its own default


class Training(NamedTuple):
    cpu_seconds: float
    shortened: str
    reused: bool


def train_once(peer: Peer, data: Splits, folder: Path) -> Training:
    """Train a peer into a folder, unless an earlier run has finished doing so."""
    note = folder / "training.json"
    reused = note.exists()
    if not reused:
        folder.mkdir(parents=True, exist_ok=True)
        start = time.process_time()
        peer.train(data, folder)
        spent = time.process_time() - start
        note.write_text(json.dumps({"cpu_seconds": spent, "shortened": peer.shortened}))
    return Training(reused=reused, **json.loads(note.read_text()))


def train_perceptron(data: Splits, folder: Path) -> None:
    from nltk.tag.perceptron import PerceptronTagger

    random.seed(0)
    tagger = PerceptronTagger(load=False)
    tagger.train(data.train)
    (folder / "model").write_bytes(pickle.dumps(tagger))


def load_perceptron(folder: Path) -> TagSents:
    return pickle.loads((folder / "model").read_bytes()).tag_sents


def train_crfsuite(data: Splits, folder: Path) -> None:
    import pycrfsuite

    trainer = pycrfsuite.Trainer(verbose=False)
    trainer.set_params({"c1": 0.05, "c2": 0.05, "max_iterations": 80})
    for sent in data.train:
        trainer.append(_features([word for word, _ in sent]), [tag for _, tag in sent])
    trainer.train(str(folder / "model"))


def load_crfsuite(folder: Path) -> TagSents:
    import pycrfsuite

    tagger = pycrfsuite.Tagger()
    tagger.open(str(folder / "model"))
    return lambda sents: [list(zip(s, tagger.tag(_features(s)), strict=True)) for s in sents]


def _features(sent: list[str]) -> list[list[str]]:
    """The word, its lower case, shape, affixes, and the two words to each side."""
    lower = ["<s>", "<s>", *(word.lower() for word in sent), "</s>", "</s>"]
    found = []
    for i, word in enumerate(sent):
        kinds = (
            "X" if c.isupper() else "x" if c.islower() else "d" if c.isdigit() else c for c in word
        )
        shape = "".join(kind for kind, _ in itertools.groupby(kinds))
        own = lower[i + 2]
        found.append(
            [
                f"word={word}",
                f"shape={shape}",
                *(f"suffix{n}={own[-n:]}" for n in (1, 2, 3, 4)),
                *(f"prefix{n}={own[:n]}" for n in (1, 2, 3)),
                *(f"lower{n}={lower[i + 2 + n]}" for n in (-2, -1, 0, 1, 2)),
            ]
        )
    return found


def train_spacy(data: Splits, folder: Path) -> None:
    """As `spacy init config -p tagger -o efficiency` and `spacy train` do: no word vectors."""
    from spacy.cli.init_config import init_config
    from spacy.tokens import Doc, DocBin
    from spacy.training import initialize, loop
    from spacy.vocab import Vocab

    config = init_config(lang="en", pipeline=["tagger"], optimize="efficiency", silent=True)
    vocab = Vocab()
    for part in ("train", "dev"):
        columns = (zip(*sent, strict=True) for sent in getattr(data, part))
        docs = (Doc(vocab, words=list(words), tags=list(tags)) for words, tags in columns)
        config["paths"][part] = str(folder / f"{part}.spacy")
        DocBin(docs=docs).to_disk(config["paths"][part])
        config["corpora"][part]["gold_preproc"] = True  # every tagger is given the tokens
    config["training"].update(max_steps=SPACY_STEPS, eval_frequency=400)
    loop.train(initialize.init_nlp(config), folder)


def load_spacy(folder: Path) -> TagSents:
    import spacy
    from spacy.tokens import Doc

    nlp = spacy.load(folder / "model-best")

    def tag_sents(sents: list[list[str]]) -> Tagged:
        docs = nlp.pipe(Doc(nlp.vocab, words=sent) for sent in sents)
        return [[(token.text, token.tag_) for token in doc] for doc in docs]

    return tag_sents


def train_udpipe(data: Splits, folder: Path) -> None:
    """The tagger alone. UDPipe always learns the UPOS column, so the tags are put there."""
    from ufal import udpipe

    parts = udpipe.Sentences(), udpipe.Sentences()
    for part, sents in zip(parts, (data.train, data.dev), strict=True):
        for sent in sents:
            sentence = udpipe.Sentence()
            for word, tag in sent:
                sentence.addWord(word).upostag = tag
            part.push_back(sentence)
    off = [
        f"{how}_{what}=0" for how in ("use", "provide") for what in ("lemma", "xpostag", "feats")
    ]
    options = ";".join([f"iterations={UDPIPE_ITERATIONS}", *off])
    error = udpipe.ProcessingError()
    model = udpipe.Trainer.train("morphodita_parsito", *parts, "none", options, "none", error)
    if error.occurred():
        raise SystemExit(error.message)
    (folder / "model").write_bytes(model)


def load_udpipe(folder: Path) -> TagSents:
    from ufal import udpipe

    model = udpipe.Model.load(str(folder / "model"))

    def tag(sent: list[str]) -> list[tuple[str, str]]:
        sentence = udpipe.Sentence()
        for word in sent:
            sentence.addWord(word)
        model.tag(sentence, model.DEFAULT)
        words = sentence.words  # the first is the root
        return [(word, words[i].upostag) for i, word in enumerate(sent, 1)]

    return lambda sents: [tag(sent) for sent in sents]


PEERS = {
    "spacy": Peer(train_spacy, load_spacy, f"{SPACY_STEPS:,} steps; its default is up to 20,000"),
    "udpipe": Peer(train_udpipe, load_udpipe, f"{UDPIPE_ITERATIONS} iterations; its default is 20"),
    "crfsuite": Peer(train_crfsuite, load_crfsuite),
    "nltk-perceptron": Peer(train_perceptron, load_perceptron),
}
