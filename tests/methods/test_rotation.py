import numpy as np
import pytest

import forecaster
from forecaster.errors import FitError
from forecaster.methods.lee_carter.classic import LeeCarter
from forecaster.methods.lee_carter.rotation import rotation_weight
from forecaster.methods.registry import METHODS
from tests.support import denmark, period_mean, projected, sample_of, schedule, table_of

YEARS = np.arange(1980, 2020)
ROTATING = [name for name, method in METHODS.items() if "rotate" in method.model_fields]


def test_the_weight_rises_from_80_to_102():
    weights = rotation_weight(np.array([70, 80, 80 + 22 / 3, 91, 102, 110]))
    assert weights == pytest.approx([0, 0, 0.5, 0.5**0.5, 1, 1])


def test_life_expectancy_is_kept_while_improvement_moves_to_adults():
    plain, turned = (
        forecaster.project(
            denmark(), "lee-carter", settings={"rotate": on}, to_year=2100, paths=500
        )
        for on in (False, True)
    )
    for column, within in {"central": 1e-5, "lo80": 0.2, "hi80": 0.2}.items():
        ours, theirs = (period_mean(r).loc[["female", "male"], column] for r in (turned, plain))
        assert ours.to_numpy() == pytest.approx(theirs.to_numpy(), abs=within)
    ours, theirs = (
        r.projected_rates.query("sex == 'male' and year == 2100").set_index("age")["central"]
        for r in (turned, plain)
    )
    assert ours[0] > 1.5 * theirs[0]
    assert ours.loc[15:64].sum() < theirs.loc[15:64].sum()


def test_past_102_all_ages_below_65_have_fallen_alike():
    pace = np.linspace(-0.05, -0.02, 90)[:, None, None]
    log_rates = schedule(range(90))[..., None] + pace * (YEARS - 1980)
    fit = LeeCarter(rotate=True).fit(sample_of(table_of(log_rates, YEARS)), {})
    fall = projected(fit, 150)[:, 0, -1] - log_rates[:, 0, -1]
    assert fall[:65] == pytest.approx(fall[65:70].mean())
    assert fall[65:] / fall[65] == pytest.approx(pace[65:].ravel() / pace[65].item())


@pytest.mark.parametrize("name", ROTATING)
def test_each_of_the_family_can_rotate(name):
    quick = {"rivals": False, "arma_terms": 0} if name == "lee-carter-break" else {}
    sample = sample_of(denmark())
    plain, turned = (
        projected(METHODS[name](rotate=on, **quick).fit(sample, {}), 64)[:65, :, -1]
        for on in (False, True)
    )
    last = sample.log_rates[:65, :, -5:].mean(axis=2)
    assert np.std(turned - last) < 0.8 * np.std(plain - last)


def test_rotation_needs_ages_from_birth():
    fit = LeeCarter(rotate=True).fit(sample_of(denmark().query("age >= 55")), {})
    with pytest.raises(FitError, match="needs ages from birth"):
        projected(fit, 1)
