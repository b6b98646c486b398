"""The validators of solvers' settings, which are the engine's own."""

from metaro._base.validators import count, count_up_to, flag, fraction, is_count, one_of, positive

__all__ = ["count", "count_up_to", "flag", "fraction", "is_count", "one_of", "positive"]
