"""Errors, files, threads and settings: what every layer needs. Nothing here knows a problem."""
