"""From content to HTML, and on to PDF."""

import os
import re
import shlex
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jinja2 import (
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateNotFound,
)
from markupsafe import Markup

from forecaster.errors import ForecasterError, InputError
from forecaster.files import file_stem
from forecaster.reporting import findings, surfaces, wording
from forecaster.reporting.content import Content
from forecaster.reporting.files import ending
from forecaster.reporting.frames import SEX_NAMES
from forecaster.reporting.history import as_of
from forecaster.reporting.look import Look
from forecaster.resources import TEMPLATES
from forecaster.text import count, spans

_HEADING = re.compile(r'<h2 id="([\w-]+)"[^>]*>(.*?)</h2>', re.DOTALL)
_FONTS = {"normal": "DejaVuSans.ttf", "bold": "DejaVuSans-Bold.ttf"}


def render_html(content: Content, kind: str, look: Look) -> str:
    """The bulletin or the technical report as one file, which is also what the PDF is made of."""
    from forecaster.reporting.charts import diagnostics, maps, outlook, populations, style

    def link(kind: str, form: str, code: str | None = None) -> str:
        if content.part:
            return f"{kind}.{form}"
        return file_stem(content.vintage["vintage"]) + ending(kind, form, code)

    charts = {"outlook": outlook, "maps": maps, "diagnostics": diagnostics, "many": populations}
    known = vars(content) | {"kind": kind, "date": as_of(content.vintage), "link": link}
    with style.chart_style():
        return _render(f"{kind}.html.j2", look, known | {"charts": charts})


def render_index(releases: list[dict[str, Any]], database: str, checksums: str, look: Look) -> str:
    """The front page of published/."""
    known = {"releases": releases, "database": database, "checksums": checksums}
    return _render("index.html.j2", look, known | {"file_stem": file_stem, "ending": ending})


def _render(name: str, look: Look, values: dict[str, Any]) -> str:
    try:
        return _environment(look).get_template(name).render(values)
    except Exception as error:
        own = [
            frame
            for frame in traceback.extract_tb(error.__traceback__)
            if look.templates and Path(frame.filename).is_relative_to(look.templates)
        ]
        if isinstance(error, UnicodeDecodeError):
            raise InputError(f"{look.templates}: save each template as UTF-8 text.") from None
        if not own:
            raise
        cause = f"there is no template {error}" if isinstance(error, TemplateNotFound) else error
        raise InputError(f"{own[-1].filename}, line {own[-1].lineno}: {cause}") from None


def _environment(look: Look) -> Environment:
    ours = FileSystemLoader(TEMPLATES)
    own = FileSystemLoader([look.templates] if look.templates else [], encoding="utf-8-sig")
    environment = Environment(
        loader=ChoiceLoader([own, ours, PrefixLoader({"default": ours})]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(
        look=look, findings=findings, surfaces=surfaces, wording=wording, SEX_NAMES=SEX_NAMES
    )
    environment.filters.update(
        number=look.number,
        significant=look.significant,
        percent=look.percent,
        p_value=look.p_value,
        name_in=lambda key, names: names.get(key, key),
        at=wording.at,
        listed=wording.listed,
        counted=count,
        spans=lambda numbers: spans(numbers).replace("-", "\N{EN DASH}"),
        day=lambda moment: f"{moment.day} {moment:%B %Y}",
        argument=lambda text: ("-- " if text.startswith("-") else "") + shlex.quote(text),
        headings=lambda html: [(key, Markup(title)) for key, title in _HEADING.findall(html)],
    )
    return environment


def lay_out(html: str) -> bytes:
    """Tagged PDF/A. Nothing is fetched: pictures are data addresses, and the CSS is inline."""
    try:
        from weasyprint import HTML
        from weasyprint.urls import FatalURLFetchingError, URLFetcher
    except OSError:
        raise ForecasterError(
            "PDFs need the Pango library, which was not found. On Debian or Ubuntu: "
            "apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
        ) from None
    fetcher = URLFetcher(allowed_protocols={"data"}, fail_on_errors=True)
    try:
        page = HTML(string=html, base_url="file:///", url_fetcher=fetcher)
        with _undated_fonts():
            return page.write_pdf(font_config=_fonts(), pdf_variant="pdf/a-3a")
    except FatalURLFetchingError as error:
        raise InputError(
            f"{error}. Reports fetch nothing: give a template its pictures as data: addresses."
        ) from None


@contextmanager
def _undated_fonts() -> Iterator[None]:
    """Keeps the time of rendering out of the embedded fonts, so that a PDF always has one form.

    Without HarfBuzz-Subset, WeasyPrint embeds fonts with fontTools, which stamps each with the
    present time unless this variable gives another.
    """
    name = "SOURCE_DATE_EPOCH"
    before = os.environ.get(name)
    os.environ[name] = "0"
    try:
        yield
    finally:
        if before is None:
            del os.environ[name]
        else:
            os.environ[name] = before


def _fonts() -> Any:
    """Matplotlib's own, so that the pages do not depend on what a machine has."""
    from matplotlib import get_data_path
    from weasyprint import CSS
    from weasyprint.text.fonts import FontConfiguration

    folder = Path(get_data_path(), "fonts", "ttf")
    faces = "".join(
        f'@font-face {{ font-family: "Report Sans"; font-weight: {weight};'
        f' src: url("{(folder / file).as_uri()}") }}'
        for weight, file in _FONTS.items()
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "No fonts configured")
        fonts = FontConfiguration()
    CSS(string=faces, font_config=fonts)
    return fonts
