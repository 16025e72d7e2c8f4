"""How a report writes: money, numbered tables and figures, and the layout of its first page."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.dates as mdates
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from riskbook._checks import day
from riskbook.data._reader.report import Log
from riskbook.presentation import _markup as markup
from riskbook.presentation import _output as output
from riskbook.presentation._output import plain, say
from riskbook.presentation._style import COLORS, use_style

_FIRST_PAGE_FLAGS = 450  # characters of them that it has room for
_STYLE = """<style>
.rb-banner { margin: 0.6rem 0; padding: 0.6rem 1rem; border-left: 6px solid var(--tone);
  background: color-mix(in srgb, var(--tone) 12%, transparent); print-color-adjust: exact; }
.rb-banner b { display: block; font-size: 1.25em; }
.rb-cards { display: flex; flex-wrap: wrap; gap: 0.5rem; margin: 0.8rem 0; }
.rb-cards > div { flex: 1 1 8rem; padding: 0.4rem 0.7rem; line-height: 1.35;
  border: 1px solid rgb(128 128 128 / 35%); }
.rb-cards b { display: block; font-size: 1.3em; }
.rb-cards small { display: block; font-size: 0.8em; }
.rb-points { font-size: 0.92em; line-height: 1.45; }
.rb-points p { margin: 0.4rem 0; }
@media print { body:has(> .rb-banner) { margin-block: 0; font-size: 10.5pt; }
  body:has(> .rb-banner) > h1 { margin-top: 0; } .rb-table table, img { break-inside: avoid; }
  h2, h3, .rb-title, img, .rb-table { break-after: avoid; } }
</style>"""


@contextmanager
def noting(log: Log) -> Iterator[None]:
    """Turn the package's warnings into flags, which the page shows."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        yield
    for each in caught:
        log.flag(str(each.message))


def shortened(name: str, most: int = 32) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"


def one_line(text: str) -> str:
    """Unwrapped, but keeping the no-break space between a currency and its amount."""
    return re.sub(r"\s+", " ", text, flags=re.ASCII).strip()


def joined(texts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(texts[:-1]), *texts[-1:]]))


def percent(share: float, digits: int = 0, sign: str = "") -> str:
    return f"{round(100 * share, digits) + 0:{sign},.{digits}f}%".replace("-", "−")


class Page:
    """Numbers its tables and figures as they come, so that one left out leaves no gap."""

    def __init__(self, letter: str, typical: float, currency: str = "") -> None:
        use_style()
        self._letter, self._counts = letter, Counter[str]()
        self.currency = currency
        self._digits = 0 if typical >= 200 else 2 if typical >= 0.5 else 4

    def number(self, amount: float) -> str:
        """An amount of money. Where the `typical` one is small, it keeps its cents."""
        return f"{round(amount, self._digits) + 0:,.{self._digits}f}".replace("-", "−")

    def money(self, amount: float) -> str:
        return f"{self.currency}\N{NO-BREAK SPACE}{self.number(amount)}".strip()

    def titled(self, text: str) -> str:
        """The label of an axis of money."""
        return f"{text} ({self.currency or 'money'})"

    def _next(self, kind: str) -> str:
        self._counts[kind] += 1
        return f"{self._letter}.{self._counts[kind]}"

    def table(
        self, frame: pd.DataFrame, caption: str, formats: Mapping[str, str] | None = None
    ) -> None:
        """Columns of floats are money unless `formats` says otherwise."""
        shown = frame.rename(index=lambda label: shortened(day(label), 48))
        for name in frame.select_dtypes(float).columns.difference(list(formats or {})):
            shown[name] = frame[name].map(self.number, na_action="ignore").to_numpy()
        patterns = dict.fromkeys(frame, "{:,}") | dict(formats or {})
        output.table(shown, patterns, caption, number=self._next("table"))

    def figure(self, fig: Figure, caption: str, alt: str) -> None:
        output.figure(fig, caption, alt, number=self._next("figure"))

    def dated_axes(self, ax: Axes, title: str) -> None:
        """Dates along the bottom, and money up the side."""
        ax.xaxis.set_major_formatter(mdates.ConciseDateFormatter(ax.xaxis.get_major_locator()))
        ax.yaxis.set_major_formatter(lambda y, _: f"{y:,.10g}".replace("-", "−"))
        ax.set_ylabel(self.titled(title))
        ax.margins(x=0.01)

    def message(
        self,
        tone: str,
        banner: tuple[str, str],
        cards: Sequence[tuple[str, str, str]],
        points: Mapping[str, str],
        log: Log,
    ) -> None:
        """The first page. Only `points`, which is Markdown, may hold a user's text."""
        boxes = "".join(
            f"<div><small>{a}</small><b>{b}</b><small>{c}</small></div>" for a, b, c in cards
        )
        output.show(
            "text/html",
            f'{_STYLE}<div class="rb-banner" style="--tone: {COLORS[tone]}"><b>{banner[0]}</b> '
            f'{banner[1]}</div><div class="rb-cards">{boxes}</div>',
        )
        lines = [f"**{title}.** {one_line(text)}" for title, text in points.items() if text]
        if flags := _doubts(log):
            first = [
                flag
                for n, flag in enumerate(flags)
                if len("".join(flags[: n + 1])) < _FIRST_PAGE_FLAGS
            ]
            first = first or [shortened(flags[0], _FIRST_PAGE_FLAGS)]
            more = len(flags) - len(first)
            rest = f" The last section has {more:,} more." if more else ""
            lines.append(f"**Check the data.** {plain(' '.join(first))}{rest}")
        say("\n\n".join(['<div class="rb-points">', *lines, "</div>"]))

    def end_first_page(self) -> None:
        output.show("text/html", '<div style="break-after: page"></div>')

    def heading(self, text: str) -> None:
        output.show("text/html", f'<p class="rb-title">{text}</p>')

    def provenance(self, log: Log, settings: Mapping[str, Any]) -> None:
        """All the flags, how the files were read, and the parameters."""
        for flag in _doubts(log):
            say(f"**Check the data.** {plain(flag)}")
        notes = [decision.text for decision in log.decisions.values()]
        if notes := notes + [flag for flag in log.flags if flag not in _doubts(log)]:
            items = "".join(f"<li>{plain(note)}</li>" for note in notes)
            output.show("text/html", markup.folded("How the data was read", f"<ul>{items}</ul>"))
        typed = {
            name: ", ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
            for name, value in settings.items()
        }
        frame = pd.DataFrame({"Value": typed}).rename_axis("Parameter")
        output.table(frame, fold="The parameters of this run")


def _doubts(log: Log) -> list[str]:
    """The flags, but for the reader's one that the data is not daily: the report's words say so."""
    return [flag for flag in log.flags if ", not daily: " not in flag or "intraday" in flag]
