import numpy as np

LONGEST_AFFIX: int
RIVALS: np.dtype[np.void]

class RuleIndex:
    def __init__(
        self,
        prefixes: list[int],
        suffixes: list[int],
        whole: list[bool],
        typo: list[bool],
        longest_prefix: int,
        longest_suffix: int,
    ) -> None: ...
