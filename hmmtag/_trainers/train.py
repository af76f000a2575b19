"""`hmmtag.train`"""

from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

from hmmtag._support.text import TaggedSents
from hmmtag._tagger import make_tagger
from hmmtag._training.running.shards import TRACES, NumberedCorpus
from hmmtag._training.supervised.train import TrainOptions, train_supervised

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_face import Tagger


def train(
    tagged_sents: TaggedSents,
    *,
    ngram: int = TrainOptions.ngram,
    smoothing: str | Sequence[float] = TrainOptions.smoothing,
    suffix_length: int = TrainOptions.suffix_length,
    lexical_states: int = TrainOptions.lexical_states,
    skip_tags: Collection[str] = TRACES,
) -> "Tagger":
    """Train on sentences of (word, tag) pairs, or on an NLTK corpus reader.

    ngram: 2 or 3; a state depends on the one or two before it.
    smoothing: how unigram, bigram and trigram estimates are mixed. "witten-bell" weighs them
        for each context, "deleted" finds one set of weights by deleted interpolation, and a
        sequence gives the weights, unigram first.
    suffix_length: the longest ending that the word model reads.
    lexical_states: how many frequent (word, tag) pairs may get a state of their own.
    skip_tags: tokens with these tags are left out; by default, Penn Treebank traces.
    """
    options = TrainOptions(ngram, smoothing, suffix_length, lexical_states)
    with NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags) as corpus:
        return make_tagger(train_supervised(corpus, options))
