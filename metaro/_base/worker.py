"""A child process that answers pickled requests one at a time, and ends with its parent.

The child runs this file as a script, so the file imports nothing of metaro. The standard
ProcessPoolExecutor is broken for good by one death, cannot end a call in progress, leaves its
workers behind when the parent is killed, and runs the caller's script again in each.
"""

from __future__ import annotations

import contextlib
import importlib.util
import os
import pickle
import queue
import subprocess
import sys
import threading
from pathlib import Path
from typing import IO, Any


class Worker(subprocess.Popen[bytes]):
    """Loads the file `script`, whose `answer(request)` gives each reply.

    Its `__name__` is "__worker__", its `arguments` are `sys.argv[2:]`, and what it prints goes
    to `stderr`.
    """

    stdin: IO[bytes]
    stdout: IO[bytes]

    def __init__(self, script: Path, *arguments: str, stderr: int | None = None) -> None:
        super().__init__(
            [sys.executable, "-P", __file__, str(script), *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=stderr,
            # A terminal's Ctrl-C is for the parent alone, which then ends the child.
            start_new_session=True,
        )

    def ask(self, request: object) -> Any:
        """The reply. Raises EOFError if the process has ended."""
        try:
            pickle.dump(request, self.stdin)
            self.stdin.flush()
            return pickle.load(self.stdout)
        except (OSError, pickle.UnpicklingError) as error:
            raise EOFError from error

    def reap(self) -> int:
        """Hang up, and wait for the exit status."""
        for pipe in self.stdin, self.stdout:
            with contextlib.suppress(OSError):
                pipe.close()
        return self.wait()


def _serve(path: str) -> None:
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # What the script prints or reads must not mix with the messages, nor with the parent's output.
    os.dup2(2, 1)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    spec = importlib.util.spec_from_file_location("__worker__", path)
    assert spec
    assert spec.loader
    spec.loader.exec_module(script := importlib.util.module_from_spec(spec))
    waiting: queue.SimpleQueue[object] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()
    while True:
        reply = script.answer(waiting.get())
        sys.stdout.flush()
        pickle.dump(reply, replies)
        replies.flush()


def _listen(requests: IO[bytes], waiting: queue.SimpleQueue[object]) -> None:
    try:
        while True:
            waiting.put(pickle.load(requests))
    finally:  # the pipe closes when the parent ends, however it ends
        os._exit(1)


if __name__ == "__main__":
    _serve(sys.argv[1])
