"""The ways to type one and the same word: `l’` and `l'`, `ﬁne` and `fine`, `STRASSE` and `Straße`.

Two spellings are the same word if `normalise` makes them equal, and the same but for case if
`without_case` then does. The rules come from Unicode's categories and names, so they hold in any
script. What differs between languages is in an `Alphabet`, which their own words show.
"""

import re
import unicodedata
from collections.abc import Callable, Iterable
from functools import cache, cached_property

OPENING_QUOTE, CLOSING_QUOTE, STRAIGHT_QUOTE = "``", "''", '"'

# The marks of one family mean nearly the same. A model keeps them apart if its training text
# does, and else lets them stand in for each other. Bracketed treebanks escape their brackets.
FAMILIES = (
    (STRAIGHT_QUOTE, OPENING_QUOTE, CLOSING_QUOTE),
    ("'", "`"),
    ("-", "--"),
    *zip("()[]{}", ("-LRB-", "-RRB-", "-LSB-", "-RSB-", "-LCB-", "-RCB-"), strict=True),
)

_ACCENTS = re.compile("[\u0300-\u036f]")
# Accents that no letter has absorbed, and the vowels and chant marks of Hebrew and Arabic.
_POINTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05bf\u05c1\u05c2\u05c7\u064b-\u0652\u0670]")
# Shares of all letters: those with accents in a language that has them, and a usual character's.
ACCENTED, USUAL = 0.003, 0.0002


def normalise(word: str) -> str:
    """Return the one spelling under which a model knows all the variants of a word.

    It is `fold_character` of each character, except for a quote or a long dash that stands
    alone. That keeps its direction or length, and is spelled as in the Penn Treebank.
    """
    word = str.__str__(word)
    if word.isascii() and "`" not in word:
        return word
    marks = word.translate(_AS_MARK)
    if marks in (OPENING_QUOTE, CLOSING_QUOTE, "`") or not marks.strip("-"):
        return marks or word  # a token with nothing visible stays as it is
    return unicodedata.normalize("NFC", word.translate(_IN_WORD))


def fold_character(character: str) -> str:
    """Return the plain spelling of a character within a word. An invisible one gives "".

    Quotes become ' or ", dashes -, digits 0 to 9, and ligatures and the like their parts.
    Accents that follow as characters of their own are left for NFC to join.
    """
    return _IN_WORD[ord(character)]


def without_case(word: str) -> str:
    """Return what a normalised word shares with its lower-case, capitalised and capital forms.

    Capitals do not always map back one to one. SS may be ß, Σ is σ or ς, and I is i or, in
    Turkish, ı. So all of those become the same.
    """
    if word.isascii():
        return word.lower()
    folded = unicodedata.normalize("NFD", word).upper().casefold().replace("i\u0307", "i")
    return unicodedata.normalize("NFC", folded)


def without_accents(word: str) -> str:
    """Greek capitals always drop their accents, and French ones often do."""
    return unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", word)))


class Alphabet:
    """How a language is written, as some of its words show."""

    def __init__(self, words: Iterable[str]) -> None:
        text = "".join(words)
        self._characters, self._size = set(text), len(text)
        self._apostrophe = max("'’ʼ", key=text.count)
        self._usual = _Table(self._usual_character)
        # In Turkish, I is the capital of ı, and İ that of i. A few foreign names do not count.
        self.dotless_i = 10 * text.count("ı") > text.count("i")
        self._fitting, self._count = cache(self._fitting_letters), cache(text.count)
        self._letters = {c: _letter_and_marks(c) for c in sorted(self._characters) if c.islower()}
        accented = "".join(c for c, (_, marks) in self._letters.items() if marks)
        self.accented = {c for c in accented + accented.upper() if not c.isascii()}
        self.has_accents = sum(map(text.count, accented)) > ACCENTED * len(text)

    @cached_property
    def settled(self) -> set[str]:
        """Characters that stand for no other, unless their whole sentence lacks accents."""
        plain = [c for c in self._characters if c != "'" and not _POINTS.match(c)]
        return {c for c in plain if len(self._fitting(c, c.isupper())) == 1}

    def without_points(self, word: str) -> str:
        """Drop the marks that join no letter, such as Hebrew vowels, unless they are usual."""
        return _POINTS.sub(lambda mark: mark[0] * self._is_usual(mark[0]), word) or word

    def unwritten_points(self) -> str:
        """Return the vowel marks of the language's script, if it seldom writes them."""
        script = {ord(c) >> 7 for c in self._characters if self._is_usual(c)}  # Unicode's blocks
        points = [chr(code) for code in range(0x591, 0x671) if code >> 7 in script]
        return "".join(c for c in points if _POINTS.match(c) and not self._is_usual(c))

    def letters_for(self, word: str, anywhere: bool) -> list[str]:
        """Return the small letters that each letter of a word may stand for.

        It may lose accents that the language does not write. It may gain some if it is a capital,
        or if they may be missing anywhere. A last apostrophe may stand for a letter: nothin'.
        """
        found = [self._fitting(c, anywhere or c.isupper()) for c in self.without_points(word)]
        if len(word) > 4 and word.endswith("'"):
            found[-1] += "".join(self._letters)
        return found

    def _fitting_letters(self, typed: str, may_gain: bool) -> str:
        letter, marks = _letter_and_marks(typed.lower()[0])
        small = self.lower(typed)[0]
        # A name keeps even a rare letter of the language.
        may_lose = not (self._is_usual(small) if typed == small else small in self._letters)
        return small + "".join(
            other
            for other, (base, own) in self._letters.items()
            if base == letter and other != small
            if own == marks or (may_gain and own > marks) or (may_lose and own < marks)
        )

    def _is_usual(self, character: str) -> bool:
        return self._count(character) > USUAL * self._size

    def respell(self, word: str) -> str:
        """Return a word with the language's apostrophe, and no variant of a letter it lacks."""
        if not any(map(str.isalpha, word)):  # a quote is no apostrophe
            return word
        return unicodedata.normalize("NFC", word.translate(self._usual))

    def _usual_character(self, character: str) -> str:
        if (plain := fold_character(character)) == "'":
            return self._apostrophe
        # Signs such as ², º and « are left, as they say more than their plain spelling does.
        is_variant = unicodedata.category(character) in ("Ll", "Lu", "Cf") or character in "‐‑"
        return plain if is_variant and character not in self._characters else character

    def lower(self, word: str) -> str:
        return (word.replace("I", "ı") if self.dotless_i else word).replace("İ", "i").lower()

    def upper(self, word: str) -> str:
        return (word.replace("i", "İ") if self.dotless_i else word).upper()

    def capitalise(self, word: str) -> str:
        """Return a word as it is written at the start of a sentence."""
        return ("İ" if self.dotless_i and word[:1] == "i" else word[:1].title()) + word[1:]


def _letter_and_marks(small: str) -> tuple[str, set[str]]:
    """Take a letter apart. A stroke, as in ł, or a missing dot counts as a mark too."""
    letter, *marks = list(unicodedata.normalize("NFD", small))
    if not all(map(_ACCENTS.match, marks)) or small in "йў":  # these are letters, not accents
        return small, set()
    name = unicodedata.name(letter, "")
    if plain := re.match(r"LATIN SMALL LETTER (?:(.) WITH|DOTLESS (.)$)", name):
        return (plain[1] or plain[2]).lower(), {letter, *marks}
    if name.startswith("GREEK"):  # which writes an acute as a grave before another word
        marks = [mark.replace("\u0300", "\u0301") for mark in marks]
    return letter.replace("ς", "σ"), set(marks)


def _as_mark(character: str) -> str:
    """Like `fold_character`, but an opening quote has backticks and a long dash two hyphens."""
    category, name = unicodedata.category(character), unicodedata.name(character, "")
    if character.isascii():
        return character
    if category == "Cf" or re.search("VARIATION SELECTOR|GRAPHEME JOINER|HANGUL.* FILLER", name):
        return ""
    if re.fullmatch("MODIFIER LETTER (APOSTROPHE|PRIME)|ACUTE ACCENT|PRIME", name):
        return "'"
    if (plain := unicodedata.normalize("NFKC", character)) != character:
        return "".join(map(_as_mark, plain))
    if "QUOTATION MARK" in name or ("CORNER BRACKET" in name and category in ("Ps", "Pe")):
        opens = category in ("Pi", "Ps")
        return ("`" if opens else "'") * (1 if "SINGLE" in name else 2)
    if (category == "Pd" and "WAV" not in name) or name == "MINUS SIGN":
        return "--" if re.search("EM DASH|HORIZONTAL BAR", name) else "-"
    return str(unicodedata.decimal(character, character))


def _within_word(character: str) -> str:
    mark = _as_mark(character)
    return {OPENING_QUOTE: '"', CLOSING_QUOTE: '"', "`": "'", "--": "-"}.get(mark, mark)


class _Table(dict[int, str]):
    """A table for `str.translate` that fills itself as characters come."""

    def __init__(self, spell: Callable[[str], str]):
        self._spell = spell

    def __missing__(self, code: int) -> str:
        spelling = self[code] = self._spell(chr(code))
        return spelling


_AS_MARK, _IN_WORD = _Table(_as_mark), _Table(_within_word)
