"""Pictures. Each function draws on `ax`, or on a new figure, and returns the `Axes`.

They need matplotlib, which is the extra `plot`.
"""

from fastrng.plot._laws import histogram, pvalues
from fastrng.plot._queues import queue_path, queue_states, scaled_paths
from fastrng.plot._stream import bitmap, lag, lag3d, run_lengths

__all__ = [
    "bitmap",
    "histogram",
    "lag",
    "lag3d",
    "pvalues",
    "queue_path",
    "queue_states",
    "run_lengths",
    "scaled_paths",
]
