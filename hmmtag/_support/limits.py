"""Sizes past which input is refused, because it is far more likely a mistake than real data."""

MAX_TAGS = 5_000
MAX_STATES = 8_192
MAX_TOKEN_LENGTH = 100_000  # characters
MAX_LINE_LENGTH = 50_000_000  # characters
MAX_BRACKET_DEPTH = 1_000
MAX_MODEL_BYTES = 4 << 30
