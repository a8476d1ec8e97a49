"""Pickle for a cluster so that no raster or scene travels twice.

They never change, and hold all that is heavy: cloud masks, a user's arrays, and fits. Each is sent
in the first parcel that has it as a part. Later tasks, and the results, only name that parcel. So
a part that comes back is the very object that was sent.
"""

import io
import pickle
import threading
import uuid
from collections.abc import Mapping, Sequence
from typing import Any

import cloudpickle

from landsharp.parallel.workers import SentOnce
from landsharp.rasters.raster import Raster
from landsharp.scene import Scene

Place = tuple[str, int]
"""A parcel's key, and a part's number in it."""
_PARTS = {Raster, Scene, SentOnce}


class Parcel:
    """A pickled value. The parts at `known` places, by their `id`, are left out of it."""

    def __init__(self, value: Any, known: Mapping[int, Place]) -> None:
        self.key = f"landsharp-parcel-{uuid.uuid4().hex}"
        stream = io.BytesIO()
        packer = _Packer(stream, known)
        packer.dump(value)
        self.parts: Sequence[Any] = list(packer.met.values())
        """Those that are in it. On a worker, they are there once it is opened."""
        packer.dump(self.parts)
        self.content, self.needs = stream.getvalue(), packer.needs
        """`needs` are the keys of the parcels that hold the other parts."""
        self._opened: list[Any] = []
        self._lock = threading.Lock()

    def places(self) -> dict[int, Place]:
        """Where its parts are, for later parcels to know."""
        return {id(part): (self.key, number) for number, part in enumerate(self.parts)}

    def open(self, others: Mapping[str, "Parcel"]) -> Any:
        """The value. It is unpickled once, so that a worker's tasks share it."""
        with self._lock:
            if not self._opened:
                unpacker = _Unpacker(io.BytesIO(self.content), others)
                value, self.parts = unpacker.load(), unpacker.load()
                self._opened.append(value)
        return self._opened[0]

    def part(self, number: int, others: Mapping[str, "Parcel"]) -> Any:
        """One of its parts: the sender's own, or a worker's one copy."""
        if not self.parts:
            self.open(others)
        return self.parts[number]

    def __getstate__(self) -> dict[str, Any]:
        return {"key": self.key, "content": self.content, "needs": self.needs}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, parts=(), _opened=[], _lock=threading.Lock())

    def __sizeof__(self) -> int:
        return len(self.content)


class _Packer(cloudpickle.Pickler):
    def __init__(self, stream: io.BytesIO, known: Mapping[int, Place]) -> None:
        super().__init__(stream)
        self.known, self.met, self.needs = known, dict[int, Any](), set[str]()

    def persistent_id(self, value: Any) -> Place | None:
        if place := self.known.get(id(value)):
            self.needs.add(place[0])
        # This runs for every object, and `isinstance` is slow for an abstract class.
        elif not _PARTS.isdisjoint(type(value).__mro__):
            self.met[id(value)] = value
        return place


class _Unpacker(pickle.Unpickler):
    def __init__(self, stream: io.BytesIO, parcels: Mapping[str, Parcel]) -> None:
        super().__init__(stream)
        self.parcels = parcels

    def persistent_load(self, place: Place) -> Any:
        key, number = place
        return self.parcels[key].part(number, self.parcels)
