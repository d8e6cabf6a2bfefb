"""A population's data in the form that methods are fitted to."""

import math
from dataclasses import dataclass, replace

import numpy as np

from forecaster.arrays import Bools, Floats, Ints
from forecaster.demography.ages import Ages
from forecaster.demography.log_rates import positive_rates
from forecaster.demography.old_ages import OldAges
from forecaster.demography.periods import LEAST_PERIODS
from forecaster.demography.pooling import SHORT_SPAN, Pooled, SamplingError, pooled
from forecaster.demography.shocks import interpolated
from forecaster.demography.surface import Surface


@dataclass(frozen=True)
class Adjustment:
    """Something in the data that was left out or replaced before fitting."""

    kind: str
    detail: str
    sex: str | None = None
    year: int | None = None
    age: int | None = None


@dataclass(frozen=True, eq=False)
class Sample:
    """A population's data, ready to be fitted."""

    population: str
    surface: Surface
    """The fitted ages."""
    all_ages: Surface
    """The same years and sexes with every age, the open group too."""
    log_rates: Floats
    """[age, sex, year] at the fitted ages, all finite: see `positive_rates`."""
    adjustments: tuple[Adjustment, ...] = ()
    shocks: tuple[int, ...] = ()
    """The years in which mortality stood far above its trend, whether fitted or not."""
    excluded: tuple[int, ...] = ()
    """Years with data that are not fitted, by the user's choice."""
    unpooled: Surface | None = None
    """`all_ages` as it was observed, if its deaths have been pooled."""
    sampling_error: SamplingError | None = None
    """What pooling leaves unknown. It is added to the paths of every method."""
    old_ages: OldAges | None = None
    """The level above the fitted ages, where the closure takes it from observed deaths."""
    allows_for_growth: bool = False
    """Whether the open group's rate is corrected for the group's growth."""
    period_length: float = 1
    """How many years' data stand behind each of `years`, on average."""

    @property
    def observed(self) -> Surface:
        """All ages, without any pooling."""
        return self.unpooled or self.all_ages

    @property
    def ages(self) -> Ages:
        return self.surface.ages

    @property
    def sexes(self) -> tuple[str, ...]:
        return self.surface.sexes

    @property
    def years(self) -> Ints:
        return self.surface.years

    @property
    def last_year(self) -> int:
        """The last year fitted."""
        return int(self.years[-1])

    @property
    def last_data_year(self) -> int:
        return max((self.last_year, *self.excluded))

    @property
    def years_of_data(self) -> int:
        """A period counts for all its years, if there are periods enough to show a trend."""
        is_enough = len(self.years) >= LEAST_PERIODS
        return round(len(self.years) * (self.period_length if is_enough else 1))

    def replaced_rates(self) -> list[Adjustment]:
        """The further adjustments, one for each cell. A small region has thousands."""
        rates = self.surface.rates
        return [
            Adjustment(
                "zero_deaths" if rates[age, sex, year] == 0 else "missing_rate",
                f"Methods on log rates use {math.exp(self.log_rates[age, sex, year]):.6g}.",
                self.sexes[sex],
                int(self.years[year]),
                int(self.ages.starts[age]),
            )
            for age, sex, year in np.argwhere(~(rates > 0)).tolist()
        ]

    def in_years(self, kept: Bools) -> "Sample":
        return replace(
            self,
            surface=self.surface.in_years(kept),
            all_ages=self.all_ages.in_years(kept),
            log_rates=self.log_rates[..., kept],
            unpooled=self.unpooled and self.unpooled.in_years(kept),
        )

    def until(self, year: int) -> "Sample":
        """Up to a year. Deaths are pooled anew, so that no later year leaves a trace."""
        past = self.in_years(self.years <= year)
        if self.unpooled is None or year >= self.last_year:
            return past
        surface = past.observed.up_to(self.ages.closed_end - 1)
        log_rates = np.log(positive_rates(surface))
        raw = Sample(self.population, surface, past.observed, log_rates, shocks=self.shocks)
        return with_pooled_deaths(raw)

    def bridged(self) -> "Sample":
        """With the excluded years between fitted ones filled in along straight lines."""
        inner = [year for year in self.excluded if self.years[0] < year < self.last_year]
        years = np.union1d(self.years, np.array(inner, int))

        def filled(values: Floats) -> Floats:
            return interpolated(values, self.years, years)

        return replace(
            self,
            surface=replace(self.surface.mapped(filled), years=years),
            all_ages=replace(self.all_ages.mapped(filled), years=years),
            log_rates=filled(self.log_rates),
            unpooled=self.unpooled and replace(self.unpooled.mapped(filled), years=years),
        )


def with_pooled_deaths(sample: Sample) -> Sample:
    """The sample as it is, unless its deaths are too few for that: see `pooling`."""
    observed = sample.observed
    if (found := pooled(observed, sample.ages, sample.shocks)) is None:
        return sample
    return replace(
        sample,
        surface=found.surface.up_to(sample.ages.closed_end - 1),
        all_ages=found.surface,
        log_rates=np.where(found.ages[..., None], found.log_rates, sample.log_rates),
        adjustments=(*sample.adjustments, *_pooling_notes(sample, found)),
        unpooled=observed,
        sampling_error=found.error,
    )


def _pooling_notes(sample: Sample, found: Pooled) -> list[Adjustment]:
    if found.reason == "barren":
        detail = "Age {} has deaths in under two years, so its rates are pooled with other ages'."
        return [
            Adjustment(
                "pooled_age",
                detail.format(sample.ages.label(age)),
                sample.sexes[sex],
                age=int(sample.ages.starts[age]),
            )
            for age, sex in np.argwhere(found.ages).tolist()
        ]
    why = {
        "small": "Deaths are few, so they are pooled over ages, years and sexes.",
        "noisy": "Some ages have too few deaths to show a trend in so few years, so deaths are "
        "pooled over ages, years and sexes.",
        "short": f"Data that span under {SHORT_SPAN + 1} years cannot show the trend, so it is "
        "pooled with the usual pace of decline.",
    }
    notes = [Adjustment("pooled_deaths", f"{why[found.reason]} The bands allow for that.")]
    if found.surface.has_counts and not sample.observed.has_counts:
        people = float(f"{found.surface.exposure[..., -1].sum():.2g}")
        detail = f"The rates scatter like those of {people:,.0f} people, and are weighted so."
        notes.append(Adjustment("estimated_counts", detail))
    return notes
