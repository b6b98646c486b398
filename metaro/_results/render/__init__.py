"""Results and frontiers as text, files and pictures.

Importing this must stay cheap, so a module loads its library only when it is asked for work.
"""

SCREEN_ROWS = 250  # a longer table is abridged on a screen
