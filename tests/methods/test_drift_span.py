import numpy as np
import pytest

import forecaster
from forecaster.methods.registry import METHODS
from tests.support import denmark, parameter, projected, sample_of, schedule, table_of

YEARS = np.arange(1970, 2020)
FORMS = ["lee-carter", "lee-miller", "lee-carter-poisson", "lee-carter-sparse", "li-lee"]
FORMS += ["lee-carter-convergent", "booth-maindonald-smith"]


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize(
    ("span", "pace"),
    [
        ({"drift_first_year": 2010}, -0.01),
        ({"drift_first_year": 2000, "drift_last_year": 2010}, -0.03),
    ],
)
def test_rates_go_on_at_the_pace_of_the_chosen_years(name, span, pace):
    course = np.interp(YEARS, [1970, 2000, 2010, 2019], [0, -0.6, -0.9, -0.99])
    sample = sample_of(table_of(schedule(range(100))[..., None] + course, YEARS))
    assert np.diff(projected(METHODS[name](**span).fit(sample, {}), 3)) == pytest.approx(pace, 1e-3)


def test_a_shorter_span_has_the_same_sigma_and_a_less_certain_drift():
    whole, recent = (
        METHODS["lee-carter"](drift_first_year=year).fit(sample_of(denmark()), {})
        for year in (None, 2002)
    )
    assert parameter(recent, "sigma") == pytest.approx(parameter(whole, "sigma"))
    assert parameter(recent, "drift_error") == pytest.approx(parameter(whole, "sigma") / 10**0.5)


def test_a_span_without_two_years_is_refused():
    with pytest.raises(forecaster.FitError, match="Choose them among 1974-2012"):
        forecaster.project(denmark(), "lee-carter", settings={"drift_first_year": 2012})
    with pytest.raises(forecaster.InputError, match="must come before"):
        forecaster.project(
            denmark(), "lee-carter", settings={"drift_first_year": 2000, "drift_last_year": 1990}
        )
