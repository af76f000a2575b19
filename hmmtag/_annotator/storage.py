"""How a model file, or a pickle, stores an annotator's model."""

import copyreg
from typing import Any

from hmmtag._annotator.confidence import is_curve
from hmmtag._annotator.lemmas import read_lemmatiser, store_lemmatiser
from hmmtag._annotator.model import AnnotatorModel, WholeTag
from hmmtag._tagger import storage as tagger_file
from hmmtag._tokeniser import read_tokeniser, store_tokeniser
from hmmtag._util import container, pickling
from hmmtag._util.checked import CheckedArrays, require_cell
from hmmtag._util.container import Archive, require

KIND = "annotator"
_TAGGER = "tagger."  # the prefix of the tagger's arrays in a file


def to_archive(model: AnnotatorModel) -> Archive:
    tokeniser, arrays = store_tokeniser("tokeniser", model.tokeniser)
    meta: dict[str, Any] = {
        "tokeniser": tokeniser,
        "whole_tags": model.whole_tags,
        "rare_tags": [[*pair, tag] for pair, tag in model.rare_tags.items()],
        "info": model.info,
        "own_words": {word: entry._asdict() for word, entry in model.own_words.items()},
    }
    tagger = tagger_file.to_archive(model.tagger)
    meta["tagger"] = tagger.meta
    arrays |= {_TAGGER + name: array for name, array in tagger.arrays.items()}
    meta["lemmas"], lemma_arrays = store_lemmatiser(model.lemmatiser)
    arrays |= lemma_arrays
    return Archive(KIND, meta, arrays)


def from_archive(archive: Archive) -> AnnotatorModel:
    """Check and build a model. For use inside `opened` or `unpacked`."""
    meta, read = archive.meta, CheckedArrays(archive)
    tagger = tagger_file.from_archive(_tagger_in(archive))
    whole_tags = [WholeTag(*map(_cell, cells)) for cells in meta["whole_tags"]]
    require(len(whole_tags) >= len(tagger.tags), "a tag has no columns")
    rare_tags = {(form, tag): rare for form, tag, rare in meta["rare_tags"]}
    places = range(len(whole_tags))
    require(all(type(t) is int and t in places for t in rare_tags.values()), "a rare tag is lost")
    require(any(map(any, whole_tags)), "no column is filled")
    info = meta["info"]
    types = {"credit": str | None, "words": int, "sentences": int}
    require(all(isinstance(info[name], kind) for name, kind in types.items()), "info is malformed")
    require(is_curve(info.get("confidence")), "the curve of confidence is malformed")
    own_words = meta.get("own_words", {})
    require(type(own_words) is dict, "the user's words are malformed")
    tokeniser = read_tokeniser(read, "tokeniser", tagger.dictionary)
    for rule in tokeniser.rules:
        "".join(rule.words).encode()  # which fails for half a surrogate pair
    model = AnnotatorModel(
        tokeniser=tokeniser,
        tagger=tagger,
        whole_tags=whole_tags,
        rare_tags=rare_tags,
        lemmatiser=read_lemmatiser(read, tagger.tags, tagger.dictionary),
        info=info,
    )
    return model.with_words(own_words) if own_words else model


def _tagger_in(archive: Archive) -> Archive:
    require(type(archive.meta["tagger"]) is dict, "the tagger is malformed")
    names = [name for name in archive.arrays if name.startswith(_TAGGER)]
    arrays = {name.removeprefix(_TAGGER): archive.arrays[name] for name in names}
    return Archive(tagger_file.KIND, archive.meta["tagger"], arrays, archive.version)


def _cell(value: Any) -> str | None:
    require(value is None or (type(value) is str and value), "a tag is not text")
    require_cell(value or "", "a tag")
    return value


def pack(model: AnnotatorModel) -> bytes:
    return pickling.packed(model, lambda _: to_archive(model).to_bytes())


def unpack(state: bytes) -> AnnotatorModel:
    def read(data: bytes) -> AnnotatorModel:
        with container.unpacked(data, KIND) as archive:
            return from_archive(archive)

    return pickling.unpacked(state, AnnotatorModel, read)


# A cluster is sent the bare model, whose compiled tables cannot be pickled.
copyreg.pickle(AnnotatorModel, lambda model: (unpack, (pack(model),)))
