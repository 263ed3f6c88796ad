"""Remembers which file each frame of a timeline came from."""

import io
import tempfile
import threading
import weakref
from bisect import bisect_right
from struct import Struct

MAX_ORIGIN_BYTES = 1 << 20
"""In memory. Files that overlap take turns frame by frame, and the rest of their record goes to a temporary file."""

_RUN = Struct("<QIQ")


class Origins:
    """Runs of frames from one file: the timeline's first number, the file, and the file's own first number."""

    def __init__(self) -> None:
        self._runs = tempfile.SpooledTemporaryFile(MAX_ORIGIN_BYTES)  # noqa: SIM115 (lives as long as this object)
        weakref.finalize(self, self._runs.close)
        self._lock = threading.Lock()  # a timeline may be read in one thread and asked in another
        self._count = 0
        self._last = (1, -1, 1)

    def add(self, number: int, file: int, own_number: int) -> None:
        """The frames from `number` on come from this file."""
        if file != self._last[1]:
            with self._lock:
                self._runs.write(_RUN.pack(number, file, own_number))
                self._count += 1
            self._last = (number, file, own_number)

    def find(self, number: int) -> tuple[int, int]:
        """The file and its own number for a frame."""
        first, file, own_first = self._last
        if number < first or file < 0:
            with self._lock:
                index = bisect_right(range(self._count), number, key=lambda index: self._run(index)[0]) - 1
                first, file, own_first = self._run(index) if index >= 0 else (1, 0, 1)
                self._runs.seek(0, io.SEEK_END)
        return file, own_first + number - first

    def _run(self, index: int) -> tuple[int, ...]:
        self._runs.seek(index * _RUN.size)
        return _RUN.unpack(self._runs.read(_RUN.size))
