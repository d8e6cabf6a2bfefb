"""The options that say what a file leaves open, which `ingest` and `import` share."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from forecaster.errors import InputError

if TYPE_CHECKING:
    from forecaster.settings.ingest import FileMapping


def hint(name: str, metavar: str, help: str) -> Any:
    return typer.Option(name, metavar=metavar, help=help, rich_help_panel="What a file leaves open")


Texts = list[str] | None
Holds = Annotated[
    str | None,
    hint(
        "--holds",
        "MEASURE",
        "What the figures are: deaths, population, exposure, rate, qx, lx or ex.",
    ),
]
Sex = Annotated[
    str | None, hint("--sex", "SEX", "The sex of a table without sexes: female, male or total.")
]
Year = Annotated[str | None, hint("--year", "YEAR", "The year or period of a table without years.")]
Per = Annotated[int | None, hint("--per", "N", "Rates and qx are per this many.")]
Decimal = Annotated[str | None, hint("--decimal", "MARK", "The decimal mark: point or comma.")]
Encoding = Annotated[
    str | None, hint("--encoding", "NAME", "The encoding of text, such as cp1250.")
]
Sheet = Annotated[Texts, hint("--sheet", "NAME", "Read this sheet. Repeatable.")]
FirstRow = Annotated[
    list[int] | None,
    hint("--first-row", "N", "The row in which a table's figures start. Repeatable."),
]
Column = Annotated[
    Texts,
    hint(
        "--column",
        "NAME=ROLE",
        "What a column holds: sex, year, age, region, deaths ... or ignore.",
    ),
]
Label = Annotated[Texts, hint("--label", "TEXT=MEANING", "Read a label as another, or as ignore.")]
Select = Annotated[Texts, hint("--select", "NAME=LABEL", "Read only the figures with this label.")]
Allow = Annotated[
    Texts, hint("--allow", "CHECK", "Load in spite of a check: years, gaps, profile or size.")
]


def mapping_of(column: Texts, label: Texts, select: Texts, **options: Any) -> "FileMapping":
    """`options` have the names of the mapping's keys."""
    from forecaster.settings.checking import validated
    from forecaster.settings.ingest import FileMapping

    given = {key: value for key, value in options.items() if value is not None}
    given["columns"] = _pairs("--column", column)
    given["labels"] = _pairs("--label", label)
    given["select"] = _pairs("--select", select)
    return validated(FileMapping, given, "Command line")


def _pairs(option: str, arguments: Texts) -> dict[str, str]:
    pairs = {}
    for argument in arguments or []:
        key, equals, value = (part.strip() for part in argument.rpartition("="))
        if not (equals and value):
            raise InputError(f'{option} "{argument}": write two parts with = between them.')
        pairs[key] = value
    return pairs
