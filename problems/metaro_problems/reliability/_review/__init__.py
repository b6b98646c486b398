"""What a report shows of a design, for a design review."""

from metaro_problems.reliability._review._reviewed import Reviewed

__all__ = ["Reviewed"]
