"""Terse sentences, made of pieces of a treebank's own trees.

People type orders ("Slice onions"), queries ("chicken soup"), headlines and short questions, and a
treebank has few of them. But it has their parts: any noun phrase could be a query. The tagger
learns from a sample of such pieces as well. The trees must be those of Universal Dependencies.
"""

import random
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from hmmtag._annotator.training.tag_set import Sentences, TagSet
from hmmtag._formats.treebank import TreebankWord
from hmmtag._tagger.tagging import Tagged
from hmmtag._words.variants import Alphabet

# The most pieces of each kind, for every 1,000 words of the treebank.
RATES = {"phrase": 12, "order": 12, "headline": 5, "question": 4}
LONGEST = 6  # words
FEWEST_WORDS = 30_000  # a smaller treebank loses more by pieces than it gains

_PHRASE = {"amod", "compound"}  # the relations within a noun phrase that has no determiner
_CLAUSE = _PHRASE | {"obj", "obl", "case", "nummod", "flat"}
_PRESENT = "Tense=Pres|VerbForm=Fin"
_OBLIQUE = re.compile("Case=(?!Nom)")  # such a noun does not stand alone

_Piece = tuple[TreebankWord, ...]
_Orders = dict[TreebankWord, TreebankWord]


def terse_sentences(
    sentences: Sentences, arcs: Iterable[Sequence[tuple[str, str]]], tag_set: TagSet
) -> Iterator[Tagged]:
    """Yield tagged pieces, given each word's head and relation. Half of them get a capital."""
    if tag_set.counts.total() < FEWEST_WORDS:
        return
    draw, orders = random.Random(0), _orders(sentences)
    found: dict[str, list[_Piece]] = defaultdict(list)
    for words, tree in zip(sentences, arcs, strict=True):
        for kind, piece in _pieces(words, tree, orders, draw):
            found[kind].append(piece)
    # A treebank's questions are mostly about "you" and "I", so these get a noun as their subject.
    if subjects := found["subject"]:
        asked = list(zip(found["before subject"], found["after subject"], strict=True))
        found["question"] = [one + draw.choice(subjects) + other for one, other in asked * 4]

    for conjunction in found["and"][: len(found["order"]) // 6]:  # "Wash and dry the cups"
        one, other = draw.choices(found["order"], k=2)
        found["order"].append(one[: draw.choice([1, 2])] + conjunction + other)

    alphabet = Alphabet(word.form for word in tag_set.counts)
    classes = Counter(form for form, _ in {(w.form.lower(), w.upos) for w in tag_set.counts})
    # Half of the verbs give way to one of the same shape that can also be, say, a noun.
    doubtful: dict[object, list[str]] = defaultdict(list)
    for word in tag_set.counts:
        if word.upos == "VERB" and classes[word.form] > 1:
            doubtful[word.form == word.lemma or word[2:]].append(word.form)
    for kind, rate in RATES.items():
        distinct = [piece for piece in dict.fromkeys(found[kind]) if 0 < len(piece) <= LONGEST]
        # A language needs few pieces if few of its words can be of several classes.
        needed = 2 * sum(classes[piece[0].form.lower()] > 1 for piece in distinct)
        for piece in draw.choices(distinct, k=min(needed, rate * tag_set.counts.total() // 1000)):
            forms, tags = [word.form for word in piece], list(map(tag_set.of, piece))
            for k, word in enumerate(piece):
                if word.upos == "VERB" and kind != "phrase" and draw.random() < 0.5:
                    others = doubtful[word.form.lower() == word.lemma or word[2:]]
                    forms[k] = draw.choice(others or [word.form])
            forms[0] = draw.choice([forms[0], alphabet.capitalise(forms[0])])
            yield [(f, tag_set.names[t]) for f, t in zip(forms, tags, strict=True) if t is not None]


def with_capitals(sentences: Sentences, tag_set: TagSet) -> Sentences:
    """Capitalise some first words that the treebank never does, where it has capitals at all.

    Transcribed speech may be the only source of "oui" and "tu". With a capital they would be new
    words, and so names. Every second sentence that such a word opens is changed.
    """
    forms = Counter(words[0].form for words in sentences)
    if 4 * sum(n for form, n in forms.items() if form[0].isupper()) < len(sentences):
        return sentences
    known = {word.form for word in tag_set.counts}
    capitalise, turn, changed = Alphabet(known).capitalise, Counter[str](), []
    for first, *rest in sentences:
        turn[first.form] += 1
        if turn[first.form] % 2 == 0 and (form := capitalise(first.form)) not in known:
            first = first._replace(form=form)
        changed.append([first, *rest])
    return changed


def _pieces(
    words: list[TreebankWord], arcs: Sequence[tuple[str, str]], orders: _Orders, draw: random.Random
) -> Iterator[tuple[str, _Piece]]:
    """Yield the pieces of one sentence, each with its kind."""
    dependents: dict[str, list[tuple[str, int]]] = defaultdict(list)
    for place, (head, relation) in enumerate(arcs):
        dependents[head].append((relation.partition(":")[0], place))

    def piece(head: int, relations: set[str], first: int = 0) -> _Piece:
        """A word with what hangs from it by these relations, from the place `first` on."""
        places = [head]
        for place in places:
            below = dependents[str(place + 1)]
            places += [k for name, k in below if name in relations and first <= k != head]
        return tuple(words[place] for place in sorted(places))

    stop = tuple(word for word in words[-1:] if word.upos == "PUNCT")
    for place, word in enumerate(words[: len(arcs)]):
        role = dict(dependents[str(place + 1)])
        subject, auxiliary = role.get("nsubj", -1), role.get("aux", role.get("cop", place))
        if auxiliary < min(subject, place) and arcs[place][0] == "0":
            yield "before subject", tuple(words[: auxiliary + 1][-3:])
            rest = piece(place, draw.choice([set(), _CLAUSE | {"det"}]), subject + 1)
            yield "after subject", rest * (place > subject) + stop
        elif word.upos == "NOUN" and word.form.islower() and not _OBLIQUE.search(word.feats):
            yield "phrase", piece(place, _PHRASE)
            if "det" in role and place:
                yield "subject", piece(place, _PHRASE | {"det"}, 1)
        elif word.upos == "CCONJ":
            yield "and", (word,)
        elif word in orders and ("obj" in role or "obl" in role):
            rest = piece(place, _CLAUSE | {"det"} if draw.random() < 0.3 else _CLAUSE, place)[1:]
            if rest and rest[0].upos != "PRON":
                yield "order", (orders[word], *rest, *draw.choice([stop, ()]))
        elif _PRESENT in word.feats and subject >= 0 and words[subject].upos != "PRON":
            yield "headline", piece(place, _CLAUSE | {"nsubj"}) + draw.choice([stop, ()])


def _orders(sentences: Sentences) -> _Orders:
    """Map each imperative and infinitive to the word that it is in an order.

    Where imperatives are often spelled as their lemmas are, an infinitive becomes one.
    """
    verbs = dict.fromkeys(word for words in sentences for word in words if word.upos == "VERB")
    found = {w: w for w in verbs if "Mood=Imp" in w.feats or "VerbForm=Inf" in w.feats}
    imperatives = [word for word in found if "Mood=Imp" in word.feats]
    for tag, count in Counter(w[2:] for w in imperatives if w.form == w.lemma).most_common(1):
        if 3 * count > len(imperatives):
            return {word: TreebankWord(word.form, word.lemma, *tag) for word in found}
    return found
