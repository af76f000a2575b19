"""`python -m hmmtag`."""

import sys

from hmmtag._cli import main

if __name__ == "__main__":
    sys.exit(main())
