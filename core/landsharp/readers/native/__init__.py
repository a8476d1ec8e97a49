"""Put a product back on its sensor's own pixels, whatever an export did to it."""

from landsharp.readers.native.recovery import native

__all__ = ["native"]
