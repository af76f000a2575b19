"""Tags for unseen addresses, emoji and signs, whose spelling tells the word model little."""

from enum import IntEnum

import numpy as np

from hmmtag._kernels.words.guesser import MOST_GUESSES
from hmmtag._kernels.words.typography import kinds_of
from hmmtag._model.emissions import Emissions
from hmmtag._support.arrays import Floats, Ints, sum_by

# In the order of _kernels/words/typography.pxd. A NAME is a word with a capital.
Kind = IntEnum(
    "Kind",
    "WORD NUMBER WEB_ADDRESS MAIL_ADDRESS PICTURE EMOTICON CURRENCY SYMBOL PUNCTUATION NAME",
    start=0,
)

# A kind is tagged like the first of these that the vocabulary has.
NEAREST = {
    Kind.NUMBER: [Kind.NUMBER],
    Kind.WEB_ADDRESS: [Kind.WEB_ADDRESS, Kind.MAIL_ADDRESS, Kind.NAME],
    Kind.MAIL_ADDRESS: [Kind.MAIL_ADDRESS, Kind.WEB_ADDRESS, Kind.NAME],
    Kind.PICTURE: [Kind.PICTURE, Kind.EMOTICON, Kind.SYMBOL, Kind.PUNCTUATION],
    Kind.EMOTICON: [Kind.EMOTICON, Kind.PICTURE, Kind.SYMBOL, Kind.PUNCTUATION],
    Kind.CURRENCY: [Kind.CURRENCY, Kind.SYMBOL],
    Kind.SYMBOL: [Kind.SYMBOL, Kind.PICTURE, Kind.PUNCTUATION],
    Kind.PUNCTUATION: [Kind.PUNCTUATION, Kind.SYMBOL],
}
CUTOFF = 0.02  # a tag is no candidate for a kind if it is this much rarer than its commonest


def tags_of_kinds(emissions: Emissions, state_tag: Ints) -> dict[int, Floats]:
    """Return P(tag | kind), as the mean of P(tag | word) over the words of the nearest kind."""
    kinds = kinds_of(emissions.words)
    if not np.isin(kinds, [Kind.WEB_ADDRESS, Kind.MAIL_ADDRESS]).any():
        capital = np.array([word != word.lower() for word in emissions.words])
        kinds[capital & (kinds == Kind.WORD)] = Kind.NAME
    word, joint, n_states = emissions.word_of, emissions.joint(), len(state_tag)
    keys = kinds.astype(np.int64)[word] * n_states + state_tag[emissions.states]
    given_word = joint / sum_by(word, joint, 0)[word]
    totals = sum_by(keys, given_word, len(Kind) * n_states).reshape(len(Kind), n_states)

    found: dict[int, Floats] = {}
    for kind, nearest in NEAREST.items():
        if seen := [totals[other] for other in nearest if totals[other].any()]:
            shares = seen[0] * (seen[0] >= CUTOFF * seen[0].max())
            shares[np.argsort(-shares, kind="stable")[MOST_GUESSES:]] = 0
            found[kind] = shares / shares.sum()
    return found
