"""`hmmtag.ask`: choosing the words whose tags would teach most."""

from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np

from hmmtag._formats.dictionary import DictionarySource
from hmmtag._formats.sentences import UNIVERSAL_TAGS
from hmmtag._teaching.guessing import SIZES
from hmmtag._teaching.lesson import Guessed, Lesson
from hmmtag._teaching.sheets import Question, is_answered
from hmmtag._util.arrays import Ints, owners, starts, starts_of, sum_by
from hmmtag._util.errors import DataError, missing_extra
from hmmtag._util.options import check_int, named

if TYPE_CHECKING:
    from hmmtag._annotator.annotator import Annotator

# See `_most_useful`. The powers are of a word's count, and of one more than its answers.
COUNT_POWER, ASKED_POWER = 0.2, 0.7
CLASS_WEIGHT = 0.15
LEAST_DOUBT = 0.05  # so that a very common word is asked again, however sure the model is
MOST_STEPS = 250  # a longer round chooses several words at a time


def ask(
    raw: Any,
    answers: Any = None,
    *,
    start: "Annotator | None" = None,
    lexicon: Any = None,
    dictionary: DictionarySource | None = None,
    n: int = 100,
    random: bool = False,
    encoding: str | None = None,
    threads: int | None = None,
) -> Any:
    """Choose the words of a text whose tags would teach an annotator most.

    Fill in the last column, with a tag, "ok" to accept the guess, or "?" if you cannot tell.
    Then ask again, or give the answers to `train_annotator`. This needs pandas.

    Args:
        raw: The text, as for `train_annotator`.
        answers: Earlier answers, as frames or files, or any other source of `train_annotator`.
        start: As for `train_annotator`.
        lexicon: As for `train_annotator`.
        dictionary: As for `train_annotator`.
        n: How many questions to ask, if the text has as many words that are not yet answered.
        random: Draw the words by chance. `evaluate` can then score an annotator on the answers.
        encoding: As for `train_annotator`.
        threads: As for `train_annotator`.

    Returns:
        A DataFrame with a row for each question. doc_id, sentence_id and word_id are as in
        `Annotator.table`. Then come before, form, after, guess, and the empty answer.

    Example:
        >>> import hmmtag
        >>> questions = hmmtag.ask("The cat saw the dog and the bird", n=1)
        >>> questions.form[0].lower(), questions.answer[0]
        ('the', '')
    """
    try:
        import pandas as pd
    except ImportError:
        raise ImportError(missing_extra("tables", "ask")) from None

    options: Any = {"lexicon": lexicon, "dictionary": dictionary, "encoding": encoding}
    questions = choose_questions(
        answers, n, random, raw=raw, start=start, threads=threads, **options
    )
    return pd.DataFrame(questions[0], columns=list(Question._fields))


def choose_questions(
    answers: Any, n: int, random: bool, *, raw: Any, **options: Any
) -> tuple[list[Question], list[str]]:
    """Return the questions, the most useful first, and the tags to choose from."""
    n = check_int("n", n, 1)
    if raw is None:
        raise DataError(f"{named('raw')} must be the text to ask about")
    lesson = Lesson(answers, raw=raw, **options)
    placed = lesson.placed[0]
    is_open = np.array([not is_answered(word) for word in chain(*placed)])
    draw = np.random.default_rng(int((~is_open).sum()))  # each round draws anew
    start = starts_of(placed)
    passage_of = owners(start)
    chosen = draw.permutation(np.flatnonzero(is_open))[: n * random]
    guessed = lesson.guess([placed[p] for p in passage_of[chosen].tolist()])

    # The guesses are for one copy of each sentence, and perhaps not for all of them.
    first_token = dict(zip(map(tuple, guessed.sentences), guessed.tokens.start, strict=False))
    first = np.array([first_token.get(tuple(words), -1) for words in placed])[passage_of]
    token = np.where(first < 0, -1, first + np.arange(len(first)) - start[passage_of])
    if not random:
        distinct, place = np.unique(np.where(is_open, token, -1), return_index=True)
        places = place[distinct >= 0]
        chosen = places[_most_useful(guessed, token[places], n, draw)]

    questions = []
    for place in chosen.tolist():
        doc_id, sentence_id, word_id, forms = lesson.passages[passage_of[place]]
        k, guess = place - int(start[passage_of[place]]), guessed.chances[token[place]].argmax()
        cells = " ".join(forms[:k]), forms[k], " ".join(forms[k + 1 :]), guessed.tags[guess]
        questions.append(Question(doc_id, sentence_id, word_id + k, *cells))
    usual = UNIVERSAL_TAGS if lesson.given.column == "upos" else ()
    return questions, sorted({*guessed.tags, *usual} - {""})


def _most_useful(guessed: Guessed, tokens: Ints, n: int, draw: np.random.Generator) -> Ints:
    """Return the places of n of these open tokens. No word has two before each has one.

    A token's doubt is one less the margin between its two likeliest tags, squared. A word is worth
    the doubt of its own tokens. If it is new, it is also worth a share of the doubt in its classes,
    which falls with each of their words that is asked. So a round ranges over all kinds of word.
    """
    vocabulary = guessed.tokens.vocabulary
    best = np.sort(np.pad(guessed.chances[tokens], ((0, 0), (1, 0))), axis=1)[:, -2:]
    margin = (best[:, 1] - best[:, 0]) * (len(guessed.tags) > 1)
    doubt, every = (1 - margin) ** 2 + LEAST_DOUBT, vocabulary.group[guessed.tokens.word]
    words, word, n_open = np.unique(every[tokens], return_inverse=True, return_counts=True)
    counts, mass = np.bincount(every)[words], np.bincount(word, doubt)
    own = mass / counts**COUNT_POWER / (1 + counts - n_open) ** ASKED_POWER

    classes = vocabulary.classes + max(SIZES) * np.arange(len(SIZES), dtype=np.int64)
    size, of_word, is_new = max(SIZES) * len(SIZES), classes[words], counts == n_open
    in_class = sum_by(of_word.ravel(), np.repeat(own * is_new, len(SIZES)), size)
    asked = np.bincount(classes[np.setdiff1d(every, words[is_new])].ravel(), minlength=size)
    weight, chosen = CLASS_WEIGHT * is_new * mass / counts, np.zeros(len(words), bool)
    step = -(-min(n, len(words)) // MOST_STEPS) or 1
    for first in range(0, min(n, len(words)), step):
        worth = own + weight * (in_class / (1 + asked))[of_word].mean(axis=1)
        worth[chosen] = -1
        for w in np.argpartition(-worth, step - 1)[: min(step, len(words) - first)].tolist():
            chosen[w] = True
            asked[of_word[w]] += 1
            in_class[of_word[w]] -= own[w] * is_new[w]

    # A word's first question should show its usual tag, and later ones the doubtful uses.
    order = np.lexsort((draw.exponential(size=len(word)) / np.where(is_new[word], 1, doubt), word))
    turn = np.empty_like(order)
    turn[order] = np.arange(len(order)) - starts(n_open)[word[order]]
    return np.lexsort((-own[word], ~chosen[word], turn))[:n]
