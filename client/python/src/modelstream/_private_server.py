"""A modelstreamd that belongs to this process."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import tempfile
import weakref

from modelstream._access import FilePath
from modelstream._errors import UnavailableError

_lifelines: weakref.WeakSet[socket.socket] = weakref.WeakSet()


def _drop_lifelines() -> None:
    for lifeline in _lifelines:
        lifeline.close()


# A forked child would otherwise keep the servers alive after their owner is killed.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_drop_lifelines)


def _make_folder() -> str:
    """Its mode, 0700, is what keeps other users from the socket."""
    parent = tempfile.gettempdir()
    # The socket's path must fit sockaddr_un, and read the same in a gRPC address, which is a URI.
    fits = len(parent) <= 70 and re.fullmatch(r"(/[\w.-]+)+", parent, re.ASCII)
    return tempfile.mkdtemp(prefix="modelstream-", dir=parent if fits else "/tmp")


def _stop(owner: int, lifeline: socket.socket, process: subprocess.Popen[bytes],
          folder: str) -> None:
    if os.getpid() != owner:
        return
    with lifeline, contextlib.suppress(OSError):
        lifeline.shutdown(socket.SHUT_RDWR)
    process.wait()
    shutil.rmtree(folder, ignore_errors=True)


class PrivateServer:
    """The server exits when its lifeline closes, which the kernel sees to if nothing else does."""

    def __init__(self, program: FilePath) -> None:
        found = shutil.which(os.fspath(program))
        if found is None:
            raise FileNotFoundError(f"cannot run {program}: put modelstreamd on the PATH, or give "
                                    "its path as `program`")
        folder = _make_folder()
        self.address = f"unix:{folder}/socket"
        lifeline, far_end = socket.socketpair()
        _lifelines.add(lifeline)
        try:
            with far_end:
                # In a session of its own, the server does not see the terminal's Ctrl-C.
                process = subprocess.Popen(
                    [found, "--listen", self.address, "--parent-fd", str(far_end.fileno()),
                     "--log-level", "off", "--private"],
                    stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                    pass_fds=[far_end.fileno()], start_new_session=True)
        except BaseException:
            lifeline.close()
            os.rmdir(folder)
            raise
        self.stop = weakref.finalize(self, _stop, os.getpid(), lifeline, process, folder)
        lifeline.settimeout(None)
        with lifeline.makefile("rb") as lines:
            is_listening = lines.readline().endswith(b"\n")
        if not is_listening:
            self.stop()
            raise UnavailableError(f"{program} ended before it was listening")
