"""Findings that stop a load, unless the user vouches for the figures."""

from collections.abc import Collection, Iterable
from typing import Any, NamedTuple

from forecaster.readers.figures import DoubtError
from forecaster.settings.ingest import Check


class Doubt(NamedTuple):
    check: Check
    place: str
    problem: str
    advice: str = ""
    stops: bool = True
    """False for one that is only worth a note."""


def doubt(check: Check, figure: Any, problem: str, advice: str = "") -> Doubt:
    """A doubt that names the file and the row of a figure."""
    return Doubt(check, f"{figure.file}, row {figure.row}", problem, advice)


def settle(doubts: Iterable[Doubt], allowed: Collection[str]) -> list[str]:
    """Refuse the first doubt that is not allowed. The others become notes."""
    notes = []
    for check, place, problem, advice, stops in doubts:
        if stops and check not in allowed:
            sentences = [problem, advice, f"If the figures are right, give --allow {check}."]
            raise DoubtError(f"{place}: {' '.join(filter(None, sentences))}")
        notes.append(f"{place}: {problem} It is loaded all the same.")
    return notes
