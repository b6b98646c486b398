"""Adaptive large neighbourhood search (Ropke and Pisinger, 2006)."""
