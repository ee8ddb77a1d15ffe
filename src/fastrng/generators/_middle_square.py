"""Von Neumann's middle-square method."""

import numpy as np

from fastrng._checks import whole
from fastrng._native import lib
from fastrng.generators._base import Generator, Words


class MiddleSquare(Generator):
    """Squares the state, then drops its first and last digit until at most four are left.

    Parameters
    ----------
    seed : int
        The first state, up to 9999.

    Notes
    -----
    Every seed soon falls into a short cycle; see `theory.middle_square_fates`.

    Examples
    --------
    >>> from fastrng import generators
    >>> generators.MiddleSquare(1315).raw(3).tolist()
    [292, 526, 7667]
    """

    def __init__(self, seed: int = 1315) -> None:
        super().__init__(10_000)
        self._state = whole("seed", seed, 0, 9999)

    def _jump(self, steps: int) -> None:
        if steps > self.range:  # by then, every orbit is in its cycle
            super()._jump(self.range)
            start = self._state
            cycle = np.empty(self.range, self._dtype)
            lib.fr_middle_square_fill(self.range, start, cycle, len(cycle))
            steps = (steps - self.range) % (1 + int((cycle == start).argmax()))
        super()._jump(steps)

    def _fill(self, out: Words) -> None:
        lib.fr_middle_square_fill(self.range, self._state, out, len(out))
        self._state = int(out[-1])
