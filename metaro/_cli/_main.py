"""Runs a command, and turns whatever goes wrong into a message and an exit status.

The engine is imported only once signals are heard, and never for `--help`.
"""

from __future__ import annotations

import gc
import os
import sys
import threading
from collections.abc import Sequence

from metaro._base.errors import InputError, MetaroError, explain
from metaro._base.version import VERSION
from metaro._cli import _commands, _interrupts
from metaro._cli._terminal import BAD_INPUT, INTERRUPTED, aligned, console, flush, say, show

_HELP = """\
usage: metaro COMMAND [arguments]

Solve optimisation problems by search and by proof.

commands:
{commands}

options:
  -h, --help  Show this help. For a command's own: metaro COMMAND --help
  --version   Show the version.

examples:
  metaro solve ropcc example4 --budget 1400
  metaro solve ropcc parts.csv --budget 1400 --solver ts,sa --output report.html
  metaro solve model.py data.txt --time-limit 10
  metaro frontier ropcc parts.csv --output curve.png

exit status: 0 a feasible solution, 1 none, 2 bad input or usage, 130 interrupted"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default this process's, and give its exit status."""
    with console(), _interrupts.heard():
        status = _guarded(sys.argv[1:] if arguments is None else list(arguments))
        flush()
        if arguments is None:
            if any(thread.daemon for thread in threading.enumerate()):
                # A thread left in native code could delay or crash the interpreter's shutdown.
                os._exit(status)
            gc.freeze()  # or the shutdown spends tenths of a second on the libraries' objects
    return status


def _guarded(words: list[str]) -> int:
    try:
        return _dispatch(words)
    except SystemExit as ending:  # how argparse ends
        if isinstance(ending.code, str):
            say(f"error: {ending.code}")
            return BAD_INPUT
        return ending.code or 0
    except KeyboardInterrupt:
        say("interrupted.")
        return INTERRUPTED
    except BrokenPipeError:  # the reader, such as `head`, has what it wanted
        return 0
    except Exception as error:
        if os.environ.get("METARO_TRACEBACK") == "1":
            raise
        if _interrupts.came():  # which an import, say, turned into an error of its own
            say("interrupted.")
            return INTERRUPTED
        say(f"error: {_message(error)}")
        return BAD_INPUT


def _message(error: Exception) -> str:
    if isinstance(error, MetaroError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory."
    return f"{explain(error)}. Set METARO_TRACEBACK=1 for the traceback."


def _dispatch(words: list[str]) -> int:
    if words[:1] == ["--version"]:
        show(f"metaro {VERSION}")
        return 0
    if not words or words[0] in ("-h", "--help"):
        text = _HELP.format(commands=aligned(_commands.summaries().items()))
        if not words:
            raise InputError(f"name a command.\n\n{text}")
        show(text)
        return 0
    name, *rest = words
    command = _commands.find(name)
    from metaro._cli._arguments import Parser

    parser = Parser(f"metaro {name}", command.summary, rest)
    command.configure(parser)
    return command.run(parser.read())
