"""What a report shows of a design, for a design review."""

from metaro_problems.reliability._review._design import Design
from metaro_problems.reliability._review._inspection import of_series
from metaro_problems.reliability._review._reviewed import Reviewed

__all__ = ["Design", "Reviewed", "of_series"]
