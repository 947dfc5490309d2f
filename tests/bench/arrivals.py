"""When each part of a command's output arrived."""

import bisect
import fcntl
import os
import time

from bench.process import Failure

PIPE_BYTES = 1 << 20


class Arrivals:
    def __init__(self) -> None:
        self._times: list[float] = []
        self._totals: list[int] = []

    def record(self, descriptor: int) -> None:
        # A large pipe and one reused buffer keep this reader from setting the pace.
        fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, PIPE_BYTES)
        buffer = bytearray(PIPE_BYTES)
        total = 0
        while size := os.readv(descriptor, [buffer]):
            total += size
            self._times.append(time.perf_counter())
            self._totals.append(total)

    def last_tenth_over_first(self) -> float:
        """Packed rows have one size, so a tenth of the bytes is a tenth of the rows.

        Warming up would flatter the ratio. So the first tenth starts with the first row, and the
        second stands in for it if that was quicker.
        """
        total = self._totals[-1] if self._totals else 0
        marks = [bisect.bisect_left(self._totals, total * tenths // 10) for tenths in (0, 1, 2, 9)]
        if len({*marks, len(self._totals) - 1}) < 5:
            raise Failure("too little output to time a tenth of it")
        start, first, second, last = (self._times[mark] for mark in marks)
        return (self._times[-1] - last) / min(first - start, second - first)

    def delays(self, rows: int) -> list[tuple[float, float]]:
        """The rows so far and the mean seconds between two, each time that they have doubled."""
        scale = rows / self._totals[-1]
        points = []
        begin = bisect.bisect_left(self._totals, 1)
        while begin < len(self._totals):
            end = bisect.bisect_left(self._totals, 2 * self._totals[begin])
            if end < len(self._totals):
                count = (self._totals[end] - self._totals[begin]) * scale
                seconds = self._times[end] - self._times[begin]
                points.append((self._totals[end] * scale, seconds / count))
            begin = end
        return points
