"""Which segments a costly test takes. The choice never depends on the stream's length."""

import math


def in_growing_share(index: int, first: int) -> bool:
    """The first segments; then a quarter as many again at segments 16, 64, 144, 256...

    The share so grows as the square root of the length.
    """
    return index < first or index - 16 * math.isqrt(index // 16) ** 2 < max(1, first // 4)
