import numpy as np
from numpy.typing import NDArray

from hmmtag._util.arrays import Ints
from hmmtag._words._dictionary import FormAutomaton
from hmmtag._words.dictionary import Dictionary

class MorphologyFeatures:
    def __init__(
        self, dictionary: Dictionary, lemma_keys: NDArray[np.uint64], relatives: Ints
    ) -> None: ...
    def of_tags(self, word: str) -> list[int]: ...

def lemma_and_form_keys(automaton: FormAutomaton, words: list[str]) -> Ints: ...
