"""Finds which files of a folder get a guarantee, by reading the header of each stream."""

import re
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from bench.lists import Folder
from bench.product import STREAMS

if TYPE_CHECKING:
    import modelstream

ASSEMBLE = Path(__file__).resolve().parents[2] / "client/python/assemble.py"
LIMIT = 20_000
MOST_SECONDS = 10
# In place of a guarantee, where the server took no such query or could not read the file.
REFUSED = "refused"


@dataclass(frozen=True)
class Header:
    file: Path  # relative to the folder
    stream: str
    guarantee: str
    engine: str
    reason: str
    seconds: float  # from the query to its header

    @property
    def kind_of_reason(self) -> str:
        """The reason without what is peculiar to the file."""
        reason = self.reason.removeprefix(f"{self.file.name}: ")
        return re.sub(r"(?<![\w^-])\d+(\.\d+)?(?![\w-])", "N", re.sub(r'"[^"]*"', '"..."', reason))


@dataclass(frozen=True)
class Share:
    guaranteed: int
    answered: int
    refused: int


def share(headers: Iterable[Header]) -> Share:
    words = [header.guarantee for header in headers]
    answered = len(words) - words.count(REFUSED)
    return Share(answered - words.count("none"), answered, words.count(REFUSED))


def _read_header(client: "modelstream.Client", directory: Path, file: Path, stream: str,
                 seconds: float) -> Header:
    import modelstream

    start = time.perf_counter()
    try:
        # A session for each stream, so that none profits from what another has compiled.
        with client.load(directory / file) as session:
            start = time.perf_counter()
            with getattr(session, stream)(limit=LIMIT, timeout=seconds) as rows:
                found = rows.plan.guarantee, rows.plan.engine, rows.plan.reason
    except modelstream.DeadlineExceededError:
        found = "none", "", f"no header within {seconds:g} s"
    except (modelstream.InvalidArgumentError, modelstream.FailedPreconditionError,
            modelstream.ResourceExhaustedError) as refusal:
        found = REFUSED, "", str(refusal)
    return Header(file, stream, *found, time.perf_counter() - start)


def read_headers(folder: Folder, address: str, time_limit: float,
                 errors: list[str]) -> Iterator[Header]:
    """From the server at `address`. Any failure but a refusal goes to `errors`, and ends them."""
    with tempfile.TemporaryDirectory() as package, warnings.catch_warnings():
        subprocess.run([sys.executable, ASSEMBLE, package], check=True)
        sys.path.insert(0, package)
        import modelstream

        warnings.simplefilter("ignore")  # about untidy files
        with modelstream.connect(address, retry_for=0) as client:
            for file in folder.theories:
                print(f"guarantees: {file}", file=sys.stderr)
                for stream in STREAMS:
                    try:
                        yield _read_header(client, folder.directory, file, stream,
                                           min(time_limit, MOST_SECONDS))
                    except (modelstream.Error, OSError) as failure:
                        errors.append(f"guarantees: stopped at {stream} {file}: {failure}")
                        return
