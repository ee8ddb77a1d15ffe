"""Tests for sources that come in rows: tokens, draws, shuffles and tallies."""

from fastrng.stats._rows.draws import DrawFrequencies, DrawOrders, DrawPairs, DrawPositions
from fastrng.stats._rows.duplicates import Duplicates
from fastrng.stats._rows.patterns import DrawPatterns
from fastrng.stats._rows.tally import TallyFit
from fastrng.stats._rows.tokens import TokenPairs, TokenPlaces

# Each stands aside, unlisted, where the source is not of its form.
ROW_TESTS = (
    Duplicates(),
    TokenPlaces(),
    TokenPairs(),
    TallyFit(),
    DrawOrders(),
    DrawFrequencies(),
    DrawPositions(),
    DrawPairs(),
    DrawPatterns(),
)
