"""Checks of the 95% band of period life expectancy."""

from collections.abc import Iterator

import numpy as np

from forecaster.demography.surface import BOTH_SEXES, TOTAL
from forecaster.evaluation.plausibility.verdict import Projected, Verdict, graded
from forecaster.methods.base import PRINCIPAL

_WIDEST, _NARROWEST, _AT_YEARS = 20, 1.5, 50
"""Years of life expectancy, so many years ahead."""


def width(projected: Projected, index: int) -> Iterator[Verdict]:
    low, high = projected.bands[PRINCIPAL][index].T
    share = np.arange(1, len(low) + 1) / _AT_YEARS
    too_wide = (high - low) / (_WIDEST * np.maximum(np.sqrt(share.clip(0.5)), share))
    is_wide = too_wide.max() > 1
    is_narrow = len(low) >= 10 and high[-1] - low[-1] < _NARROWEST * min(share[-1], 1)
    worst = too_wide.argmax() if is_wide else -1
    yield from graded(
        projected.sexes[index],
        "band_width",
        f"The 95% band of {projected.measure} runs from {low[worst]:.1f} to {high[worst]:.1f} "
        f"years in {projected.years[worst]}. "
        + (
            "So wide a band says more about the data than about the future."
            if is_wide
            else "Past projections have missed by far more than that."
        ),
        doubtful=is_wide or is_narrow,
        implausible=too_wide.max() > 2,
    )


def order(projected: Projected, index: int) -> Iterator[Verdict]:
    """The central figure lies well inside its band, and `wide` and `narrow` are what they say."""
    sex, year, central = projected.sexes[index], projected.years[-1], projected.period[0, index, -1]
    low, high = projected.bands[PRINCIPAL][index, -1]
    margin = min(central - low, high - central)
    yield from graded(
        sex,
        "band_order",
        f"In {year} the central {projected.measure}, {central:.1f} years, lies "
        f"{'outside' if margin < 0 else 'at the edge of'} its 95% band, {low:.1f} to {high:.1f}.",
        doubtful=margin < 0.05 * (high - low) - 0.005,
        implausible=margin < -0.05,
    )
    widths = {name: float(np.ptp(band[index, -1])) for name, band in projected.bands.items()}
    for name, sign in {"wide": 1, "narrow": -1}.items():
        yield from graded(
            sex,
            "band_order",
            f'In {year} the band of the scenario "{name}" is {widths.get(name, 0):.1f} years wide, '
            f"and the principal one {high - low:.1f}.",
            doubtful=name in widths and sign * (widths[name] - widths[PRINCIPAL]) < -0.01,
        )


def both_sexes(projected: Projected) -> Iterator[Verdict]:
    """The sexes move together, so their joint band is about as wide as their own."""
    if projected.sexes[:2] != BOTH_SEXES:
        return
    female, male, both = np.ptp(projected.bands[PRINCIPAL][:, -1], axis=1)
    yield from graded(
        TOTAL,
        "band_order",
        f"In {projected.years[-1]} the 95% band of both sexes together is {both:.1f} years wide, "
        f"and their own are {female:.1f} and {male:.1f}. Their paths mirror each other.",
        doubtful=both < 0.5 * min(female, male),
        implausible=both < 0.25 * min(female, male),
    )
