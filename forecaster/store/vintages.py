"""Vintages: each is written once, and never changed. Only one never released can be removed."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import count
from typing import TYPE_CHECKING, Any

from forecaster.errors import InputError
from forecaster.store.database import Session
from forecaster.store.schema import now
from forecaster.text import suggest

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Provenance:
    """What a vintage was made from."""

    last_data_year: int | None
    to_year: int | None
    headline_method: str
    data_version: int | None
    seed: int | None
    settings: Mapping[str, Any]
    software: Mapping[str, str]
    job: str | None = None
    imported_from: str | None = None


def names(session: Session) -> list[str]:
    """From the oldest to the newest."""
    return session.column("SELECT vintage FROM store.vintages ORDER BY created_at, vintage")


def find(session: Session, name: str | None) -> str:
    """The vintage of this name, or the newest one that was not imported."""
    stored = names(session)
    (newest,) = session.column(
        "SELECT arg_max(vintage, created_at) FROM store.vintages WHERE imported_from IS NULL"
    )
    if not stored or (name is None and newest is None):
        raise InputError("There is no vintage yet. Make one with `forecaster run`.")
    if name is not None and name not in stored:
        raise InputError(f'There is no vintage "{name}". {suggest(name, stored)}')
    return name or newest


def describe(session: Session, name: str | None) -> dict[str, Any]:
    """A vintage's row of `vintages`, with the JSON columns read."""
    (vintage,) = session.records("FROM vintages WHERE vintage = ?", find(session, name))
    return vintage | {key: json.loads(vintage[key]) for key in ("settings", "software")}


def result_tables(session: Session) -> list[str]:
    """The tables that hold what a run computed."""
    others = {"vintages", "releases", *session.tables_with("previous_vintage")}
    return [table for table in session.tables_with("vintage") if table not in others]


def refuse_taken(session: Session, name: str) -> None:
    """Letter case does not tell names apart, since it does not for files on every system."""
    if name.casefold() == "index" or name.casefold().endswith("-technical"):
        raise InputError(f'"{name}" would take the file name of another report. Choose another.')
    if name.casefold() in {stored.casefold() for stored in names(session)}:
        raise InputError(
            f'A vintage named "{name}" exists, and vintages never change. Choose another --name.'
        )


def add_vintage(
    session: Session,
    name: str | None,
    provenance: Provenance,
    tables: Iterable[tuple[str, "pd.DataFrame"]],
) -> str:
    """Store a vintage's rows by table. Without a name it gets the next free `YEAR-vN`."""
    if name is None:
        pruned = session.column("SELECT name FROM store.pruned")
        taken = {stored.casefold() for stored in [*names(session), *pruned]}
        numbered = (f"{provenance.last_data_year or 'run'}-v{number}" for number in count(1))
        name = next(candidate for candidate in numbered if candidate not in taken)
    refuse_taken(session, name)
    values = asdict(provenance)
    values |= {key: json.dumps(values[key]) for key in ("settings", "software")}
    session.insert("vintages", vintage=name, created_at=now(), **values)
    session.append_all(tables, vintage=name)
    return name


def refuse_released(session: Session, name: str) -> None:
    if session.rows("FROM store.releases WHERE vintage = ?", name):
        raise InputError(f'"{name}" has been released, and is kept for ever.')


def remove(session: Session, name: str) -> None:
    refuse_released(session, name)
    session.rows(
        """INSERT INTO store.pruned
           SELECT vintage, created_at, ?, job, data_version, population, last_year
           FROM store.vintages LEFT JOIN store.vintage_populations USING (vintage)
           WHERE vintage = ?""",
        now(),
        name,
    )
    for table in session.tables_with("vintage"):
        session.rows(f"DELETE FROM store.{table} WHERE vintage = ?", name)
    for table in session.tables_with("previous_vintage"):
        session.rows(f"DELETE FROM store.{table} WHERE previous_vintage = ?", name)
