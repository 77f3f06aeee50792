"""MIP packets: `75 65`, a descriptor set, a length, fields, and a Fletcher checksum."""

from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

SYNC = b'\x75\x65'
FRAMING_BYTES = 6
_HEADER_BYTES = 4


class Packet(NamedTuple):
    """`fields` maps each field's descriptor to its data."""

    descriptor_set: int
    fields: Mapping[int, bytes]

    def encode(self) -> bytes:
        payload = b''.join(bytes([len(data) + 2, key]) + data for key, data in self.fields.items())
        body = SYNC + bytes([self.descriptor_set, len(payload)]) + payload
        return body + checksum(body)


def checksum(body: bytes | bytearray) -> bytes:
    return bytes([sum(body) % 256, sum(accumulate(body)) % 256])


class Parser:
    """Finds the packets in a byte stream, however it is cut up and whatever lies between them."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self.skipped_bytes = 0

    def feed(self, data: bytes) -> list[Packet]:
        buffer, packets = self._buffer, []
        buffer += data
        while len(buffer) >= FRAMING_BYTES:
            size = FRAMING_BYTES + buffer[3]
            if buffer.startswith(SYNC) and len(buffer) < size:
                break
            if buffer.startswith(SYNC) and (packet := _decode(bytes(buffer[:size]))):
                packets.append(packet)
            else:
                # The sync bytes also occur inside data, so a real start may lie within this one.
                start = buffer.find(SYNC[0], 1)
                size = start if start > 0 else len(buffer)
                self.skipped_bytes += size
            del buffer[:size]
        return packets


def _decode(frame: bytes) -> Packet | None:
    if checksum(frame[:-2]) != frame[-2:]:
        return None
    fields, payload = {}, frame[_HEADER_BYTES:-2]
    while payload:
        if not 2 <= payload[0] <= len(payload):
            return None
        fields[payload[1]] = payload[2 : payload[0]]
        payload = payload[payload[0] :]
    return Packet(frame[2], fields)
