"""Everything that an annotator knows."""

import unicodedata
from dataclasses import dataclass
from typing import Any, NamedTuple

from hmmtag._annotation.lemmas import Lemmatiser
from hmmtag._annotation.tagset import WholeTag, filled_columns
from hmmtag._annotation.tokeniser import Tokeniser
from hmmtag._formats.options import UPOS_FEATS
from hmmtag._model.model import Model


class Analysis(NamedTuple):
    """What is said of a word. An empty column is None."""

    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: str | None


@dataclass(frozen=True, eq=False)
class AnnotatorModel:
    """A tokeniser, a tagger of whole tags, and a lemmatiser if the treebank has lemmas.

    The tagger's tag t is whole_tags[t]. The later whole tags were too rare for it, and
    rare_tags gives them back to the pairs of word and tag that had them.
    """

    tokeniser: Tokeniser
    tagger: Model
    whole_tags: list[WholeTag]
    rare_tags: dict[tuple[str, int], int]
    lemmatiser: Lemmatiser | None
    info: dict[str, Any]  # credit, words and sentences

    @property
    def columns(self) -> list[str]:
        """The columns that it fills, in the order of CoNLL-U."""
        return ["lemma"] * bool(self.lemmatiser) + filled_columns(self.whole_tags)

    @property
    def tag_columns(self) -> list[str]:
        """What `column` can be, where one tag is wanted for each word."""
        filled = filled_columns(self.whole_tags)
        return filled + [UPOS_FEATS] * ("upos" in filled and "feats" in filled)

    def analyse(self, forms: list[str], tags: list[int]) -> list[Analysis]:
        """Return the analysis of each pair of a word and the tagger's tag."""
        composed = [unicodedata.normalize("NFC", str.__str__(form)) for form in forms]
        pairs = list(zip(composed, tags, strict=True))
        lemmas = self.lemmatiser.lemmas(pairs) if self.lemmatiser else [None] * len(pairs)
        whole_tags = map(self.whole_tags.__getitem__, map(self.rare_tags.get, pairs, tags))
        rows = zip(forms, lemmas, whole_tags, strict=True)
        return [
            Analysis(form, lemma, upos, xpos, feats) for form, lemma, (upos, xpos, feats) in rows
        ]
