"""Whether new figures fit those that the store has for their population."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecaster.demography.surface import TOTAL
from forecaster.readers.checks.doubts import Doubt, doubt
from forecaster.readers.checks.series import named
from forecaster.readers.figures import COUNT, SERIES, YEAR, as_figures, belongs, key_of

_NOTABLE_FACTOR, _LARGEST_FACTOR = 1.3, 1.7
"""Between a year and the next. A new border or an epidemic may reach the first, and a war both."""
_YEARLY_DRIFT = 1.03
_MORTALITY = {70: (0.01, 0.5), 85: (0.075, 0.45)}
"""Deaths per person-year from an age on. The closer limits are for periods of several years."""
_WORDS = {"deaths": "deaths", "people": "the population", "rate": "the death rate at ages 40-84"}


def doubts_beside_held(
    new: pd.DataFrame, held: pd.DataFrame, held_counts: pd.DataFrame
) -> Iterator[Doubt]:
    """Hold each new year against the nearest one that is stored, which may be the same."""
    if held.empty and held_counts.empty:
        return
    tables = [each for each in (held, held_counts.assign(span=0)) if not each.empty]
    old = pd.concat([_sizes(as_figures(_nearest(each, new))) for each in tables])
    keys = ["population", "sex", "what"]
    old = old.assign(then=old["year"]).sort_values("year")
    both = pd.merge_asof(
        _sizes(new).sort_values("year"),
        old,
        on="year",
        by=keys,
        direction="nearest",
        suffixes=("", "_then"),
    ).dropna(subset="size_then")
    drift = _YEARLY_DRIFT ** (both["year"] - both["then"]).abs()
    sizes = both[["size", "size_then"]]
    low, high = sizes.min(axis="columns"), sizes.max(axis="columns")
    beyond_chance = (both["what"] == "rate") | (high - low > 5 * np.sqrt(high + low))
    both["factor"] = high / low / drift
    worst = both[beyond_chance & (both["factor"] > _NOTABLE_FACTOR)].nlargest(1, "factor")
    for _, first in worst.iterrows():
        figure = new[belongs(new, worst, YEAR)].iloc[0]
        amounts = [
            f"{n:.4f}" if first.what == "rate" else f"{n:,.0f}"
            for n in (first["size"], first.size_then)
        ]
        problem = (
            f"it gives {amounts[0]} for {_WORDS[first.what]} of {first.population} ({first.sex}, "
            f"{first.year}), but the store has {amounts[1]} for {first.then:.0f}."
        )
        advice = "Check the population's code, the unit and the years."
        yield doubt("size", figure, problem, advice)._replace(stops=first.factor > _LARGEST_FACTOR)


def doubts_of_mortality(cells: pd.DataFrame, new: pd.DataFrame) -> Iterator[Doubt]:
    """Deaths and exposures of different areas, units or lengths of time give impossible rates."""
    for age, (least, most) in _MORTALITY.items():
        own = (cells["age"] >= age) & (cells["deaths"] + cells["exposure"]).notna()
        old = cells[own & ((cells["span"] > 0) | (age == min(_MORTALITY)))]
        sums = old.groupby(YEAR, as_index=False)[["deaths", "exposure"]].sum()
        rate = sums["deaths"] / sums["exposure"]
        is_sure = np.maximum(sums["deaths"], least * sums["exposure"]) > 200
        for place in sums.index[is_sure & ~rate.between(least, most)]:
            figures = new[new["population"] == sums["population"][place]]
            figure = figures.iloc[(figures["year"] - sums["year"][place]).abs().argmin()]
            problem = (
                f"with these figures, {1000 * rate[place]:,.1f} in 1,000 of those aged {age} or "
                f"over die in a year ({named(figure)})."
            )
            advice = (
                "Deaths and population must cover the same area and years, in the right units: "
                "see --unit and --deaths-unit."
            )
            yield doubt("size", figure, problem, advice)
            return


def _nearest(held: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    """The years at and around the new ones. Two more on each side stand in for incomplete ones."""
    population, codes = pd.factorize(held["population"])
    year = held["year"].to_numpy()
    before, after = np.full(len(codes), 0), np.full(len(codes), 9999)
    is_early, is_late = year <= new["year"].min(), year >= new["year"].max()
    np.maximum.at(before, population[is_early], year[is_early])
    np.minimum.at(after, population[is_late], year[is_late])
    return held[(year >= before[population] - 2) & (year <= after[population] + 2)]


def _sizes(figures: pd.DataFrame) -> pd.DataFrame:
    """Yearly deaths and people, and mean rates, of the series that have nearly all ages."""
    key, _ = pd.factorize(key_of(figures, [*SERIES, "measure"]))
    age, end = figures["age"].to_numpy(), figures["age_end"].to_numpy()
    values, width = figures["value"].to_numpy(), np.clip(np.minimum(end, 85) - age, 0, None)
    heads = figures.iloc[np.unique(key, return_index=True)[1]]
    # Weights that fall as mortality rises give every age the same say.
    weight = np.where((age >= 40) & (end <= 85), width * np.exp(0.09 * (65 - (age + end) / 2)), 0)
    rate = np.bincount(key, weight * values) / 45
    total = np.bincount(key, values) / (heads["span"].to_numpy() + 1)
    whats = {"deaths": "deaths", "rate": "rate", "exposure": "people", COUNT: "people"}
    sizes = heads[SERIES].assign(
        what=heads["measure"].map(whats).astype("str"),
        size=np.where(heads["measure"] == "rate", rate, total),
    )
    sizes = sizes[(np.bincount(key, width) >= 80) & (sizes["size"] > 0)].dropna()
    sizes = sizes.drop_duplicates([*SERIES, "what"])
    by_sex = sizes[sizes["sex"] != TOTAL].groupby([*YEAR, "what"], as_index=False)["size"]
    both = by_sex.sum(min_count=2).dropna().assign(sex=TOTAL)
    both.loc[both["what"] == "rate", "size"] /= 2
    return pd.concat([sizes, both]).astype({"sex": "str", "year": int})
