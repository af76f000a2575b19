LONGEST_AFFIX: int

class RuleIndex:
    def __init__(self, prefixes: list[int], suffixes: list[int], whole: list[bool]) -> None: ...
