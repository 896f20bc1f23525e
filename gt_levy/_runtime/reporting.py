"""What the user sees while work runs: progress bars and warnings."""

import math
import os
import sys
import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import ClassVar

from tqdm import tqdm

from .._types import Advance, Job

_PACKAGE = f"{Path(__file__).parents[1]}{os.sep}"
#: Seconds before a bar that nobody asked for appears, so that quick calls print nothing.
QUIET_SECONDS = 2


class _Bar(tqdm):
    """A bar with a lock for threads alone.

    tqdm's own lock comes from multiprocessing, and making it fixes the start method, so that the
    user's later call of ``set_start_method`` would fail.
    """

    monitor_interval = 0  # or even a hidden bar would start a thread


_Bar.set_lock(threading.RLock())


def warn(message: str) -> None:
    """Give a RuntimeWarning at the line of the user's own code."""
    frame, level = sys._getframe(), 1
    while frame.f_back and (
        frame.f_code.co_filename.startswith(_PACKAGE)
        or frame.f_globals.get("__name__") in ("contextlib", "functools")
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def unwatched(count: int) -> None:
    """Stands in for the function that advances a progress bar, where none is shown."""


class Progress:
    """The progress bars of one walk. `wanted` is the user's option `progress`.

    Only the outermost bar is shown, since a bar within a bar moves the cursor, which a notebook
    prints as litter.
    """

    #: That of the call which is running, and when that call first had to compile a loop.
    _running: ClassVar["Progress | None"] = None
    _compiling_since: ClassVar[float | None] = None
    _has_told: ClassVar[bool] = False

    def __init__(self, wanted: bool | None) -> None:
        self._wanted, self._open = wanted, False

    def _bar(self, label: str = "", total: float | None = None, delay: float = math.inf) -> _Bar:
        """Unless the user or a notebook decides, tqdm hides it where there is no terminal."""
        hidden = None if self._wanted is None else not self._wanted
        if hidden is None and ("ipykernel" in sys.modules or sys.stderr is None):
            hidden = sys.stderr is None
        return _Bar(
            desc=label, total=total, delay=delay, disable=hidden, leave=False, unit_scale=True
        )

    @contextmanager
    def running(self) -> Iterator[None]:
        """Surround one call of the user's."""
        Progress._running, Progress._compiling_since = self, None
        try:
            yield
        finally:
            Progress._running = None

    @classmethod
    def compiling(cls) -> None:
        """Numba is about to compile a loop. Once that has taken long, say so once in a process."""
        cls._compiling_since = cls._compiling_since or time.monotonic()
        long = time.monotonic() - cls._compiling_since >= QUIET_SECONDS
        if long and not cls._has_told and cls._running and not cls._running._bar().disable:
            cls._has_told = True
            _Bar.write("gt_levy is compiling its loops. Later runs will not need to.", sys.stderr)

    @contextmanager
    def bar(self, label: str, total: float | None = None) -> Iterator[Advance]:
        """Show progress, and give the function that advances it."""
        if self._open:
            yield unwatched
            return
        delay, self._open = 0 if self._wanted else QUIET_SECONDS, True
        try:
            with self._bar(label, total, delay) as bar:
                yield bar.update
        finally:
            self._open = False

    def track(self, label: str, items: Sequence[Job]) -> Iterator[Job]:
        """Iterate with a progress bar."""
        with self.bar(label, len(items)) as advance:
            for item in items:
                yield item
                advance(1)
