"""What `hmmtag evaluate` and `hmmtag inspect` find out, as JSON values, text and pictures."""

from typing import Any

Report = dict[str, Any]  # of JSON values
