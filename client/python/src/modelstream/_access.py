"""Where the servers are, and how to prove who is calling."""

import ipaddress
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

FilePath = str | os.PathLike[str]


@dataclass(frozen=True, kw_only=True)
class Tls:
    """PEM files for TLS. Without `ca`, gRPC's default authorities are trusted.

    `certificate` and its unencrypted `key` are for mutual TLS. `server_name` is the name that the
    server's certificate must have, if that is not the host in its address.
    """

    ca: FilePath | None = None
    certificate: FilePath | None = None
    key: FilePath | None = None
    server_name: str | None = None


@dataclass(frozen=True)
class Pems:
    """The contents of a Tls's files."""

    ca: bytes | None
    certificate: bytes | None
    key: bytes | None = field(repr=False)
    server_name: str | None


@dataclass(frozen=True)
class Access:
    """All that another process needs to reach the same servers as the same caller."""

    addresses: tuple[str, ...]
    tls: Pems | None = None
    token: str | None = field(default=None, repr=False)
    insecure: bool = False
    retry_for: float | None = None

    @property
    def has_secret(self) -> bool:
        return self.token is not None or (self.tls is not None and self.tls.key is not None)


def is_local(address: str) -> bool:
    if address.startswith(("unix:", "unix-abstract:")):
        return True
    host, _, port = address.rpartition(":")
    if not re.fullmatch("[0-9]+", port):
        return False
    try:
        return host in ("localhost", "[::1]") or ipaddress.IPv4Address(host).is_loopback
    except ValueError:
        return False


def _read_pem(path: FilePath | None, label: bytes, kind: str) -> bytes | None:
    if path is None:
        return None
    if "-----BEGIN" in os.fspath(path):
        raise ValueError("Tls takes the paths of PEM files, not their contents")
    pem = Path(path).read_bytes()
    # OpenSSL would ask for the passphrase of an encrypted key on the terminal.
    if label + b"-----" not in pem or (label == b"PRIVATE KEY" and b"ENCRYPTED" in pem):
        raise ValueError(f"{path} is not {kind} in PEM form")
    return pem


def _read_tls(tls: Tls) -> Pems:
    if not isinstance(tls, Tls):
        raise TypeError("tls must be a modelstream.Tls; Tls() trusts the default authorities")
    if (tls.certificate is None) != (tls.key is None):
        raise ValueError("mutual TLS needs both a certificate and its key")
    return Pems(_read_pem(tls.ca, b"CERTIFICATE", "a certificate"),
                _read_pem(tls.certificate, b"CERTIFICATE", "a certificate"),
                _read_pem(tls.key, b"PRIVATE KEY", "an unencrypted private key"), tls.server_name)


def check_access(servers: str | Iterable[str], tls: Tls | None, token: str | None, insecure: bool,
                 retry_for: float | None) -> Access:
    listed = servers.split(",") if isinstance(servers, str) else list(servers)
    if not all(isinstance(address, str) for address in listed):
        raise TypeError('a server\'s address is a string: "HOST:PORT" or "unix:PATH"')
    addresses = tuple(address.strip() for address in listed)
    if not addresses or not all(addresses):
        raise ValueError("a server's address is missing")
    if retry_for is not None and not retry_for >= 0:
        raise ValueError(f"retry_for must be 0 seconds or more, not {retry_for}")
    if token is not None:
        if not re.fullmatch("[!-~]+", token):
            raise ValueError("a token is one word of printable ASCII, without the caller's name")
        remote = [address for address in addresses if not is_local(address)]
        if remote and tls is None and not insecure:
            raise ValueError(f"the token would travel to {remote[0]} in plain text; use TLS, or "
                             "allow it with insecure=True")
    return Access(addresses, None if tls is None else _read_tls(tls), token, insecure, retry_for)
