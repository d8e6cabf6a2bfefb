"""Reads the office's own table of international experience into the method that names it."""

from pathlib import Path

from forecaster.errors import InputError, explain
from forecaster.methods.base import Method
from forecaster.methods.experience.choice import NONE, OWN_TABLE, UsesExperience
from forecaster.methods.experience.editions import LATEST
from forecaster.methods.experience.table import from_text

_LARGEST_FILE = 1_000_000


def table_file(method: Method, folder: Path) -> Path | None:
    """The file that a method names, if it names one. A relative path starts in `folder`."""
    name = method.experience_file if isinstance(method, UsesExperience) else None
    return None if name is None else folder / name


def with_own_table(method: Method, folder: Path) -> Method:
    """The method with its file's text among its settings, so that a vintage keeps the figures."""
    if (path := table_file(method, folder)) is None:
        return method
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            text = file.read(_LARGEST_FILE)
    except (OSError, ValueError) as error:
        cause = explain(error) if isinstance(error, OSError) else f"{path}: not a file's name."
        raise InputError(
            f'{cause} The setting experience takes "{LATEST}", "{NONE}", or a file that '
            "`forecaster experience` wrote."
        ) from None
    from_text(text, str(path))
    return method.model_copy(update={OWN_TABLE: text})
