"""Pictures. Each function draws on `ax`, or on a new figure, and returns the `Axes`.

They need matplotlib, which is the extra `plot`.
"""

from fastrng.plot._bits import bitmap, run_lengths
from fastrng.plot._lags import lag, lag3d
from fastrng.plot._laws import histogram, pvalues

__all__ = ["bitmap", "histogram", "lag", "lag3d", "pvalues", "run_lengths"]
