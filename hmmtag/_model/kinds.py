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
NEVER_WORDS = [Kind.PICTURE, Kind.EMOTICON, Kind.PUNCTUATION]
SIGNS = [*NEVER_WORDS, Kind.CURRENCY, Kind.SYMBOL]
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

    # These are the tags of signs: most of their tokens are no words, numbers or addresses.
    in_signs = sum_by(keys % n_states, joint * np.isin(kinds, SIGNS)[word], n_states)
    of_signs = 2 * in_signs > sum_by(keys % n_states, joint, n_states)

    found: dict[int, Floats] = {}
    for kind, nearest in NEAREST.items():
        source = next((other for other in nearest if totals[other].any()), None)
        if source is None:
            continue
        shares = totals[source]
        kept = shares >= CUTOFF * shares.max()
        if kind in NEVER_WORDS:
            # Or an emoji would be a verb wherever one fits, because "<3" once was.
            usual = (shares >= shares.max() / 2) & (source in NEVER_WORDS)
            kept &= (of_signs | usual) if (kept & (of_signs | usual)).any() else True
        shares = shares * kept
        shares[np.argsort(-shares, kind="stable")[MOST_GUESSES:]] = 0
        found[kind] = shares / shares.sum()
    return found
