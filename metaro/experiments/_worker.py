"""The script of an experiment's worker process. Each request is a function to call."""

import ctypes
import operator
import signal
import sys

_PR_SET_PDEATHSIG = 1

answer = operator.call

if __name__ == "__worker__":
    sys.path[:] = sys.argv[2:]
    if sys.platform == "linux":
        # The worker cannot notice the parent's death while foreign code holds the GIL.
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
