"""A progress bar for any wait of over two seconds, on a terminal only."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm


@contextmanager
def progress(description: str, total: int | None = None, unit: str = "step") -> Iterator[tqdm]:
    """A bar to `update` after each of `total` steps. With no total, it shows the time."""
    layout = "{desc}: {elapsed}" if total is None else None
    bar = tqdm(
        desc=description,
        total=total,
        unit=unit,
        bar_format=layout,
        delay=2,
        miniters=0,
        smoothing=0,
        leave=False,
        disable=None,
    )
    over = threading.Event()

    def tick() -> None:  # tqdm draws only when it is updated, and one step may take a minute
        while not over.wait(0.5):
            bar.update(0)

    threading.Thread(target=tick, daemon=True).start()
    try:
        yield bar
    finally:
        over.set()
        bar.close()
