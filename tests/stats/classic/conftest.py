from functools import reduce

import numpy as np
import pytest

from fastrng._sources.layout import Layout, View, container
from fastrng._sources.segment import Segment


@pytest.fixture
def counted():
    """Gives a test bound to numbers below `range_`, and its merged counts over the pieces."""

    def count(test, range_, *pieces):
        layout = Layout(range_)
        (test,) = (bound for bound in test.for_layout(layout) if bound.view == View(range_))
        arrays = (np.array(piece, container(View(range_).width)) for piece in pieces)
        parts = (test.count(Segment(layout, 0, 0, 0, words, 0, words)) for words in arrays)
        return test, reduce(test.merge, filter(None, parts))

    return count


@pytest.fixture
def judged(counted):
    def judge(test, range_, *pieces):
        test, counts = counted(test, range_, *pieces)
        return test.judge(counts, Layout(range_))[0]

    return judge
