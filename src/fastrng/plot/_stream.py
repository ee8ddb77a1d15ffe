"""Pictures of the start of a source."""

from typing import TYPE_CHECKING, Any

from fastrng._checks import whole
from fastrng._report.charts import bits, points
from fastrng.plot._canvas import drawn
from fastrng.plot._sample import first_bits, first_values

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def lag(
    x: Any, lag: int = 1, *, n: float = 5000, width: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draws each value against a later one. Those of a sound source spread evenly.

    Parameters
    ----------
    x : source
        Anything that `fastrng.battery` takes. A generator moves on by what is read.
    lag : int, optional
        How many places later.
    n : int, optional
        How many values to read. Bits, and bytes with no width, make 32-bit words.
    width : int, optional
        The bits in each word.
    ax : matplotlib.axes.Axes, optional
        By default, those of a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from fastrng import generators, plot
    >>> plot.lag(generators.RANDU(1), n=100, ax=Figure().add_subplot()).get_title()
    'Lag plot of 99 pairs'
    """
    return drawn(points.pairs(first_values(x, n, width), lag), ax)


def lag3d(
    x: Any, lag: int = 1, *, n: float = 5000, width: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draws triples of values in a cube, turned so that any planes they lie on are seen edge on.

    It finds planes whose equation has coefficients below 32, and counts them in the title.

    Parameters
    ----------
    x, lag, n, width
        As for `lag`.
    ax : mpl_toolkits.mplot3d.Axes3D, optional
        By default, those of a new figure.

    Returns
    -------
    mpl_toolkits.mplot3d.Axes3D

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from fastrng import generators, plot
    >>> plot.lag3d(generators.RANDU(1), ax=Figure().add_subplot(projection="3d")).get_title()
    '4,998 triples, on 15 planes'
    """
    return drawn(points.triples(first_values(x, n, width), lag), ax)


def bitmap(
    x: Any,
    *,
    columns: int | None = None,
    n: float = 16_384,
    width: int | None = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """Draws the first bits of a source, row by row, with ones in black.

    Parameters
    ----------
    x, width, ax
        As for `lag`.
    columns : int, optional
        The bits in a row. By default a row holds whole words, so that a stuck bit is a stripe.
    n : int, optional
        How many bits to read.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from fastrng import plot
    >>> plot.bitmap(bytes(range(256)), ax=Figure().add_subplot()).get_title()
    'The first 2,048 bits'
    """
    columns = None if columns is None else whole("columns", columns, 1)
    return drawn(bits.bitmap(first_bits(x, n, width), int(n), columns), ax)


def run_lengths(
    x: Any, *, n: float = 1_000_000, width: int | None = None, ax: "Axes | None" = None
) -> "Axes":
    """Draws how many runs of equal bits have each length, against a law that halves at each step.

    Parameters
    ----------
    x, width, ax
        As for `lag`.
    n : int, optional
        How many bits to read.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from fastrng import plot
    >>> plot.run_lengths(bytes(range(256)), ax=Figure().add_subplot()).get_title()
    'Runs in 2,048 bits'
    """
    return drawn(bits.run_lengths(first_bits(x, n, width)), ax)
