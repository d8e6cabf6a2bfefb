"""Linear algebra on one thread: the same sums everywhere, and the fastest for arrays this small."""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401  (its library must be loaded before it is looked for)
from threadpoolctl import ThreadpoolController

_libraries = cache(ThreadpoolController)
"""Looking for them takes as long as a small fit."""


def one_thread() -> AbstractContextManager[object]:
    return _libraries().limit(limits=1)
