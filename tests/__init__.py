"""A package, so that the benchmarks can import the faults that the tests plant."""
