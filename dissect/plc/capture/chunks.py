"""Bytes in pieces of bounded size, from a file, a growing file or a pipe, and through decompression.

An empty piece means that a live source has been idle for a moment.
"""

import os
import queue
import sys
import threading
import time
import zlib
from collections.abc import Callable, Generator, Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import BinaryIO, TypeAlias

from dissect.plc.capture.parser import DamageError, damaged

Chunks: TypeAlias = Generator[bytes, None, None]

CHUNK_BYTES = 1 << 17
IDLE_SECONDS = 0.25
MAX_QUEUED_CHUNKS = 64
MAX_ZSTD_WINDOW_BYTES = 1 << 27

GZIP_MAGIC = b"\x1f\x8b"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
_ZSTD_STEP = 256
"""The library cannot limit its output, so we limit its input: 4 bytes make at most 128 KiB."""


def from_file(path: Path, finished: Callable[[], bool] | None = None, size: int = CHUNK_BYTES) -> Chunks:
    """With `finished`, wait at the end for more until it says that the writer has moved on."""
    with path.open("rb", buffering=0) as file:
        while True:
            if chunk := file.read(size):
                yield chunk
            elif finished is None:
                return
            elif file.tell() > os.fstat(file.fileno()).st_size:
                raise DamageError("was overwritten")
            elif finished():
                finished = None  # once more, for what was written last
            else:
                time.sleep(IDLE_SECONDS)
                yield b""


def from_pipe(path: Path | None) -> Chunks:
    """From a named pipe, or from standard input. A thread waits for it, since Windows cannot poll a pipe."""
    arrived: queue.Queue[bytes | OSError] = queue.Queue(MAX_QUEUED_CHUNKS)
    abandoned = threading.Event()

    def pump() -> None:
        try:
            with path.open("rb", buffering=0) if path else nullcontext(_standard_input()) as pipe:
                while not abandoned.is_set() and (chunk := pipe.read(CHUNK_BYTES)):
                    arrived.put(chunk)
            arrived.put(b"")
        except OSError as error:
            arrived.put(error)

    threading.Thread(target=pump, daemon=True).start()
    try:
        while True:
            try:
                item = arrived.get(timeout=IDLE_SECONDS)
            except queue.Empty:
                yield b""
                continue
            if isinstance(item, OSError):
                raise item
            if not item:
                return
            yield item
    finally:
        abandoned.set()
        while not arrived.empty():
            arrived.get()


def _standard_input() -> BinaryIO:
    """Unbuffered: a thread that waits inside a buffer holds its lock, and then Python cannot exit."""
    return getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)


def gunzip(chunks: Iterable[bytes]) -> Chunks:
    member = None
    for chunk in chunks:
        if not chunk:
            yield chunk
        full = False
        while chunk or full:
            if member is None:
                if not (chunk := chunk.lstrip(b"\0")):  # tapes and some tools pad the file
                    break
                member = zlib.decompressobj(zlib.MAX_WBITS | 16)
            before = member.copy()
            try:
                data = member.decompress(chunk, CHUNK_BYTES)
            except zlib.error as error:
                yield from _salvage(before.decompress, chunk)
                raise damaged("its gzip data is corrupt, so the last frames may be wrong") from error
            if data:
                yield data
            chunk, full = member.unconsumed_tail, len(data) == CHUNK_BYTES
            if member.eof:
                chunk, full, member = member.unused_data, False, None
    if member is not None:
        raise DamageError("is cut short")


def _salvage(decompress: Callable[[bytes], bytes], chunk: bytes) -> Chunks:
    """What precedes the fault, which zlib drops if it meets both in one call."""
    data = bytearray()
    try:
        for at in range(len(chunk)):
            data += decompress(chunk[at : at + 1])
    except zlib.error:
        if data:
            yield bytes(data)


def unzstd(chunks: Iterable[bytes]) -> Chunks:
    import zstandard

    library = zstandard.ZstdDecompressor(max_window_size=MAX_ZSTD_WINDOW_BYTES)
    member = None
    data = bytearray()
    for chunk in chunks:
        if not chunk:
            yield chunk
        at = 0
        while at < len(chunk):
            member = member or library.decompressobj()
            step = chunk[at : at + _ZSTD_STEP]
            at += len(step)
            try:
                data += member.decompress(step)
            except zstandard.ZstdError as error:
                yield from _drain(data)
                raise damaged(f"its zstd data cannot be read: {str(error).rpartition(': ')[2].lower()}") from error
            if member.eof:
                at -= len(member.unused_data)
                member = None
            if len(data) >= CHUNK_BYTES or at == len(chunk):
                yield from _drain(data)
    if member is not None:
        raise DamageError("is cut short")


def _drain(data: bytearray) -> Chunks:
    for at in range(0, len(data), CHUNK_BYTES):
        yield bytes(data[at : at + CHUNK_BYTES])
    data.clear()
