"""What a tagger can do."""

import copy
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from hmmtag._inference import sampling, scoring, tagging
from hmmtag._inference.constraints import Allowed
from hmmtag._inference.tagging import Tagged
from hmmtag._model.model import BEAM, Model
from hmmtag._model.stored import tagger as model_file
from hmmtag._support.arrays import Ints
from hmmtag._support.container import Path
from hmmtag._support.text import as_sentence

Kind = TypeVar("Kind", bound="CoreTagger")


class CoreTagger:
    """All of a `Tagger` that needs no NLTK."""

    def __init__(self, *_: object, **__: object):
        raise TypeError("get a Tagger from hmmtag.train, train_split, train_em, induce or load")

    @classmethod
    def _of(cls: type[Kind], model: Model) -> Kind:
        tagger = cls.__new__(cls)
        tagger._adopt(model)
        return tagger

    def _adopt(self, model: Model) -> None:
        self._model = model
        self._tag = model.decoder.tag
        self._by_posterior = model.decode == "posterior"

    @property
    def tags(self) -> tuple[str, ...]:
        """All tags. `tag_numbers` counts in this order."""
        return self._model.tags

    @property
    def history(self) -> list[dict[str, Any]]:
        """A record for each iteration of EM; empty for a tagger from `train`.

        `log_likelihood` is that of the model going into the iteration. With dev data,
        `dev_accuracy` is that of the model coming out.
        """
        return copy.deepcopy(self._model.info["history"])

    def tag(
        self,
        tokens: Iterable[str],
        *,
        decode: str | None = None,
        exact: bool = False,
        allowed: Allowed | None = None,
        substates: bool = False,
    ) -> Tagged:
        """Return a new list of (word, tag) pairs.

        decode: "viterbi" finds the best sequence, "posterior" the best tag of each token.
            None uses whichever suits the way the tagger was trained.
        exact: search without a beam.
        allowed: maps positions or words to the tag, or tags, that they may take.
        substates: for a tagger from `train_split`, give names such as "NN~010".
        """
        if decode is None and allowed is None and not substates:
            return self._tag(tokens, 0.0 if exact else BEAM, self._by_posterior)
        return tagging.tag_sents(
            self._model,
            [tokens],
            decode=decode,
            exact=exact,
            allowed=[allowed],
            substates=substates,
            threads=1,
        )[0]

    def tag_sents(
        self,
        sentences: Iterable[Iterable[str]],
        *,
        decode: str | None = None,
        exact: bool = False,
        allowed: Allowed | Sequence[Allowed | None] | None = None,
        substates: bool = False,
        threads: int | None = None,
        client: Any = None,
    ) -> list[Tagged]:
        """Tag any iterable of sentences, as `tag` would.

        allowed: one mapping for all sentences, or a list with a mapping or None for each.
        threads: how many to use; None is one a core, up to 8. Results do not depend on it.
        client: a `dask.distributed.Client` whose workers do the tagging.
        """
        return tagging.tag_sents(
            self._model,
            sentences,
            decode=decode,
            exact=exact,
            allowed=allowed,
            substates=substates,
            threads=threads,
            client=client,
        )

    def tag_numbers(
        self,
        sentences: Iterable[Iterable[str]],
        *,
        decode: str | None = None,
        exact: bool = False,
        threads: int | None = None,
    ) -> tuple[Ints, Ints]:
        """Tag without building tuples. Return two arrays, (numbers, starts).

        Sentence i has the tags `numbers[starts[i]:starts[i + 1]]`, which index `tags`.
        """
        return tagging.tag_numbers(
            self._model, sentences, decode=decode, exact=exact, threads=threads
        )

    def posteriors(
        self, tokens: Iterable[str], *, allowed: Allowed | None = None
    ) -> list[dict[str, float]]:
        """Return {tag: P(tag | sentence)} for each token, likeliest first.

        Tags that the word cannot take are left out.
        """
        return tagging.posteriors(self._model, [as_sentence(tokens)], allowed)[0]

    def nbest(
        self, tokens: Iterable[str], n: int, *, allowed: Allowed | None = None
    ) -> list[tuple[Tagged, float]]:
        """Return up to n pairs (tagged sentence, log P(tags, words)), best first."""
        return scoring.nbest(self._model, as_sentence(tokens), n, allowed)

    def log_likelihood(self, tokens: Iterable[str]) -> float:
        """Return the natural log of P(words), summed over all tag sequences.

        All unknown words count as one and the same word. An empty sentence has -inf.
        """
        return float(scoring.log_likelihoods(self._model, [tokens])[0])

    def perplexity(self, sents: Iterable[Iterable[str]], *, per: str = "token") -> float:
        """Return exp(-log likelihood / n), with n the number of tokens or, if per="sentence",
        of sentences. Empty sentences are ignored.
        """
        return scoring.perplexity(self._model, sents, per)

    def sample(self, n: int, seed: int = 0) -> list[Tagged]:
        """Draw n tagged sentences from the model, using known words only."""
        return sampling.sample(self._model, n, seed)

    def save(self, path: Path) -> None:
        """Write a model file. An existing file is replaced only once the new one is complete."""
        model_file.save_model(self._model, path)

    def __getstate__(self) -> bytes:
        return model_file.model_to_bytes(self._model)

    def __setstate__(self, state: bytes) -> None:
        self._adopt(model_file.model_from_bytes(state))

    def __repr__(self) -> str:
        model = self._model
        return (
            f"<hmmtag.Tagger from {model.info['trainer']}: {len(model.tags):,} tags, "
            f"{len(model.emissions.words):,} words>"
        )
