"""Keeping the pickles of earlier releases readable.

A pickle names a class or function by its module, even a private one. When such a name moves,
add it to MOVED. An import of the old module then gets a stand-in that hands out the new object.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def _now_in(module: str, *names: str) -> dict[str, str]:
    return {name: f"{module}:{name}" for name in names}


# old module -> old name -> "module:name" of today. Modules are relative to the package.
MOVED = {
    "_annotator": {"train_annotator": ":train_annotator"},
    "_annotator.languages": {"for_language": ":for_language"},
    "_annotator.page": _now_in("_annotator.output.page", "View"),
    "_annotator.pos_tag": _now_in("", "pos_tag", "pos_tag_sents"),
    "_annotator.training": {"train_annotator": ":train_annotator"},
    "_evaluation": {
        "evaluate": ":evaluate",
        **_now_in("_reports.evaluation", "AnnotatorEvaluation", "Evaluation"),
    },
    "_formats.bytes_in.sources": _now_in("_formats.sources", "File", "NltkCorpus", "_open_binary"),
    "_formats.parser": {"Options": "_formats.options:ReadOptions"},
    "_hmm": {"ExpectedCounts": "_hmm.recursions:ExpectedCounts"},
    "_hmm.face": {"_from_bytes": "_hmm.hmm:_from_bytes"},
    "_inference.trellis": _now_in("_lattice.trellis", "TrellisColumn", "TrellisTables"),
    "_languages": {"for_language": ":for_language"},
    "_nltk": {"pos_tag": ":pos_tag", "pos_tag_sents": ":pos_tag_sents"},
    "_reports.trellis": {"Trellis": "_hmm.trellis:Trellis"},
    "_tagger.core": {"CoreTagger": ":Tagger"},
    **{
        f"_trainers.{name}": {name: f":{name}"}
        for name in ("induce", "train", "train_em", "train_split", "tune")
    },
    "pcfg._binarised": _now_in("pcfg._tables", "CompiledGrammar", "Items", "Links"),
    "pcfg._derivations": _now_in("pcfg._forest", "Derivations"),
    "pcfg._leaves": _now_in("pcfg._tables", "Leaf", "Leaves"),
}
# These still exist, and set `__getattr__ = moved_from(__name__)` themselves.
_IN_USE = {"_annotator", "_annotator.training", "_formats.parser", "_hmm", "_languages"}
# These packages are gone too, and Python imports them on the way to a module inside.
_PARENTS = {"_formats.bytes_in", "_inference", "_trainers"}
_GONE = {f"hmmtag.{name}" for name in {*MOVED, *_PARENTS} - _IN_USE}


def moved_from(module: str) -> Callable[[str], Any]:
    """Return a `__getattr__` that finds the names which have left this module."""
    moved = MOVED.get(module.removeprefix("hmmtag."), {})

    def find(name: str) -> Any:
        if name not in moved:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        home, new_name = moved[name].split(":")
        return getattr(import_module(f"hmmtag.{home}".rstrip(".")), new_name)

    return find


class _StandIns:
    """A finder and loader of the modules that are gone."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        loader: Any = self
        return ModuleSpec(name, loader, is_package=True) if name in _GONE else None

    def create_module(self, spec: ModuleSpec) -> None:
        """Python makes a plain, empty module."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = moved_from(module.__name__)


def register_old_modules() -> None:
    finder: Any = _StandIns()
    sys.meta_path.insert(0, finder)
