"""Waits for the library's thread, and meanwhile serves signals and the progress callback."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

from ._native import Job

Progress = Callable[[int, int], object]


class Cancelled(Exception):
    """The progress callback returned False."""

    __module__ = "primelane"


def _is_false(answer: Any) -> bool:
    # An array library compares to a bool of its own, which has no dimensions.
    return (answer.item() if getattr(answer, "ndim", None) == 0 else answer) is False


def finish(job: Job, progress: Progress | None = None) -> Any:
    process = os.getpid()
    try:
        if progress is not None and not callable(progress):
            raise TypeError("progress must be callable")
        while os.getpid() == process:
            has_ended, figures = job.wait()
            if progress is not None and figures and _is_false(progress(*figures)):
                raise Cancelled("the progress callback returned False")
            if has_ended:
                return job.result()
        raise RuntimeError("the process forked during this call, whose work stays in the parent")
    finally:
        # A forked child has no thread to wait for.
        if os.getpid() == process:
            job.stop()
