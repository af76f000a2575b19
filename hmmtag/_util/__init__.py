"""What all parts of hmmtag use, and which knows nothing of HMMs or words."""

import os
import sys
from importlib.machinery import EXTENSION_SUFFIXES


def require_kernels() -> None:
    """Explain that the source was never compiled, before the import of a kernel fails."""
    package = os.path.dirname(os.path.dirname(__file__))
    shared = os.path.join(package, "_util", "_cython")  # every kernel imports this module
    is_source = os.path.exists(os.path.join(package, "_util", "_memory.pyx"))
    if is_source and not any(os.path.exists(shared + suffix) for suffix in EXTENSION_SUFFIXES):
        python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
        raise ImportError(
            f"hmmtag's source in {os.path.dirname(package)} is not compiled for this {python}. "
            "Run 'python -m pip install -e .' in that folder or, if hmmtag is already installed, "
            "start Python in another folder.",
            name="hmmtag",  # with this, `python -m hmmtag` prints no traceback
        )
