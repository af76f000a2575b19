from typing import Any

from hmmtag._annotator.analysis import Word
from hmmtag._words.batch import TextBatch

def make_texts(batch: TextBatch) -> list[list[list[Word]]]: ...
def make_word(*fields: Any) -> Word: ...
