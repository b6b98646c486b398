"""Local search: the one loop that every strategy, move and acceptance rule runs in."""
