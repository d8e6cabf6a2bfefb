"""Commands that set up a workspace and load its data."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from forecaster.cli.inspection import print_holdings
from forecaster.cli.terminal import By, open_workspace, person, print_table, say, workspace_folder
from forecaster.errors import InputError
from forecaster.text import count

if TYPE_CHECKING:
    from forecaster.production.ingest import Ingested

_PREVIEW_YEARS = 3
_PREVIEW_ROWS = 30


def _hint(metavar: str, help: str, *names: str) -> Any:
    """An option that says what a file leaves open."""
    return typer.Option(*names, metavar=metavar, help=help)


def init(context: typer.Context) -> None:
    """Create a workspace, with commented settings."""
    from forecaster.production.workspace import Workspace

    existed = Workspace(workspace_folder(context)).exists()
    workspace = Workspace.create(workspace_folder(context))
    if existed:
        print(f"{workspace.root} is a workspace already. Its data and settings are unchanged.")
    else:
        print(f"Created a workspace in {workspace.root}. Next: forecaster ingest PATH")


def ingest(
    context: typer.Context,
    paths: Annotated[
        list[Path],
        typer.Argument(
            metavar="PATH...", help="Files, folders or archives, as offices export them."
        ),
    ],
    population: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="The code to store under. Default: from the files."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Load files again that were loaded before.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files are read, and store nothing.")
    ] = False,
    save_mapping: Annotated[
        bool,
        typer.Option("--save-mapping", help="Keep these options for later files of such names."),
    ] = False,
    holds: Annotated[
        str | None, _hint("MEASURE", "What the figures are: deaths, population, exposure or rate.")
    ] = None,
    reference_date: Annotated[
        str | None,
        _hint("DAY", "When a population was counted: 1-january, 31-december or mid-year."),
    ] = None,
    sex: Annotated[
        str | None,
        _hint("SEX", "The sex of a table without sexes: female, male or total.", "--sex"),
    ] = None,
    year: Annotated[
        int | None, _hint("YEAR", "The year of a table without years.", "--year")
    ] = None,
    per: Annotated[int | None, _hint("N", "Rates are per this many person-years.")] = None,
    unit: Annotated[int | None, _hint("N", "Populations are in units of this many.")] = None,
    decimal: Annotated[str | None, _hint("MARK", "The decimal mark: point or comma.")] = None,
    encoding: Annotated[str | None, _hint("NAME", "The encoding of text, such as cp1250.")] = None,
    sheet: Annotated[list[str] | None, _hint("NAME", "Read this sheet. Repeatable.")] = None,
    column: Annotated[
        list[str] | None,
        _hint("NAME=ROLE", "What a column holds: sex, year, age, region, deaths ... or ignore."),
    ] = None,
    label: Annotated[
        list[str] | None, _hint("TEXT=MEANING", "Read a label as another, or as ignore.")
    ] = None,
    select: Annotated[
        list[str] | None, _hint("NAME=LABEL", "Read only the figures with this label.")
    ] = None,
    summed: Annotated[
        list[str] | None, _hint("NAME", "Add up over this column's labels.", "--sum")
    ] = None,
) -> None:
    """Load files or folders as one data version."""
    from forecaster.production import ingest as loading
    from forecaster.production import mappings
    from forecaster.settings.checking import validated
    from forecaster.settings.ingest import FileMapping
    from forecaster.store.overview import holdings

    options = {
        **{"population": population, "holds": holds, "reference_date": reference_date},
        **{"sex": sex, "year": year, "per": per, "unit": unit, "decimal": decimal},
        **{"encoding": encoding, "sheets": sheet or (), "sum": summed or ()},
        "columns": _pairs("--column", column),
        "labels": _pairs("--label", label),
        "select": _pairs("--select", select),
    }
    mapping = validated(FileMapping, options, "Command line")
    workspace = open_workspace(context)
    saving = mappings.prepare(workspace, paths, mapping) if save_mapping else None
    done = loading.ingest(workspace, paths, force=force, dry_run=dry_run, mapping=mapping)
    for line in [*done.understood, _outcome(done), *done.notes]:
        print(line)
    if dry_run:
        _preview(done)
    else:
        with workspace.database.reading() as session:
            if held := [h for h in holdings(session) if h.population in done.populations]:
                print_holdings(held)
    if saving:
        if not dry_run:
            saving.write()
        print(f"{'Would save' if dry_run else 'Saved'} in {workspace.settings_file}:")
        print(saving.added, end="")


def rollback(
    context: typer.Context,
    data_version: Annotated[
        int, typer.Argument(min=0, help="The last one that was right; 0 for no data at all.")
    ],
    populations: Annotated[
        list[str] | None,
        typer.Option("--population", metavar="CODE", help="Only its data. Repeatable."),
    ] = None,
    by: By = None,
) -> None:
    """Take back all that was loaded after a data version."""
    from forecaster.production.rollback import roll_back

    done = roll_back(open_workspace(context), data_version, populations or (), person(by))
    if done is None:
        print(f"Nothing changed: the data are those of version {data_version}.")
        return
    version, codes = done.data_version, ", ".join(done.populations)
    say(f"Data version {version}: {codes} as in version {data_version}.")
    print(f"`forecaster rollback {version - 1}` brings the later figures back.")
    if done.vintages:
        say(f"Vintages that may rest on them are unchanged: {', '.join(done.vintages)}.")


def _pairs(option: str, arguments: list[str] | None) -> dict[str, str]:
    pairs = {}
    for argument in arguments or []:
        key, equals, value = (part.strip() for part in argument.rpartition("="))
        if not (equals and value):
            raise InputError(f'{option} "{argument}": write two parts with = between them.')
        pairs[key] = value
    return pairs


def _outcome(done: "Ingested") -> str:
    changes = f"{count(done.added, 'figure')} added, {done.revised:,} revised."
    if done.data_version is not None:
        return f"Data version {done.data_version}: {changes}"
    return (
        f"Dry run, so nothing is stored. There would be {changes}"
        if done.changes
        else "Nothing changed."
    )


def _preview(done: "Ingested") -> None:
    """The sums of the latest years that would change, to hold against the published ones."""
    if done.cells is None or done.cells.empty:
        return
    sums = done.cells.groupby(["population", "year"])[["deaths", "exposure"]].sum(min_count=1)
    latest = sums.groupby("population").tail(_PREVIEW_YEARS).head(_PREVIEW_ROWS).reset_index()
    rows = latest.round(2).astype(object).where(latest.notna(), None)
    print_table(list(latest.columns), rows.to_numpy().tolist())
