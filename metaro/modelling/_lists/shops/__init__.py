"""Makespans: their prices, and the moves and starts that suit them."""
