"""How a vertical file is laid out: its separator, its columns and its sentence ends."""

import re
import warnings
from collections import Counter
from functools import partial
from itertools import groupby, pairwise

from hmmtag._formats._cuts import split_row
from hmmtag._formats.detection import headings
from hmmtag._formats.detection.evidence import (
    MANY_LINES,
    PLACEHOLDERS,
    Pairs,
    TagGuard,
    TagLikeness,
    are_reversed,
    are_span_labels,
    casing,
    enough_to_discard,
    is_code,
    is_universal,
    most,
    weigh,
)
from hmmtag._formats.messages import overwrites_words, show
from hmmtag._formats.options import ReadOptions
from hmmtag._formats.vertical import (
    TREETAGGER_END,
    TableLayout,
    VerticalParser,
    is_boundary,
    is_final,
    is_note,
    quotes_every_cell,
)
from hmmtag._util.errors import DataError
from hmmtag._util.options import option
from hmmtag._words.variants import normalise

Rows = list[list[str]]


class TableSurvey:
    """Works out a vertical file's layout from its first lines, or refuses to guess it."""

    def __init__(self, name: str, options: ReadOptions, head: list[str]) -> None:
        self.name, self.options, self.head = name, options, head
        self.guessing = options.format is None
        self.layout = TableLayout()

    def parser(self) -> VerticalParser:
        layout, options = self.layout, self.options
        header = headings.find_header(self.head, options.column)
        layout.skip = header.position + 1 if header else 0
        lines = [line for line in self.head[layout.skip :] if line and not is_note(line)]
        layout.separator = header.separator if header else self._separator(lines)
        layout.quoted = quotes_every_cell(lines, layout.separator)
        if header:
            self._by_heading(header)
        else:
            self._by_content()
        spaced = self._rows()
        rows = [row for row in spaced if row]
        if layout.separator != "\t":
            widths = Counter(len(row) for row in rows if len(row) > 1)
            layout.width = max(widths, key=widths.__getitem__, default=2)
        layout.ends_by_token = options.sentence_end is None and self._lacks_boundaries(spaced)
        pairs = column_pairs(rows, layout.word, layout.tag)
        if options.tags == "none":
            self._check_output_column(header, rows, pairs)
        layout.tagged = most([cell(row, layout.tag) for row in rows])
        if self.guessing:
            self._check_tokens(spaced)

        parser = VerticalParser(self.name, options, layout)
        if not (header or isinstance(options.column, int)):
            if layout.separator == " " and options.separator is None:
                parser.guard = TagGuard(self.name, pairs, options, option("separator", " "))
            elif self.guessing:
                parser.guard = TagGuard(self.name, pairs, options, option("format", "vertical"))
        return parser

    def _separator(self, lines: list[str]) -> str:
        """Spaces part columns only if tags follow them. Otherwise "New York" is one token."""
        options = self.options
        if options.separator or any("\t" in line for line in lines):
            return options.separator or "\t"
        wide = [row for row in map(split_row, lines) if len(row) > 1]
        if options.tags == "all":
            return " "
        evidence = best_evidence(wide, options)
        if len(wide) <= 0.7 * len(lines):
            needed = TagLikeness.CAPITALS if options.tags == "some" else TagLikeness.SURE
            return " " if evidence >= needed else "\t"
        if evidence >= TagLikeness.CAPITALS or options.tags == "some":
            return " "
        pairs = column_pairs(wide, 0, 1)
        coded = are_span_labels(pairs) or most([is_code(value) for _, value in pairs])
        if len(wide) == len(lines) and (coded or 2 * _variety(wide, 1) < len(wide)):
            return " "
        raise DataError(
            f"{self.name}: cannot tell whether {show(' '.join(wide[0]))} is one token; pass "
            f"{option('separator', chr(9))} if it is, or {option('separator', ' ')} if it has a tag"
        )

    def _rows(self) -> Rows:
        """Return the cells of each token, and an empty list for each boundary."""
        rows: Rows = []
        for line in self.head[self.layout.skip :]:
            if line == self.layout.header:
                rows.append([])
            elif line and not is_note(line):
                try:
                    cells = self.layout.cells(line)
                except ValueError:
                    continue  # the parser reports it, with the line number
                rows.append(cells if any(cells) else [])
            elif is_boundary(line):
                rows.append([])
        return rows

    def _token_rows(self) -> Rows:
        return [row for row in self._rows() if row]

    def _by_heading(self, header: headings.Header) -> None:
        """Find the columns of words and tags in a file that has a header row."""
        layout, options, names = self.layout, self.options, header.names
        layout.header = self.head[header.position]
        rows = self._token_rows()
        if rows and all(len(row) > len(names) and row[0].isdecimal() for row in rows):
            names = ["", *names]  # R writes no heading over its row numbers
        word = headings.word_column(names)
        if isinstance(options.column, int):
            tag: int | None = options.column - 1
        else:
            pairs_in = partial(column_pairs, rows, word or 0)
            tag = headings.tag_column(self.name, names, options, pairs_in)
        self._numbers_by_heading(names, rows)
        layout.word = self._unnamed_words(names, rows, tag) if word is None else word
        if tag is not None and options.tags == "none" and not isinstance(options.column, int):
            pairs = column_pairs(rows, layout.word, tag)
            tag = tag if headings.may_overwrite(names[tag], pairs, options) else None
        if tag is None and options.tags == "all":
            raise DataError(
                f"{self.name}: no heading says where the tags are; name one, "
                f"as in {option('column', names[-1])}"
            )
        layout.tag = max([len(names), *map(len, rows)]) if tag is None else tag
        if tag is None:
            gap = layout.separator * (layout.tag + 1 - len(names))
            layout.new_heading = f"{gap}{options.column}"

    def _numbers_by_heading(self, names: list[str], rows: Rows) -> None:
        """Note the columns that number tokens, sentences and documents."""
        layout, unsure = self.layout, []
        for i, name in enumerate(names):
            values = _numbers(rows, i)
            if re.fullmatch(headings.SENTENCE, name):
                # Numbers may start again, and whole sentences may recur. "sent" may be sentiment.
                if _comes_in_runs(values) or re.search(r"[\d ]", "".join(values)):
                    layout.groups.append(i)
                    layout.numbered = True
            elif re.fullmatch(headings.DOCUMENT, name):
                layout.groups.append(i)
            elif re.fullmatch(headings.COUNTER, name):
                self._take_numbers(rows, i)
            elif re.fullmatch(headings.MAYBE_SENTENCE, name) and _comes_in_runs(values):
                unsure.append(i)
        if not layout.numbered and all(self._rows()[:-1]):
            for i in unsure:
                self._take_runs(_numbers(rows, i), i)

    def _unnamed_words(self, names: list[str], rows: Rows, tag: int | None) -> int:
        """Where no heading is known to mean words, they are the most varied column of text."""
        taken = tag, self.layout.counter, *self.layout.groups
        others = [i for i in range(len(names)) if i not in taken]
        others = [i for i in others if not re.fullmatch(headings.DERIVED, names[i])] or others
        while len(others) > 1 and self._take_numbers(rows, others[0]):
            del others[0]
        spelled = [i for i in others if most([casing(cell(row, i)) for row in rows])]
        first = next(iter(spelled or others), 0)
        return next((i for i in spelled if _is_more_varied(rows, i, first)), first)

    def _by_content(self) -> None:
        """Find the columns of words and tags by their values alone."""
        layout, options = self.layout, self.options
        rows = self._token_rows()
        if layout.separator == "\t" and len(rows) > 1:
            rows = self._without_title(rows)
            filled = {sum(map(bool, row)) for row in rows}
            gaps = any(row[1:2] == [""] for row in rows)
            layout.aligned = gaps and (max(filled) <= 2 or len(filled) == 1)
            rows = self._token_rows()
        width = max(map(len, rows), default=1)
        last_word = width - (1 if self.guessing and options.tags == "none" else 2)
        while layout.word < last_word:
            # Other numbers, such as offsets, must leave room for both a word and a tag.
            digits = len(rows) > 1 and all(cell(row, layout.word).isdecimal() for row in rows)
            if self._take_numbers(rows, layout.word) or (digits and layout.word < width - 2):
                layout.word += 1
            else:
                break
        layout.tag = layout.word + 1
        if isinstance(options.column, int):
            layout.tag = options.column - 1
            if layout.tag == layout.word:
                layout.word += 1
        elif width > layout.tag:
            layout.tag = self._tag_column(rows, width)
        if self.guessing:
            self._check_first_row(rows)
            self._check_words(rows, width)
        if not layout.groups and all(self._rows()[:-1]):
            for column in range(max(layout.word, layout.tag) + 1, width):
                self._take_numbers(rows, column)

    def _without_title(self, rows: Rows) -> Rows:
        title = rows[0][0]
        if len(rows[0]) > 1 or " " not in title or self.options.tags == "some":
            return rows
        if not all(len(row) > 1 for row in rows[1:]):
            return rows
        self.layout.skip = next(i for i, x in enumerate(self.head, 1) if x and not is_note(x))
        warnings.warn(f"{self.name}: took {show(title)} for a title, not a token", stacklevel=2)
        return rows[1:]

    def _take_numbers(self, rows: Rows, column: int) -> bool:
        """Note a column that numbers tokens, sentences or documents, and say whether it is one."""
        layout, values = self.layout, _numbers(rows, column)
        if len(values) < 2 or not all(re.search(r"\d", value) for value in values):
            return False
        if all(value.isdecimal() and len(value) < 10 for value in values):
            steps = [(int(a), int(b)) for a, b in pairwise(values)]
            counts = all(b == a + 1 or b <= 1 for a, b in steps)
            if counts and sum(b == a + 1 for a, b in steps) > sum(a == b for a, b in steps):
                layout.counter = column
                return True
            if not all(b >= a or (layout.groups and b <= 1) for a, b in steps):
                return False
        return self._take_runs(values, column)

    def _take_runs(self, values: list[str], column: int) -> bool:
        """Note a column whose values last for several rows, and say whether it is one."""
        layout = self.layout
        if not most([a == b for a, b in pairwise(values)], 0.3):
            return False
        layout.groups.append(column)
        # They number sentences unless a run of one number is longer than any likely sentence.
        layout.numbered = layout.numbered or 1 < len(set(values)) > len(values) / 100
        return True

    def _tag_column(self, rows: Rows, width: int) -> int:
        """Return the column after the words that is most like tags, or `width` for a new one."""
        options, word = self.options, self.layout.word
        beside, discarding = word + 1, options.tags == "none"
        pairs = {i: column_pairs(rows, word, i) for i in range(beside, min(width, MANY_LINES))}
        if options.tags == "all":
            pairs = {i: x for i, x in pairs.items() if i == beside or 2 * len(x) > len(rows)}
        found = {i: weigh(each, options.model_tags) for i, each in pairs.items()}
        best = max(found.values(), default=TagLikeness.NONE)
        rivals = [i for i in found if found[i] == best]
        if not found or (not pairs[beside] and best < TagLikeness.CAPITALS):
            return beside
        if self.guessing and best != TagLikeness.MODEL:
            check_column_order(self.name, pairs[beside], option("format", "vertical"))
        # Of two columns of tags, the one beside the words is meant, unless the model knows better.
        if found[beside] >= TagLikeness.CODES and best != TagLikeness.MODEL:
            rivals, best = [beside], found[beside]
        elif beside in rivals and best >= TagLikeness.CAPITALS:
            rivals = [beside]
        elif len(rivals) > 1:
            rivals = [i for i in rivals if not are_span_labels(pairs[i])] or rivals
        if word and len(found) > 1 and best < TagLikeness.SURE and not discarding:
            raise self._unsure("the rows are numbered but are not CoNLL-U", rivals[0])
        if discarding and not self.guessing:
            return rivals[0] if best >= TagLikeness.CAPITALS else width
        # Lemmas show that this is a table, and reading its words overwrites nothing.
        lemmatised = len(found) > 1 and TagLikeness.LEMMAS in found.values()
        if discarding and not options.model_tags and (lemmatised or best >= TagLikeness.CODES):
            return rivals[0]
        if discarding and best < enough_to_discard(options):
            value = show((pairs[rivals[0]] or pairs[beside])[0][1])
            raise DataError(
                f"{self.name}: cannot tell whether {value} is a tag or a word; pass "
                f"{option('format', 'vertical')} if only column {word + 1} holds words, "
                f"or {option('format', 'raw')} if all do"
            )
        passed_over = rivals != [beside] and found[beside] != TagLikeness.LEMMAS
        only_lemmas = best == TagLikeness.LEMMAS and self.guessing and len(rows) > 1
        if len(rivals) > 1 or only_lemmas or (passed_over and best < TagLikeness.CAPITALS):
            raise self._unsure("no one column stands out as tags", rivals[-1])
        return rivals[0]

    def _unsure(self, cause: str, likely: int) -> DataError:
        return DataError(
            f"{self.name}: {cause}; give the number of the column of tags, "
            f"as in {option('column', likely + 1)}"
        )

    def _check_first_row(self, rows: Rows) -> None:
        """Refuse what seems to be a header row in words that we do not know."""
        first, *rest = [cell(row, self.layout.tag) for row in rows] or [""]
        styles = [casing(value) for value in rest if casing(value)]
        if len(styles) <= 2 or not casing(first) or (len(first) <= 2 and first.isascii()):
            return
        in_capitals = cell(rows[0], self.layout.word).isupper() and not is_universal(first)
        if casing(first) not in styles or (in_capitals and all(map(is_universal, rest))):
            remedy = "name the columns 'word' and 'tag'"
            if self.options.tags != "none" or self.options.model_tags:  # read_raw takes no column
                remedy = f"pass {option('column', first)}"
            raise DataError(
                f"{self.name}: {show(first)} is unlike the tags below it; {remedy} "
                f"if it is a heading, or pass {option('format', 'vertical')} if it is a tag"
            )

    def _check_words(self, rows: Rows, width: int) -> None:
        """Refuse a first column of lemmas or topics, with the words between it and the tags."""
        word = self.layout.word
        for column in range(word + 1, min(self.layout.tag, width)):
            spelled = most([casing(cell(row, column)) for row in rows])
            if spelled and _is_more_varied(rows, column, word):
                raise DataError(
                    f"{self.name}: the words may be in column {column + 1}; add a header row with "
                    f"'word' and 'tag' if they are, or pass {option('format', 'vertical')} "
                    f"if they are in column {word + 1}"
                )

    def _check_output_column(
        self, header: headings.Header | None, rows: Rows, pairs: Pairs
    ) -> None:
        """Refuse a column for the new tags that seems to have been meant as that of the words."""
        word, tag, options = self.layout.word, self.layout.tag, self.options
        wordlike = False
        guessed = headings.word_column(header.names) is None if header else tag < word
        if guessed and len(pairs) > 1 and not headings.is_conllu_column(options.column):
            varied = _variety(rows, tag) >= _variety(rows, word)
            wordlike = varied and weigh(pairs, options.model_tags) == TagLikeness.POSSIBLE
        if tag == word or wordlike:
            raise overwrites_words(self.name, options.column)

    def _check_tokens(self, spaced: Rows) -> None:
        words = [cell(row, self.layout.word) for row in spaced if row]
        cause = None
        if most([re.search(r"[^\W\d] ", word) for word in words]) and len(words) > 1:
            cause = "the column of words seems to hold whole sentences"
        elif len(words) >= MANY_LINES and not self.layout.numbered:
            apart = not any(row and after for row, after in pairwise(spaced))
            cause = "every row has an empty one after it" if apart else None
        if cause:
            raise DataError(
                f"{self.name}: {cause}; a table needs a row for each token, and empty rows only "
                f"between sentences; pass {option('format', 'vertical')} if that is so"
            )

    def _lacks_boundaries(self, rows: Rows) -> bool:
        """Say whether sentences end at a full stop far more often than at a boundary."""
        layout = self.layout
        counted = [] if layout.counter is None else _numbers(rows, layout.counter)
        if layout.numbered or counted.count("1") > 1:
            return False
        tokens = [layout.token(row) for row in rows]
        boundaries = sum(1 for row, after in pairwise(rows) if row and not after)
        # A closing quote or a second mark may stand between a full stop and its boundary.
        inner = [
            tag
            for i, (word, tag) in enumerate(tokens[:-2])
            if is_final(word, tag) and rows[i + 1] and rows[i + 2] and not is_final(*tokens[i + 1])
        ]
        if boundaries == 1 and not rows[-1]:
            return len(inner) > 1 or TREETAGGER_END in inner
        return boundaries == 0 or len(inner) > 2 * boundaries


def cell(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def column_pairs(rows: Rows, word: int, column: int) -> Pairs:
    """Return the words of the rows, each with what is written in another column."""
    return [(cell(row, word), row[column]) for row in rows if cell(row, column) not in PLACEHOLDERS]


def best_evidence(rows: Rows, options: ReadOptions) -> TagLikeness:
    """Return the evidence of the column after the first that is most like tags."""
    columns = range(1, min(max(map(len, rows), default=0), MANY_LINES))
    found = (weigh(column_pairs(rows, 0, column), options.model_tags) for column in columns)
    return max(found, default=TagLikeness.NONE)


def check_column_order(name: str, pairs: Pairs, remedy: str) -> None:
    """Refuse rows of "TAG word", in which the first column is the more like tags."""
    few = len({word for word, _ in pairs}) < len({value for _, value in pairs})
    if are_reversed(pairs, TagLikeness.CAPITALS if few else TagLikeness.CODES):
        raise DataError(
            f"{name}: the tags seem to come before the words; add the header row 'tag word' "
            f"if they do, or pass {remedy} if they do not"
        )


def _numbers(rows: Rows, column: int) -> list[str]:
    """Return a column that may number the rows, with the digits of any script as 0 to 9."""
    return [normalise(cell(row, column)) for row in rows]


def _variety(rows: Rows, column: int) -> int:
    return len({cell(row, column) for row in rows})


def _is_more_varied(rows: Rows, column: int, than: int) -> bool:
    """Lemmas, tags and topics follow from the words, so they have hardly more values than those."""
    return _variety(rows, column) > 1.05 * _variety(rows, than) + 1


def _comes_in_runs(values: list[str]) -> bool:
    """Say whether each value stands in one run of rows, as the name of a sentence does."""
    runs = [value for value, _ in groupby(values) if value]
    return len(runs) == len(set(runs)) > 0
