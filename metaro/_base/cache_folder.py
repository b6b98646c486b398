"""Where metaro keeps what it can make again: machine code, and the list of commands."""

from __future__ import annotations

import os
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """It need not exist yet. Raises OSError if there is no place for one."""
    folder = os.environ.get("METARO_CACHE_DIR")
    if not folder:
        folder = platformdirs.user_cache_dir("metaro")
        if not os.path.isabs(folder):
            raise FileNotFoundError("this user has no home folder")
    return Path(folder)
