"""Compile every .pyx file of the package. The metadata is in pyproject.toml.

HMMTAG_CHECKED=1 turns Cython's bounds checks on; HMMTAG_CHECKED=address adds AddressSanitizer.
"""

import os
import re
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# NumPy's indices have 32 bits there, and it refuses hmmtag's 64-bit ones as counts and positions.
if sys.maxsize < 2**32:
    sys.exit("hmmtag needs a 64-bit Python, and this one has 32 bits")

CHECKED = os.environ.get("HMMTAG_CHECKED", "")
CORES = os.cpu_count() or 1
KERNELS = Path("hmmtag/_lattice")
HEADERS = sorted(header.as_posix() for header in KERNELS.glob("*.h"))
# Unless it is linked by name, glibc supplies its old, slower exp, log and pow.
LIBRARIES = [] if sys.platform == "win32" else ["m"]

compile_flags = [] if sys.platform == "win32" else ["-O3", "-g0", "-fno-math-errno"]
link_flags = []
if CHECKED == "address":
    compile_flags = ["-O1", "-g", "-fsanitize=address", "-fno-omit-frame-pointer"]
    link_flags = ["-fsanitize=address"]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[KERNELS.as_posix()],
        depends=HEADERS if source.stem in ("_dense", "_grouped") else [],
        libraries=LIBRARIES,
        extra_compile_args=compile_flags,
        extra_link_args=link_flags,
    )
    for source in sorted(Path("hmmtag").rglob("*.pyx"))
]
# Cython's memoryview support, compiled once instead of into every module.
SHARED = "hmmtag._util._cython"
extensions.append(Extension(SHARED, [], extra_compile_args=["-O1", "-g0"] if compile_flags else []))


def description() -> str:
    """Return the README for a package index, where links to other files would lead nowhere."""
    text = Path("README.md").read_text("utf-8")
    to_a_file = r"\[([^\]]*)\]\((?!\w+:)([^)#]*)[^)]*\)"

    def in_words(link: re.Match[str]) -> str:
        label, path = link.groups()
        return label if path in ("", label) else f"{label} (`{path}`)"

    text = re.sub(to_a_file, in_words, re.sub(f"!{to_a_file}", "", text))
    return f"{text}\nThe files named above are in the source distribution.\n"


if __name__ == "__main__":  # Cython's worker processes may import this file
    setup(
        long_description=description(),
        long_description_content_type="text/markdown",
        ext_modules=cythonize(
            extensions,
            nthreads=CORES,
            build_dir="build/checked" if CHECKED else "build/cython",
            shared_utility_qualified_name=SHARED,
            compiler_directives={
                "language_level": 3,
                "boundscheck": bool(CHECKED),
                "initializedcheck": bool(CHECKED),
                "wraparound": False,
                "cdivision": True,
                "binding": False,  # plain built-in functions, which compile and call faster
            },
        ),
        options={"build_ext": {"parallel": CORES, "force": bool(CHECKED)}},
    )
