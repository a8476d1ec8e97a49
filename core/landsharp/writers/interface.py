"""What a writer is, and what it is asked."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from landsharp.errors import unknown
from landsharp.fusion.input_files import PathLike
from landsharp.fusion.plan import Plan
from landsharp.parallel import Progress, Scheduler
from landsharp.writers.cube.store import Store

DTYPES = ("float32", "uint16")
COMPRESSIONS = ("deflate", "zstd", "none")
FORMAT_OPTIONS = ("dtype", "compress", "cog", "uncertainty", "reliance")
"""The options that only some formats can honour."""


@dataclass(frozen=True)
class WriteOptions:
    """The keyword arguments of `landsharp.write`, which explains them."""

    dtype: str = "float32"
    compress: str = "deflate"
    cog: bool = False
    uncertainty: PathLike | None = None
    reliance: PathLike | None = None
    overwrite: bool = False
    scheduler: Scheduler = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        if self.dtype not in DTYPES:
            raise unknown("dtype", str(self.dtype), DTYPES)
        if self.compress not in COMPRESSIONS:
            raise unknown("compression", str(self.compress), COMPRESSIONS)

    @property
    def further_files(self) -> list[Path]:
        """What is written besides the image."""
        return [Path(path) for path in (self.uncertainty, self.reliance) if path]


@dataclass(frozen=True)
class Writer:
    """One format. `writers/formats/__init__.py` shows how to add one."""

    title: str
    """How messages call the format."""
    suffixes: tuple[str, ...]
    """In small letters and with the dot. An empty one stands for a folder, or no suffix."""
    write: Callable[[Plan, Path, WriteOptions], object] | None = None
    """For a format of single images: stores one at a path."""
    honours: tuple[str, ...] = ()
    """Those of `FORMAT_OPTIONS` that it acts on. A user who gives another is refused."""
    store: Callable[[Path], Store] | None = None
    """For a format of cubes: the store at a path, which may hold some days already."""
