"""Fixed records of little-endian unsigned fields."""


class Layout:
    """Field names with their sizes in bytes, in wire order."""

    def __init__(self, **sizes: int) -> None:
        self.sizes = sizes
        self.offsets: dict[str, int] = {}
        self.size = 0
        for name, size in sizes.items():
            self.offsets[name] = self.size
            self.size += size

    def pack(self, **values: int) -> bytes:
        return b"".join(values[name].to_bytes(size, "little") for name, size in self.sizes.items())

    def unpack(self, data: bytes) -> dict[str, int]:
        """Read the record at the start of `data`, which must be long enough."""
        if len(data) < self.size:
            raise ValueError(f"a record of {self.size} bytes was cut to {len(data)}")
        return {
            name: int.from_bytes(data[start : start + self.sizes[name]], "little")
            for name, start in self.offsets.items()
        }
