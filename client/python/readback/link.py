"""Shared memory from a server on this machine, as transport.proto defines it."""

from __future__ import annotations

import mmap
import os
import socket
import struct
import sys
from typing import Any

import numpy as np

from .errors import Unavailable
from .v1 import transport_pb2
from .values import Array

_PACKET = struct.Struct("=xQQ")
_PREFIX = "readback-link-"
_ADDRESS_BYTES = 108
_TICKET_SECONDS = 2
_ALL_LOANS = 2**64 - 1


class Link:
    """It serves one request at a time."""

    def __init__(self, connection: socket.socket, ticket: bytes) -> None:
        self._socket, self._ticket = connection, ticket
        self._turn = 0
        self._buffers: dict[int, Array] = {}

    @staticmethod
    def open(name: str) -> Link | None:
        """None if the server's memory is out of reach."""
        # A server must not be able to direct us to another program's socket.
        if sys.platform != "linux" or not name.startswith(_PREFIX):
            return None
        connection = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        try:
            connection.settimeout(_TICKET_SECONDS)
            connection.connect(f"\0{name}".encode().ljust(_ADDRESS_BYTES, b"\0"))
            peer = connection.getsockopt(socket.SOL_SOCKET, socket.SO_PEERCRED, 12)
            if struct.unpack("iII", peer)[1] == os.geteuid():
                if len(packet := connection.recv(_PACKET.size)) == _PACKET.size:
                    connection.setblocking(False)
                    return Link(connection, packet[1:])
        except OSError:
            pass
        connection.close()
        return None

    def begin_turn(self) -> transport_pb2.SharedMemory:
        self._turn += 1
        return transport_pb2.SharedMemory(ticket=self._ticket, turn=self._turn)

    def borrow(self, loan: Any) -> Array:
        """The bytes stay unchanged until they are given back."""
        self._catch_up()
        memory = self._buffers.get(loan.buffer)
        if memory is None or loan.offset + loan.size > len(memory):
            raise _lost()
        return memory[loan.offset:loan.offset + loan.size]

    def give_back(self, number: int = _ALL_LOANS) -> None:
        """Returns that loan and all before it."""
        try:
            self._socket.send(_PACKET.pack(self._turn, number), socket.MSG_NOSIGNAL)
        except OSError:
            raise _lost() from None

    def close(self) -> None:
        self._socket.close()
        self._buffers.clear()

    def _catch_up(self) -> None:
        while True:
            try:
                packet, descriptors, _, _ = socket.recv_fds(self._socket, _PACKET.size, 1)
            except BlockingIOError:
                return
            except OSError:
                raise _lost() from None
            # Once the server has closed the link, nothing keeps it from reusing the memory.
            if len(packet) != _PACKET.size:
                raise _lost()
            number, _ = _PACKET.unpack(packet)
            self._buffers.pop(number, None)
            for descriptor in descriptors:
                try:
                    memory = mmap.mmap(descriptor, 0, mmap.MAP_SHARED, mmap.PROT_READ)
                finally:
                    os.close(descriptor)
                self._buffers[number] = np.frombuffer(memory, np.uint8)


def _lost() -> Unavailable:
    return Unavailable("lost the server's shared memory; check that it is still running")
