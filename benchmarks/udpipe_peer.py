"""UDPipe 1 (the package ufal.udpipe), trained without a parser, as a peer for the annotator."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ufal import udpipe


def trained(train: Path, dev: Path, folder: Path, epochs: int, iterations: int) -> dict[str, Any]:
    """Train into a folder, unless it holds such a model. Return its path and its CPU seconds."""
    options = {"tokenizer": f"epochs={epochs}", "tagger": f"iterations={iterations}"}
    path = folder / f"{train.stem}-{epochs}-{iterations}.udpipe"
    note = path.with_suffix(".json")
    if not note.exists():
        start, error = time.process_time(), udpipe.ProcessingError()
        data = _sentences(train), _sentences(dev)
        model = udpipe.Trainer.train("morphodita_parsito", *data, *options.values(), "none", error)
        if error.occurred():
            raise SystemExit(error.message)
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(model)
        note.write_text(json.dumps({**options, "seconds": time.process_time() - start}))
    return {**json.loads(note.read_text()), "path": path}


def annotator(path: Path) -> Callable[[str], str]:
    """Load a model, and return a function from running text to CoNLL-U."""
    model = udpipe.Model.load(str(path))
    stages = udpipe.Pipeline.DEFAULT, udpipe.Pipeline.NONE
    return lambda text: udpipe.Pipeline(model, "tokenize", *stages, "conllu").process(text)


def _sentences(path: Path) -> Any:
    reader = udpipe.InputFormat.newConlluInputFormat()
    reader.setText(path.read_text("utf-8"))
    sentences = udpipe.Sentences()
    while reader.nextSentence(sentence := udpipe.Sentence()):
        sentences.push_back(sentence)
    return sentences
