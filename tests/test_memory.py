"""The guard on memory."""

import ctypes
import struct
from types import SimpleNamespace

import pytest

import symsph as ss


def test_the_guard_asks_windows_for_its_memory(monkeypatch):
    def memory_status(buffer):
        """Fill a MEMORYSTATUSEX as kernel32 does, which demands the size in its first field."""
        if not struct.unpack_from("<I", buffer)[0] == ctypes.sizeof(buffer) == 64:
            return 0
        struct.pack_into("<IIQQ", buffer, 0, 64, 50, 2 * 10**8, 10**8)
        return 1

    points = ss.Sphere(2).random(4000, rng=0)
    kernel32 = SimpleNamespace(GlobalMemoryStatusEx=memory_status)
    monkeypatch.delattr("os.sysconf", raising=False)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel32), raising=False)
    with pytest.raises(ValueError, match=r"this machine has 0\.2 GB"):
        ss.TangentMatern().gram(points)
