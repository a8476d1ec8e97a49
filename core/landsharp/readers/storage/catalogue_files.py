"""A file that a catalogue's search led to: signed for each request, and fetched only once."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from landsharp.readers.storage import disk_cache, remote, signing
from landsharp.readers.storage.files import File

Result = TypeVar("Result")

_SIGNATURE = re.compile(
    r"(x-amz-[\w-]+|x-goog-[\w-]+|s[eprtv]|sk[a-z]+|sig|signature|expires|policy|key-pair-id"
    r"|awsaccesskeyid|(access_)?token)=",
    re.IGNORECASE,
)


@dataclass(frozen=True, repr=False)
class CatalogueFile(File):
    """Its `origin` is the address as the catalogue lists it, so no token travels with it."""

    edition: str = ""
    """Changes with its item's properties, as when a scene is processed again in the same place."""
    needs_signing: bool = False
    """Whether it is the Planetary Computer's."""

    @property
    def cache_key(self) -> str:
        """Without the signature that some catalogues add, which differs in every search."""
        query = self.origin.partition("?")[2].split("&")
        lasting = [part for part in query if not _SIGNATURE.match(part)]
        return " ".join([self.edition, str(self), *lasting])

    def read(self) -> bytes:
        return disk_cache.cached(self.cache_key, lambda: self.fetch(File.read))

    def fetch(self, request: Callable[[File], Result]) -> Result:
        """What `request` makes of the file at its address of the moment."""
        if not self.needs_signing:
            return request(File(self.origin))
        for _ in range(remote.ATTEMPTS - 1):
            address = signing.signed(self.origin)
            try:
                return request(File(address))
            except remote.NeedsLogin:
                signing.discard(address)
        return request(File(signing.signed(self.origin)))
