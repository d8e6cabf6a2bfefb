"""Pools deaths over ages, years and sexes where they are too few to show a trend.

Methods then see the underlying rates, and the errors of those are kept apart, to be added to every
method's paths. Otherwise chance in single cells would be carried on for decades as a trend.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Bools, Floats
from forecaster.demography.ages import Ages
from forecaster.demography.graduation import Counts, Graduation, graduate
from forecaster.demography.graduation_priors import changeability
from forecaster.demography.life_table import life_table
from forecaster.demography.open_group import keeps_open_group
from forecaster.demography.surface import Surface

FEW_DEATHS = 12_000
"""In a typical year, for one sex."""
NOISY_SLOPE = 0.02
"""The error of a yearly change that is as large as the change itself usually is."""
SHORT_SPAN = 9
"""Years from the first to the last. Fewer say more about influenza than about the trend."""

TREND = ("level", "pace", "wander")

_NOISIEST_AGES = 0.1
_PACE_YEARS = 30
_ERROR_PATTERNS = 12
_USUAL_STEP = 0.012
"""The lasting part of a year's change in all log rates, as a large country shows it."""
_TRIAL_BIRTHS = 50_000
_LARGEST_TOLD = 100_000
"""Births a year. The scatter of a larger population's rates does not tell its size."""


@dataclass(frozen=True, eq=False)
class SamplingError:
    """What pooled rates leave unknown, on the fitted ages."""

    level: Floats
    slope: Floats
    """[age, sex, pattern]: one random mix of the patterns gives both errors."""
    step: Floats
    """[age]: the standard deviation of lasting yearly changes that are too small to be seen."""
    chance: Floats
    """[sex]: the same for chance in one year's deaths, as a change in all log rates."""
    span: int


@dataclass(frozen=True, eq=False)
class Pooled:
    surface: Surface
    """All ages, with the deaths that the pooled rates give."""
    log_rates: Floats
    error: SamplingError | None
    reason: str
    ages: Bools
    """[age, sex]: those whose rates were replaced."""


def pooled(surface: Surface, fitted: Ages, shocks: Collection[int]) -> Pooled | None:
    """None if the deaths at the `fitted` ages are many enough to be taken as they are."""
    counted = surface if surface.has_counts else with_estimated_counts(surface, shocks)
    reason = _why_too_few(counted, len(fitted)) if counted.has_counts else None
    is_short = 0 < int(np.ptp(surface.years)) < SHORT_SPAN
    barren = (surface.rates > 0).sum(axis=2) < min(2, len(surface.years))
    barren[len(fitted) :] = False
    if not (reason or is_short or barren.any()):
        return None
    result = graduate(counts_of(counted, shocks))
    log_rates = result.pooled_log_rates()
    if is_short:
        line = result.log_rates(["level", "pace"])
        log_rates = log_rates[..., -1:] + line - line[..., -1:]
        reason = "short"
    replaced = np.ones_like(barren) if reason else barren
    counted = counted if reason else surface
    known = replaced[..., None] & np.isfinite(surface.rates)
    rates = np.where(known, np.exp(log_rates), surface.rates)
    deaths = np.where(known, rates * counted.exposure, counted.deaths)
    return Pooled(
        replace(counted, rates=rates, deaths=deaths),
        log_rates[: len(fitted)],
        _sampling_error(result, fitted, is_short) if reason else None,
        reason or "barren",
        replaced[: len(fitted)],
    )


def _why_too_few(surface: Surface, fitted: int) -> str | None:
    deaths = np.where(np.isfinite(surface.rates), surface.deaths, 0)
    if np.median(deaths.sum(axis=0), axis=1).min() < FEW_DEATHS:
        return "small"
    spread = surface.years.var() * len(surface.years)
    information = np.quantile(deaths[:fitted].mean(axis=2), _NOISIEST_AGES, axis=0).min() * spread
    return "noisy" if 0 < information < NOISY_SLOPE**-2 else None


def counts_of(surface: Surface, shocks: Collection[int], births: float = 1e6) -> Counts:
    """A surface as the graduation takes it. Rates alone count as a life table's population."""
    exposure = surface.exposure
    if not surface.has_counts:
        exposure = np.broadcast_to(births * _years_lived(surface), exposure.shape)
    known = np.isfinite(surface.rates)
    ages, midpoints = surface.ages, surface.ages.midpoints
    spread = 0.0
    if ages.is_open:  # it stands at the age whose rate it usually has
        midpoints[-1] = np.interp(ages.closed_end, [0, 70, 80, 90, 110], [70, 82, 87, 93.5, 111])
        spread = 0.5 if keeps_open_group(ages) else 0.1
    return Counts(
        midpoints,
        surface.sexes,
        surface.years,
        np.where(known, surface.rates * exposure, 0),
        np.where(known, exposure, 0),
        np.isin(surface.years, list(shocks)),
        spread,
    )


def _years_lived(surface: Surface) -> Floats:
    """L(x) [age, sex, 1] for each birth, at the mean rates of all years."""
    known = np.isfinite(surface.rates)
    rates = np.where(known, surface.rates, 0).sum(axis=2) / np.maximum(known.sum(axis=2), 1)
    rates = np.where(surface.ages.starts[:, None] < 85, rates, np.maximum.accumulate(rates))
    width = surface.ages.widths[:, None]
    lived = width * np.exp(width * rates / 2 - (width * rates).cumsum(axis=0))
    if surface.ages.is_open:
        lived[-1] /= np.maximum(rates[-1], 0.05)
    return lived[..., None]


def with_estimated_counts(surface: Surface, shocks: Collection[int]) -> Surface:
    """Rates alone with the counts that their scatter implies, if it is that of a small population.

    A Poisson count's variance equals its mean, so the scatter about a smooth surface tells that.
    """
    births = float(_TRIAL_BIRTHS)
    for _ in range(2):
        counts = counts_of(surface, shocks, births)
        births /= _dispersion(graduate(counts), surface.ages.starts < 85)
        if births > _LARGEST_TOLD:
            return surface
    counts = counts_of(surface, shocks, births)
    return replace(surface, deaths=counts.deaths, exposure=counts.exposure)


def _dispersion(result: Graduation, ages: Bools) -> float:
    """The variance of deaths over their mean. What an age keeps in all years is no chance."""
    deaths, expected = result.counts.deaths[ages], result.expected[ages]
    freedom = (expected > 0).sum(axis=2)
    if deaths.shape[2] > 1:
        own = deaths.sum(axis=2) / np.maximum(expected.sum(axis=2), 1e-300)
        expected, freedom = expected * own[..., None], np.where(own > 0, freedom - 1, 0)
    squares = (deaths - expected) ** 2 / np.maximum(expected, 1e-300)
    return max(float(squares.sum() / max(freedom.sum(), 1)), 1e-9)


def _sampling_error(result: Graduation, ages: Ages, is_short: bool) -> SamplingError:
    counts, prior, years = result.counts, result.prior, result.counts.years
    rows = len(ages) * len(counts.sexes)
    first = min(int(np.searchsorted(years, years[-1] - _PACE_YEARS)), max(len(years) - 2, 0))
    span = max(int(years[-1] - years[first]), 1)
    level = prior.in_year(-1) * prior.of_kinds(TREND)
    slope = (level - prior.in_year(first)) * prior.of_kinds(["pace"] if is_short else TREND) / span

    effect = _effect_on_life_expectancy(result, ages)
    patterns = result.errors(np.vstack([level[:rows], slope[:rows]]))
    weight = np.sqrt(effect.ravel() / effect.mean() + 0.05)
    weighted = patterns * np.concatenate([weight, _PACE_YEARS * weight])[:, None]
    main = np.linalg.svd(weighted, full_matrices=False)[2][:_ERROR_PATTERNS]
    patterns = patterns @ main.T
    patterns *= np.sign(np.linspace(1, 2, len(patterns)) @ patterns)  # the same on every machine

    expected = np.maximum(counts.exposure[: len(ages), :, -10:].max(axis=2), 1e-9)
    expected = expected * np.exp(result.log_rates()[: len(ages), :, -1])
    chance = np.sqrt((effect**2 / np.maximum(expected, 0.01)).sum(axis=0)) / effect.sum(axis=0)
    step = _USUAL_STEP
    if len(years) > 2 and not is_short:
        step = min(step, _unseen_step(result, effect))
    by_age, by_year = patterns.reshape(2, len(ages), len(counts.sexes), -1)
    return SamplingError(by_age, by_year, step * changeability(ages.midpoints), chance, span)


def _effect_on_life_expectancy(result: Graduation, ages: Ages) -> Floats:
    """The years [age, sex] that are lost if each rate of the last year rises by one in logs."""
    rates = np.exp(result.log_rates(TREND)[: len(ages), :, -1])
    table = life_table(rates, ages, result.counts.sexes)
    left = np.minimum(table.expectancy(), np.maximum(95 - ages.midpoints[:, None], 2))
    return rates * table.survivors() * np.minimum(table.lived, ages.widths[:, None]) * left


def _unseen_step(result: Graduation, effect: Floats) -> float:
    """The error left in a year's change of the overall level, about the mean change."""
    weights = np.zeros(len(result.prior.mean))
    weights[: effect.size] = effect.ravel() / effect.sum()
    years = result.counts.years
    level = result.prior.averaged(weights) * result.prior.of_kinds(TREND)
    gaps = np.diff(years)[:, None]
    changes = np.diff(level, axis=0) - gaps * (level[-1] - level[0]) / np.ptp(years)
    return float(np.sqrt((result.errors(changes) ** 2 / gaps).sum() / (len(years) - 2)))
