"""`hmmtag.Tagger`: a tagger with all that NLTK expects of one."""

import threading
from collections.abc import Iterable, Sequence
from typing import Any

from hmmtag._tagger.model import Model
from hmmtag._tagger.tagger import CoreTagger
from hmmtag._util.errors import DataError
from hmmtag._words.text import as_gold, as_sentence

# mypy: disable-error-code="empty-body"

# NLTK has no types. mypy takes a class with an untyped base to have every attribute, and so would
# accept `tagger.tagg`. Only mypy reads the name MYPY as true; other checkers read NLTK's source.
MYPY = False
if MYPY:
    _Gold = Iterable[Iterable[tuple[str, str]]]

    class TaggerI:
        def accuracy(self, gold: _Gold) -> float: ...
        def evaluate(self, gold: _Gold) -> float: ...
        def confusion(self, gold: _Gold) -> Any: ...
        def recall(self, gold: _Gold) -> dict[str, float]: ...
        def precision(self, gold: _Gold) -> dict[str, float]: ...
        def f_measure(self, gold: _Gold, alpha: float = ...) -> dict[str, float]: ...
        def evaluate_per_tag(
            self,
            gold: _Gold,
            alpha: float = ...,
            truncate: int | None = ...,
            sort_by_count: bool = ...,
        ) -> str: ...

else:
    from nltk.tag.api import TaggerI


class Tagger(CoreTagger, TaggerI):
    """A trained tagger. Get one from `train`, `train_split`, `train_em`, `induce` or `load`.

    A tagger never changes. It can be shared between threads, pickled and used as a key.

    Example:
        >>> import hmmtag
        >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
        >>> tagger.tag(["We", "can", "fish", "."])
        [('We', 'PRP'), ('can', 'MD'), ('fish', 'VB'), ('.', '.')]
    """

    __module__ = "hmmtag"

    def _adopt(self, model: Model) -> None:
        super()._adopt(model)
        self._recent = threading.local()
        model.decoder.warm_up()  # so that no sentence is slow; a command may never need it

    def accuracy(self, gold: Iterable[Iterable[tuple[str, str]]]) -> float:
        """Score the tagger as NLTK does. `hmmtag.evaluate` gives a fuller report.

        Args:
            gold: Sentences of (word, tag) pairs.

        Returns:
            The share of tokens whose gold tag the tagger finds.

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> tagger.accuracy([[("We", "PRP"), ("can", "MD"), ("fish", "NN"), (".", ".")]])
            0.75
        """
        # NLTK reads the gold data twice, which would exhaust a generator.
        sentences = list(as_gold(gold))
        if not any(sentences):
            raise DataError("there are no tokens to compute an accuracy from")
        return super().accuracy(sentences)

    # What NLTK's sequential taggers need of their `backoff`.

    @property
    def _taggers(self) -> list["Tagger"]:
        return [self]

    def choose_tag(self, tokens: Sequence[str], index: int, history: Sequence[str]) -> str:
        """Tag one token, for an NLTK tagger that has this one as its `backoff`.

        Args:
            tokens: The whole sentence, which is decoded once for all its tokens.
            index: The position of the token.
            history: The tags so far, which do not affect the result.

        Returns:
            The tag of tokens[index].

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> tagger.choose_tag(["We", "can", "fish", "."], 1, ["PRP"])
            'MD'
        """
        recent = self._recent.__dict__
        # NLTK walks a sentence from left to right with one history list. While it does, the
        # words need no comparing, which would take quadratic time.
        walking = (
            recent.get("tokens") is tokens
            and recent["history"] is history
            and recent["index"] < index == len(history or ()) < len(recent["words"])
        )
        if not walking and (words := as_sentence(tokens)) != recent.get("words"):
            recent.update(tagged=self.tag(words), words=words)
        recent.update(tokens=tokens, history=history, index=index)
        return recent["tagged"][index][1]

    def tag_one(self, tokens: Sequence[str], index: int, history: Sequence[str]) -> str:
        """The same as `choose_tag`, as this tagger never backs off.

        Args:
            tokens: The whole sentence.
            index: The position of the token.
            history: The tags so far, which do not affect the result.

        Returns:
            The tag of tokens[index].

        Example:
            >>> import hmmtag
            >>> tagger = hmmtag.train(hmmtag.read_tagged("corpora/sample.txt"))
            >>> tagger.tag_one(["We", "can", "fish", "."], 1, ["PRP"])
            'MD'
        """
        return self.choose_tag(tokens, index, history)
