"""Whether the run of a table's figures over the ages fits their measure."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from forecaster.arrays import Bools
from forecaster.errors import InputError
from forecaster.readers.checks.doubts import Doubt, doubt
from forecaster.readers.checks.series import Series, named
from forecaster.readers.figures import BY_BIRTH_YEAR, refusal

_SAY_WHICH = 'Say what they are, with --holds or --column "NAME=MEASURE".'
_OF_A_LIFE_TABLE = "Load the life table's qx or lx instead."
_LIKE_PEOPLE = "are those of a population: children have about as many as the old."
_LIKE_RATES = "are those of rates: they rise to the highest ages."
_LIKE_DEATHS = "are those of deaths: infants or the old far outnumber the young."
_AGE_REACHED = (
    "have nobody at age 0, so their age is the one reached by the end of the year. Each age on "
    "1 January is then one too high."
)
_OTHER_COUNT = 'Leave that count out with --column "NAME=ignore", or export it by age on that day.'
_LIKE_DX = "add up to a round number, as the deaths of a life table (dx) do."
_LIKE_LX = "fall steadily from a round number, as those of a life table (lx, Lx) do."
_LIKE_CODES = "run like whole lives, but stop below age 30: are these the codes of age groups?"


def doubts_of_profiles(series: Series) -> Iterator[Doubt]:
    """The limits leave room for every national population since 1750, and for small towns."""
    for found, problem, advice in (*_of_another_measure(series), *_of_other_ages(series)):
        if found.any():
            head = series.first(found)
            measure = "population" if series.are_counts[found.argmax()] else head.measure
            subject = f"the figures read as {measure} ({named(head)})"
            yield doubt("profile", head, f"{subject} {problem}", advice)


def _of_another_measure(s: Series) -> Iterator[tuple[Bools, str, str]]:
    first, infants, children = s.per_age(0, 5), s.per_age(0, 1), s.per_age(5, 15)
    young, old = s.per_age(5, 45), s.per_age(65, 85)
    are_level = (old < 2.5 * children) & (first < 1.6 * children) & ~(infants > 2 * children)
    yield s.are_deaths & s.vary & (children >= 20) & are_level, _LIKE_PEOPLE, _SAY_WHICH

    if s.are_deaths.any() and not s.are_people.any():
        are_fractions = s.summed(s.values % 1 > 0) > 0.8 * s.groups
        rise = (s.per_age(90, 100) > 2 * s.per_age(80, 90)) & (are_fractions | (s.total > 2000))
        rise &= s.largest(s.values) < 200_000  # no rate is larger, even per 100,000
        are_shares = s.are_whole & (s.largest(s.values) < 1) & are_fractions
        yield s.are_deaths & (rise | are_shares), _LIKE_RATES, _SAY_WHICH

    are_heaped = ((old > 8 * young) & (old >= 10)) | ((infants > 5 * children) & (infants >= 50))
    yield s.are_people & (children >= 0) & are_heaped, _LIKE_DEATHS, _SAY_WHICH

    do_not_rise = s.are_rates & s.vary & _mostly(old < 1.5 * children, s.are_rates)
    yield do_not_rise, "do not rise from childhood to old age, as death rates do.", _SAY_WHICH

    add_up = _is_round(s.total, 2e-4) & s.are_whole & s.vary
    yield _all(add_up, s.are_deaths), _LIKE_DX, _OF_A_LIFE_TABLE
    if not s.are_deaths.any():
        yield _all(_are_stationary(s), s.are_people), _LIKE_LX, _OF_A_LIFE_TABLE


def _of_other_ages(s: Series) -> Iterator[tuple[Bools, str, str]]:
    infants, next_ages = s.per_age(0, 1), s.per_age(1, 5)
    are_unborn = s.are_counts & (infants < 0.05 * next_ages) & (next_ages >= 50)
    yield are_unborn, _AGE_REACHED, _OTHER_COUNT
    yield (
        _all(_hold_their_total(s), s.are_deaths | s.are_people),
        "have one age that is the sum of all the others.",
        'Give --label "AGE=Total" for it.',
    )
    yield _are_coded(s), _LIKE_CODES, 'Say what each code is, as in --label "2=1-4".'


def _mostly(found: Bools, among: Bools) -> Bools:
    return found & bool(among.any() and found[among].mean() > 0.5)


def _all(found: Bools, among: Bools) -> Bools:
    """One series may have such a mark by chance, but not all of a table's."""
    return found & among & bool(found[among].all())


def _is_round(values: np.ndarray, tolerance: float) -> Bools:
    """Whether each is 10,000, 100,000 or a higher power of ten."""
    power = np.log10(np.maximum(np.nan_to_num(values), 1))
    return (power > 3.9) & (np.abs(10 ** (power - power.round()) - 1) <= tolerance)


def _are_stationary(s: Series) -> Bools:
    found = s.are_people & s.are_whole & s.vary & _is_round(s.per_age(0, 1) * 1.05, 0.0501)
    if not found[s.are_people].all() or not found.any():
        return found
    order = np.lexsort((s.start, s.place))
    per_age = (s.values / (s.end - s.start))[order]
    rises = np.append(False, (np.diff(per_age) > 0) & (np.diff(s.place[order]) == 0))
    return found & (np.bincount(s.place[order], rises, s.size) == 0)


def _hold_their_total(s: Series) -> Bools:
    most = s.largest(np.where(s.end - s.start <= 10, s.values, 0))
    return (s.groups >= 8) & (most >= 100) & (np.abs(2 * most - s.total) <= 1 + 5e-4 * most)


def _are_coded(s: Series) -> Bools:
    """Children's numbers hardly change with age, and their deaths are highest in infancy."""
    is_short = (s.groups >= 10) & (s.groups == s.covered) & (s.youngest <= 1) & (s.oldest_end <= 30)
    if not is_short.any():
        return is_short
    last = s.largest(np.where(s.end == s.oldest_end[s.place], s.values, 0))
    late = s.largest(np.where(s.end > s.oldest_end[s.place] - 6, s.values, 0))
    early = s.largest(np.where(s.start < 7, s.values, 0))
    rising = (s.are_deaths | s.are_rates) & (late > 5 * early) & (s.are_rates | (late >= 100))
    return is_short & (rising | (s.are_people & (last < 0.4 * early) & (early >= 100)))


def refuse_wrong_scale(figures: pd.DataFrame) -> None:
    """Rates per 1,000 taken as rates per person, or the reverse."""
    rates = figures[(figures["measure"] == "rate") & (figures["age"] < 90)]
    age, value = rates["age"], rates["value"]
    young, old = value[age.between(5, 44)], value[(age >= 70) & (value > 0)]
    if (value > 1).mean() > 0.1 or (len(young) and young.median() > 0.1):
        size, first = "high", rates[value == value.max()].iloc[0]
    elif len(old) and old.median() < 0.003:
        size, first = "low", rates[value == old.min()].iloc[0]
    else:
        return
    raise refusal(
        first.file,
        first.row,
        f"as deaths per person-year, the rates are too {size} to be true ({first.value:.6g} at age "
        f"{first.age}). Say how many people they are for, as in --per 1000 or --per 100000.",
    )


def refuse_exposure_by_birth_year(series: Series, file: str) -> None:
    """A mean population by year of birth has half as many at age 0 as at the next ages."""
    infants, next_ages = series.per_age(0, 1), series.per_age(1, 5)
    has_infants = series.largest((series.start == 0) & (series.end == 1)) > 0
    own = series.are_people & ~series.are_counts & has_infants & (next_ages > 0)
    years = series.heads.loc[own, ["population", "year"]].drop_duplicates()
    size = next_ages[own].sum() * len(years) / max(own.sum(), 1)
    if size > 500 and 0.35 < (share := np.median(infants[own] / next_ages[own])) < 0.6:
        raise InputError(
            f"{file}: age 0 is {share:.0%} of the size of the next ages, so this is a mean "
            f"population by year of birth, and not exposure by age. {BY_BIRTH_YEAR} Load the "
            "population on 1 January or 31 December instead."
        )
