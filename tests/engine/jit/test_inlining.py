"""Which functions are copied into their callers."""

import pytest

from metaro import run_compiled
from metaro._jit import _compiler


@pytest.fixture
def forced(monkeypatch):
    """The names of the functions that Numba is told to inline."""
    names, compile_extra = set(), _compiler.compiler.compile_extra

    def spy(typing, target, function, arguments, returned, flags, *more, **options):
        if flags.forceinline:
            names.add(function.__name__)
        return compile_extra(typing, target, function, arguments, returned, flags, *more, **options)

    monkeypatch.setattr(_compiler.compiler, "compile_extra", spy)
    return names


def test_a_marked_function_is_not_inlined_and_the_mark_makes_another_program(cell, forced):
    source = "{}def rare(): return 701\ndef usual(): return 2\ndef f(): return rare() + usual()"
    assert run_compiled(cell(source.format("@metaro._jit.not_inlined\n"))["f"]) == 703
    assert forced == {"usual"}
    assert run_compiled(cell(source.format(""))["f"]) == 703
    assert forced == {"usual", "rare"}
