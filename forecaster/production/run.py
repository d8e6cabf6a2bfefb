"""A run: fit and project, then store one vintage."""

import platform
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from importlib.metadata import version

import pandas as pd

from forecaster.production.plan import Plan, make_plan, read_inputs
from forecaster.production.progress import Progress, logged
from forecaster.production.workers import Failure, Workers
from forecaster.production.workspace import Workspace
from forecaster.projection.frames import result_frames, sample_adjustments
from forecaster.projection.task import Result
from forecaster.readers.fields import checked_name
from forecaster.settings.loading import Settings
from forecaster.store import vintages
from forecaster.text import count

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "statsmodels", "duckdb")


@dataclass(frozen=True)
class Stored:
    vintage: str
    to_year: int
    projections: int
    failures: Sequence[Failure]

    def summary(self) -> str:
        failed = f", {len(self.failures)} failed" if self.failures else ""
        made = count(self.projections, "projection")
        return f"Stored vintage {self.vintage}: {made} to {self.to_year}{failed}."

    def problems(self) -> list[str]:
        return [f"{f.method} failed for {f.population}. {f.reason}" for f in self.failures]


def run(
    workspace: Workspace,
    settings: Settings,
    name: str | None = None,
    progress: Progress = logged,
    job: str | None = None,
) -> Stored:
    """The database is free while the methods compute, and is then written in one transaction."""
    with workspace.database.reading() as session:
        if name is not None:
            name = checked_name(name, "The vintage's name")
            vintages.refuse_taken(session, name)
        inputs = read_inputs(session, settings)
    with Workers(settings.run.workers, settings.run.scheduler) as workers:
        plan = make_plan(inputs, settings)
        outcomes = compute(plan, workers, progress)

    provenance = vintages.Provenance(
        last_data_year=plan.last_data_year,
        to_year=plan.to_year,
        headline_method=settings.headline,
        data_version=inputs.data_version,
        seed=settings.run.seed,
        settings=settings.record(),
        software=software_versions(),
        job=job,
    )
    with workspace.database.writing() as session:
        name = vintages.add_vintage(session, name, provenance, vintage_tables(plan, outcomes))
    failures = [outcome for outcome in outcomes if isinstance(outcome, Failure)]
    return Stored(name, plan.to_year, len(outcomes) - len(failures), failures)


def compute(plan: Plan, workers: Workers, progress: Progress) -> list[Result | Failure]:
    return [*plan.failures, *progress(workers.run(plan.tasks), len(plan.tasks), "Projecting")]


def software_versions() -> dict[str, str]:
    return {
        "forecaster": version("mortality-forecaster"),
        "python": platform.python_version(),
        **{library: version(library) for library in _LIBRARIES},
    }


def vintage_tables(
    plan: Plan, outcomes: Sequence[Result | Failure]
) -> Iterator[tuple[str, pd.DataFrame]]:
    """A vintage's rows by table, a piece at a time to spare memory."""
    for sample in plan.samples:
        fitted = {
            "population": sample.population,
            "first_year": sample.years[0],
            "last_year": sample.last_data_year,
            "max_age": sample.ages.closed_end - 1,
        }
        yield "vintage_populations", pd.DataFrame([fitted])
        yield "adjustments", sample_adjustments(sample)
    for outcome in outcomes:
        if isinstance(outcome, Result):
            yield from result_frames(outcome).items()
        else:
            rows = pd.DataFrame({"sex": outcome.sexes, "reason": outcome.reason})
            yield "failures", rows.assign(population=outcome.population, method=outcome.method)
