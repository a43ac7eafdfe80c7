"""Objects that stand for data, though they are of no built-in type."""

import dataclasses
import datetime
import enum
import os
from collections.abc import Mapping, Sequence


def plain(value: object) -> object:
    """The built-in object for `value`, one level deep. What has none is given back."""
    if isinstance(value, enum.Enum):
        return value.value
    if isinstance(value, Mapping):
        return dict(value.items())
    if isinstance(value, Sequence) and not isinstance(value, bytes | bytearray | memoryview):
        return list(value)
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    # By name, since importing these modules takes longer than most runs do.
    if any(kind.__module__ in ("uuid", "ipaddress") for kind in type(value).__mro__):
        return str(value)
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return value
