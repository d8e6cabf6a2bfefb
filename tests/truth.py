"""A world whose mortality is known, from which observed tables of any size can be drawn."""

from dataclasses import dataclass

import numpy as np

from tests.support import plain_life_expectancy, schedule, table_of

AGES = np.arange(111)


@dataclass(frozen=True)
class Truth:
    years: np.ndarray
    log_rates: np.ndarray
    """[age, sex, year]"""

    @classmethod
    def drawn(cls, rng, years, step=0.012):
        """A random walk with a decline of 1 to 2.5% a year, which fades at the oldest ages."""
        index = np.cumsum(rng.normal(-rng.uniform(0.01, 0.025), step, len(years)))
        response = np.interp(AGES, [0, 60, 80, 110], [1.5, 1, 1, 0.1])[:, None, None]
        return cls(years, schedule(AGES)[..., None] + response * index)

    def table(self, people, rng=None, growth=0.01):
        """Exposures are those of the first year's life table, with births that grow steadily."""
        rates = np.exp(self.log_rates)
        alive = np.empty_like(rates)
        alive[..., 0] = np.exp(rates[..., 0] / 2 - rates[..., 0].cumsum(0) - growth * AGES[:, None])
        for year in range(1, len(self.years)):
            alive[0, :, year] = alive[0, :, year - 1] * np.exp(growth)
            dying = (rates[:-1, :, year - 1] + rates[1:, :, year]) / 2
            alive[1:, :, year] = alive[:-1, :, year - 1] * np.exp(-dying)
        exposure = (alive * people / alive[..., 0].sum()).ravel()
        deaths = exposure * rates.ravel()
        table = table_of(self.log_rates, self.years).assign(
            exposure=exposure, deaths=deaths if rng is None else rng.poisson(deaths).astype(float)
        )
        return table.assign(age_width=table["age_width"].astype("Int64").mask(table["age"] == 110))

    def life_expectancy(self):
        """At birth, [sex, year]."""
        return plain_life_expectancy(np.exp(self.log_rates), a0=0.14)
