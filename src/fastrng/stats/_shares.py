"""Which segments a costly test takes. The choice never depends on the stream's length."""

import math

# The segments that hold 10⁸ bits of the usual widths. No counting test economises on them.
OPENING = 12


def in_growing_share(index: int, first: int) -> bool:
    """The first segments; then segments 64, 256, 576...: the square root of the length."""
    return index < first or index == 64 * math.isqrt(index // 64) ** 2
