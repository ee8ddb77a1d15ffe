import numpy as np
import pytest

from fastrng._sources.layout import Layout
from fastrng.stats._monobit import Monobit

SEGMENT = Layout(256).segment_bits


@pytest.fixture(scope="session")
def data():
    """Five segments of sound bytes, and a ragged end."""
    return np.random.default_rng(1).bytes(5 * SEGMENT // 8 + 12_345)


@pytest.fixture
def file(tmp_path, data):
    (tmp_path / "data.bin").write_bytes(data)
    return tmp_path / "data.bin"


@pytest.fixture
def counted(monkeypatch):
    """The index of each segment that the monobit test counts in this process."""
    indices, count = [], Monobit.count

    def spy(self, segment):
        indices.append(segment.index)
        return count(self, segment)

    monkeypatch.setattr(Monobit, "count", spy)
    return indices
