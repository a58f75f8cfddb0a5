"""One HTML page that needs no other file. All text is escaped here, and nowhere else."""
import base64
from contextlib import contextmanager
from html import escape
from pathlib import Path
from typing import Any, Callable, Iterable, Iterator, Sequence, Union

from matplotlib.figure import Figure

from .files import lean_font, save
from .style import stamp_above
from .workers import Task, run_all

_LONG_TABLE = 40  # rows; a longer one starts folded
_LONG_LABEL = 32  # characters; a longer one may wrap
_FIGURE_NUMBER = "<figure-number>"  # filled in last; no escaped text can hold it


class Page:
    def __init__(self, title: str, folder: Path, stamp: str = "") -> None:
        """`stamp` goes on every figure, since those are passed on without the page."""
        self.stamp = stamp
        self.title = title
        self.folder = folder
        self._body: list[Union[str, Task]] = []  # HTML, or what will give it
        self._sections: list[str] = []

    def section(self, title: str) -> None:
        self._sections.append(title)
        self._body.append(f'<h2 id="section-{len(self._sections)}">{escape(title)}</h2>')

    def paragraph(self, text: str) -> None:
        self._body.append(f"<p>{escape(text)}</p>")

    def run_in(self, parts: Iterable[tuple[str, str]]) -> None:
        """One paragraph, whose parts each start with a name."""
        self._body.append("<p>" + " ".join(f"<i>{escape(name)}.</i> {escape(text)}" for name, text in parts)
                          + "</p>")

    def points(self, texts: Iterable[str]) -> None:
        self._body.append("<ul>" + "".join(f"<li>{escape(text)}</li>" for text in texts) + "</ul>")

    def warning(self, text: str) -> None:
        self._body.append(f'<p class="warning">{escape(text)}</p>')

    def code(self, text: str) -> None:
        self._body.append(f"<pre>{escape(text)}</pre>")

    @contextmanager
    def folded(self, title: str, start_open: bool = False) -> Iterator[None]:
        self._body.append(f'<details{" open" if start_open else ""}><summary>{escape(title)}</summary>')
        yield
        self._body.append("</details>")

    def facts(self, pairs: Iterable[tuple[str, object]]) -> None:
        items = "".join(f"<dt>{escape(name)}</dt><dd>{escape(str(value))}</dd>" for name, value in pairs)
        self._body.append(f"<dl>{items}</dl>")

    def table(self, title: str, header: Sequence[str], rows: Sequence[Sequence[object]],
              labels: int = 1) -> None:
        """The first `labels` columns are text, and the rest numbers. Without rows there is no table."""
        def line(tag: str, cells: Sequence[object]) -> str:
            kinds = ["prose" if len(str(cell)) > _LONG_LABEL else "label" for cell in cells[:labels]]
            starts = [f'<{tag} class="{kind}">' for kind in kinds] + [f"<{tag}>"] * len(cells)
            return "<tr>" + "".join(f"{start}{escape(str(cell))}</{tag}>"
                                    for start, cell in zip(starts, cells)) + "</tr>"

        if not rows:
            return
        short = len(rows) <= _LONG_TABLE
        with self.folded(title if short else f"{title} ({len(rows)} rows)", short):
            self._body.append(f'<div class="table"><table><thead>{line("th", header)}</thead><tbody>')
            self._body.extend(line("td", row) for row in rows)
            self._body.append("</tbody></table></div>")

    def figure(self, figure: Figure, name: str, caption: str) -> None:
        """Embeds the figure, and leaves NAME.png and NAME.pdf beside the page. NAME is never users' text."""
        if self.stamp:
            stamp_above(figure, self.stamp)
        png = base64.b64encode(save(figure, self.folder / name).read_bytes()).decode()
        self._body.append(
            f'<figure><img alt="{escape(caption.split(". ")[0])}" width="{125 * figure.get_figwidth():.0f}" '
            f'src="data:image/png;base64,{png}"><figcaption><b>Figure {_FIGURE_NUMBER}.</b> '
            f'{escape(caption)} <span class="file">{name}.pdf</span></figcaption></figure>')

    def later(self, add: Callable[..., None], *arguments: Any) -> None:
        """Keeps a place for add(page, *arguments), which runs beside other such work when the page is
        written. It may add anything but a section."""
        def task() -> list[str]:
            part = Page(self.title, self.folder, self.stamp)
            add(part, *arguments)
            return part._html(1)

        self._body.append(task)

    def _html(self, processes: int) -> list[str]:
        done = iter(run_all([part for part in self._body if not isinstance(part, str)], processes))
        return [text for part in self._body for text in ([part] if isinstance(part, str) else next(done))]

    def write(self, processes: int) -> None:
        with lean_font(self.folder):
            first, *rest = "\n".join(self._html(processes)).split(_FIGURE_NUMBER)
        body = first + "".join(f"{number}{text}" for number, text in enumerate(rest, 1))
        links = "".join(f'<a href="#section-{position}">{escape(title)}</a>'
                        for position, title in enumerate(self._sections, 1))
        style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
        text = "\n".join([
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            '<meta http-equiv="Content-Security-Policy" '
            "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">",
            f"<title>{escape(self.title)}</title><style>\n{style}</style></head><body>",
            f"<h1>{escape(self.title)}</h1><nav>{links}</nav>", body, "</body></html>\n"])
        # An earlier page is replaced only by a whole one.
        draft = self.folder / "index.html.tmp"
        draft.write_text(text, encoding="utf-8", errors="replace")
        draft.replace(self.folder / "index.html")
