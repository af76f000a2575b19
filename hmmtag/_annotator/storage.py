"""An annotator's model as the arrays of a model file, and back. Each part has a prefix."""

from typing import Any

import numpy as np

from hmmtag._annotator._lemmas import CASES
from hmmtag._annotator.lemmas import Edit, Lemmatiser
from hmmtag._annotator.model import AnnotatorModel, WholeTag
from hmmtag._loglinear.model import read_loglinear, store_loglinear
from hmmtag._tagger import storage as tagger_file
from hmmtag._tagger.model import Model
from hmmtag._tokeniser import read_tokeniser, store_tokeniser
from hmmtag._util.checked import CheckedArrays, fields, strings
from hmmtag._util.container import Archive, require

KIND = "annotator"

_TAGGER = "tagger."


def to_archive(model: AnnotatorModel) -> Archive:
    tokeniser, arrays = store_tokeniser("tokeniser", model.tokeniser)
    meta: dict[str, Any] = {
        "tokeniser": tokeniser,
        "whole_tags": model.whole_tags,
        "rare_tags": [[*pair, tag] for pair, tag in model.rare_tags.items()],
        "lemmas": None,
        "info": model.info,
    }
    tagger = tagger_file.to_archive(model.tagger)
    meta["tagger"] = tagger.meta
    arrays |= {_TAGGER + name: array for name, array in tagger.arrays.items()}
    if lemmatiser := model.lemmatiser:
        assert lemmatiser.ranking
        meta["lemmas"] = {"forms": lemmatiser.forms, "edits": lemmatiser.edits}
        arrays |= fields("lemmas", lemmatiser, "tags edit_of case_of")
        arrays |= store_loglinear("lemmas.ranking", lemmatiser.ranking)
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
    return AnnotatorModel(
        tokeniser=read_tokeniser(read, "tokeniser"),
        tagger=tagger,
        whole_tags=whole_tags,
        rare_tags=rare_tags,
        lemmatiser=None if meta["lemmas"] is None else _read_lemmatiser(read, tagger),
        info=info,
    )


def _tagger_in(archive: Archive) -> Archive:
    require(type(archive.meta["tagger"]) is dict, "the tagger is malformed")
    names = [name for name in archive.arrays if name.startswith(_TAGGER)]
    arrays = {name.removeprefix(_TAGGER): archive.arrays[name] for name in names}
    return Archive(tagger_file.KIND, archive.meta["tagger"], arrays, archive.version)


def _cell(value: Any) -> str | None:
    require(value is None or (type(value) is str and value), "a tag is not text")
    _require_cells([value or ""])
    return value


def _require_cells(texts: list[str]) -> None:
    joined = "".join(texts)
    joined.encode()  # which fails for half a surrogate pair
    require(not any(end in joined for end in "\t\n\r"), "a tag or a lemma has a tab or line end")


def _read_lemmatiser(read: CheckedArrays, tagger: Model) -> Lemmatiser:
    forms = strings(read.meta["lemmas"]["forms"], "a known word")
    edits = [Edit(*strings(edit, "a lemma rule")) for edit in read.meta["lemmas"]["edits"]]
    require(forms and edits and edits[0] == Edit(), "the lemma rules are missing")
    _require_cells([part for edit in edits for part in edit])
    lemmatiser = Lemmatiser(
        tag_names=tagger.tags,
        forms=forms,
        tags=read.indices("lemmas.tags", np.int32, len(tagger.tags), len(forms)),
        edits=edits,
        edit_of=read.indices("lemmas.edit_of", np.int32, len(edits), len(forms)),
        case_of=read.values("lemmas.case_of", 0, CASES - 1, len(forms), dtype=np.uint8),
        ranking=read_loglinear(read, "lemmas.ranking", 2),
    )
    lemmatiser.ranker  # noqa: B018 (built here, so that any refusal names the file)
    return lemmatiser
