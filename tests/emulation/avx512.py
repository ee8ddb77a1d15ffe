"""Builds the AVX-512 back end so that a CPU with only AVX2 can run it, which qemu cannot do.

The vectors are as wide, and SIMDe gives the intrinsics. The argument is a copy of the package.
"""

import sys
from pathlib import Path

import build_ext

if __name__ == "__main__":
    _, backends = build_ext.ARCHITECTURES["__x86_64__"]
    backends["avx512"] = [*build_ext.AVX2, "-Wno-psabi", f"-I{Path(__file__).with_name('simde')}"]
    build_ext.FLAGS += ["-O1", "-D__builtin_cpu_supports(feature)=1"]
    build_ext.build(Path(sys.argv[1]) / "_core.abi3.so")
