"""NIST SP 800-22: fifteen tests on each of many sequences, and one verdict."""

from fastrng.nist._assess import Assessment, assess
from fastrng.stats._nist.suite import suite

__all__ = ["Assessment", "assess", "suite"]
