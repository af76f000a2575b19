import pytest

from hmmtag._lattice import _dense as blocks


@pytest.fixture(params=["baseline", "avx2", "avx512"])
def instructions(request):
    """Run the test with each set of vector instructions that this processor has."""
    if not blocks.use_instructions(request.param):
        pytest.skip(f"this processor lacks {request.param}")
    yield request.param
    blocks.use_instructions(blocks.INSTRUCTIONS)
