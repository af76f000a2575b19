import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.words.loglinear import FeatureLists

class CutExamples:
    features: FeatureLists
    def __len__(self) -> int: ...
    def labels(self) -> NDArray[np.int32]: ...

class Exceptions:
    def counts(self) -> tuple[NDArray[np.uint64], NDArray[np.int64], NDArray[np.int64]]: ...
