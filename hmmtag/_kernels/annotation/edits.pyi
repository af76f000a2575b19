LONGEST: int
LOWER: int
AS_GIVEN: int
TITLE: int
UPPER: int
CASES: int

def lower(form: str) -> str: ...
def apply_rule(form: str, edit: tuple[str, str, str, str], case: int) -> str: ...
