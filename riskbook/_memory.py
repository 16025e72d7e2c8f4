"""Refusing at once a size that cannot fit, where the system would swap or kill the process."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from riskbook import _checks

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SURELY = 2**27  # bytes that any machine has


def capacity() -> int:
    """The bytes that this process could have: the machine's, or less if a limit is set."""
    limits = [2**40]  # for a system that does not say
    with suppress(AttributeError, ImportError, OSError, ValueError):
        limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
        import resource

        limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # with no limit, the file is absent or says "max"
            limits.append(int(Path(path).read_text()))
    return min((limit for limit in limits if limit > 0), default=2**40)


def size(name: str, value: Any, bytes_each: float, *, at_least: int = 1, given: str = "") -> int:
    """`value` as a whole number of things that fit in memory, at `bytes_each`.

    `given` names any other argument on which that depends, as in "years=30".
    """
    count = _checks.integer(name, value, at_least=at_least)
    if count > _SURELY / bytes_each and count > (most := int(capacity() / bytes_each)):
        raise ValueError(
            f"{name}={count:,} cannot fit in the {capacity() / 1e9:.3g} GB of memory here. "
            f"{f'With {given}, the' if given else 'The'} limit is {most:,}: lower it."
        )
    return count
