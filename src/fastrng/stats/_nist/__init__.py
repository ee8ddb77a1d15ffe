"""The fifteen tests of NIST SP 800-22, and the second level over many sequences."""
