"""metaro: write a move once in Python, combine it with any strategy, and run it compiled.

The engine lives here, strategies in `metaro_plugins`, and problems in `metaro_problems`. The public
names are listed in `_api.py`. They load on first use, so that `metaro --help` needs no NumPy.
"""

import typing as _typing

from metaro import _moved
from metaro._base.version import VERSION as __version__  # noqa: F401, N811

_moved.install()

if _typing.TYPE_CHECKING:
    from metaro._api import *  # noqa: F403
else:

    def _load():
        import metaro._api as api

        globals().update({name: getattr(api, name) for name in api.__all__}, __all__=api.__all__)

    def __getattr__(name):
        if name == "__all__" or not name.startswith("_"):
            _load()
        if name not in globals():
            raise AttributeError(f"module 'metaro' has no attribute {name!r}")
        return globals()[name]

    def __dir__():
        _load()
        return list(globals())
