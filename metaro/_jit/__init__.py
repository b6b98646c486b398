"""Runs ordinary Python objects as machine code. No other package touches Numba.

`_program` finds the code and data that a call can reach, and fingerprints them; `_watch` sees when
they are edited. `_mirror` lays the objects out in memory, `_lowering` teaches Numba to read that
layout, and `_compiler`, `_library` and `_cache` turn a program into machine code, once. `_packing`
and `_unpacking` do as much for nested data that is only read, which `_constants` puts in the code
if it is global. `_scope` says what a function's other outside names mean. `_kernel` makes the call.

`_recipes` uses a function's LLVM code again in other programs, and `_calls` joins one function to
another. `_shortcuts` replaces slow parts of Numba while a program compiles, so check it against
each new series of Numba.

`_frontend` turns generator expressions into the loops of `_reducers`, and other calls into the code
of `_substitutes`. `_idioms`, `_arrays`, `_nesting` and `_fallbacks` add more that Numba lacks.
All of these edit the IR through `_statements`.

`_meaning` refuses what Numba would get wrong, and `_diagnosis` says where and, with `_wording`,
why. `_indexing` checks indices. `_pipeline` makes a failure tell its place, which `_sites` turns
into a line. Those that import Numba load on first use.
"""

from metaro._jit._code import is_library, outside_values
from metaro._jit._kernel import Kernel, Mode, by_default, current_mode, run_compiled, running
from metaro._jit._marks import (
    Part,
    UInt64,
    compiled,
    compiled_as,
    is_compiled,
    not_inlined,
    seldom_run,
    unchecked,
)
from metaro._jit._packing import Packed
from metaro._jit._primitives import call_back, copy_into, digest, present

__all__ = [
    "Kernel",
    "Mode",
    "Packed",
    "Part",
    "UInt64",
    "by_default",
    "call_back",
    "compiled",
    "compiled_as",
    "copy_into",
    "current_mode",
    "digest",
    "is_compiled",
    "is_library",
    "not_inlined",
    "outside_values",
    "present",
    "run_compiled",
    "running",
    "seldom_run",
    "unchecked",
]
