"""`hmmtag.train`"""

from collections.abc import Collection, Sequence

from hmmtag._support.text import TaggedSents
from hmmtag._tagger import Tagger
from hmmtag._training.running.shards import TRACES, NumberedCorpus
from hmmtag._training.supervised import train as supervised


def train(
    tagged_sents: TaggedSents,
    *,
    ngram: int = 3,
    smoothing: str | Sequence[float] = "witten-bell",
    suffix_length: int = 5,
    lexical_states: int = 250,
    skip_tags: Collection[str] = TRACES,
) -> Tagger:
    """Train on sentences of (word, tag) pairs, or on an NLTK corpus reader.

    ngram: 2 or 3; a state depends on the one or two before it.
    smoothing: how unigram, bigram and trigram estimates are mixed. "witten-bell" weighs them
        for each context, "deleted" finds one set of weights by deleted interpolation, and a
        sequence gives the weights, unigram first.
    suffix_length: the longest ending that the word model reads.
    lexical_states: how many frequent (word, tag) pairs may get a state of their own.
    skip_tags: tokens with these tags are left out; by default, Penn Treebank traces.
    """
    with NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags) as corpus:
        model = supervised.train_supervised(
            corpus,
            ngram=ngram,
            smoothing=smoothing,
            suffix_length=suffix_length,
            lexical_states=lexical_states,
        )
    return Tagger._of(model)
