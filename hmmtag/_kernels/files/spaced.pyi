from hmmtag._kernels.files.scanner import Scanner

PART_OF_WORD: int

class RawScanner(Scanner): ...

class WordTagScanner(Scanner):
    def __init__(self, separator: str, needs_tags: bool) -> None: ...

def is_one_token(text: str, separator: str) -> bool: ...
