"""How a client and its server know each other."""

import os
import re
from pathlib import Path
from typing import Any

import grpc

from .errors import BadInput
from .options import ConnectionOptions, FileName

_ROLES = ("read-only", "full")


class Credentials:
    """The files are read once. Without options, there is neither a token nor TLS."""

    def __init__(self, options: ConnectionOptions | None = None) -> None:
        self.metadata: list[tuple[str, str]] = []
        self.tls: grpc.ChannelCredentials | None = None
        if options is None:
            return
        given: dict[str, Any] = dict(options)
        for name in ("token_file", "tls", "tls_ca", "tls_cert", "tls_key"):
            given.setdefault(name, os.environ.get(f"READBACK_CLIENT_{name.upper()}"))

        token = given.get("token") or (given["token_file"] and _first_token(given["token_file"]))
        if token and not re.fullmatch(r"[!-~]{1,4096}", token):
            raise BadInput("a token has up to 4096 printable ASCII characters, without spaces")
        if token:
            self.metadata.append(("authorization", f"Bearer {token}"))

        if given["tls"] not in (None, "", "0", "false", False, "1", "true", True):
            raise BadInput(f"READBACK_CLIENT_TLS is {given['tls']!r}; use 1 or 0")
        authorities, key, certificate = (Path(given[name]).read_bytes() if given[name] else None
                                         for name in ("tls_ca", "tls_key", "tls_cert"))
        if bool(key) != bool(certificate):
            raise BadInput("a certificate needs its key; give tls_cert and tls_key", "tlsKey")
        if authorities or key or given["tls"] in ("1", "true", True):
            self.tls = grpc.ssl_channel_credentials(authorities, key, certificate)


def _first_token(path: FileName) -> str:
    """A line has a token, and perhaps its role and a comment."""
    data = Path(path).read_bytes()
    encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
    for line in data.decode(encoding, "replace").splitlines():
        for word in re.sub(r"(^|\s)#.*", "", line).split():
            if word.lower() not in _ROLES:
                return word
    raise BadInput(f"{os.fspath(path)} has no token; write one on its first line")
