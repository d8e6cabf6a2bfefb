"""Times the Poisson fits beside pystmomo's, on one thread, in CPU seconds.

The data are males in 1960-2019. pystmomo is no dependency of the project, and `make bench` installs
it with `--no-deps`, or it would replace pandas with an older one.
"""

import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
from scipy.special import kl_div
from threadpoolctl import threadpool_limits

from benchmarks.measuring import Result, cells_of
from forecaster.demography.preparation import prepare_sample
from forecaster.demography.sample import Sample
from forecaster.methods.poisson.engine import estimate
from forecaster.methods.poisson.family import RenshawHaberman
from forecaster.methods.poisson.model import Cells, Model

T = TypeVar("T")

_LEAST_SECONDS = 1.0
"""A task is repeated for this long, and its best time counts."""


def results(source: Path) -> list[Result]:
    """Each task names both deviances, and says if the peer did not converge."""
    import pystmomo as peer

    with warnings.catch_warnings(), threadpool_limits(1):
        warnings.simplefilter("ignore")
        cells = cells_of(source)
        every_age, to_89 = (
            prepare_sample("", cells, first_year=1960, last_year=2019, max_age=age)
            for age in (100, 89)
        )
        # The peer's own rh() lets the cohort effect vary with age, which is a larger model.
        same_form = peer.StMoMo("log", True, (peer.NonParametricAgeFun(),), peer.ConstantAgeFun())
        x = np.arange(55, 90) - 72.0
        plain, restricted = RenshawHaberman(constraint="none").model(x), RenshawHaberman().model(x)
        return [
            _compare("Poisson Lee-Carter", every_age, 0, Model(), peer.lc()),
            _compare("Renshaw-Haberman", to_89, 55, plain, same_form),
            _compare("Renshaw-Haberman beside rh()", to_89, 55, plain, peer.rh()),
            _compare("Hunt-Villegas beside the plain form", to_89, 55, restricted, same_form),
        ]


def _compare(name: str, sample: Sample, first: int, model: Model, peer_model) -> Result:
    cells, log_rates = Cells.of(sample, first)[-1], sample.log_rates[first:, -1]
    data = cells.deaths, cells.exposure, cells.ages.starts, cells.years
    ours, seconds = _timed(lambda: estimate(model, cells, log_rates))
    theirs, peer_seconds = _timed(lambda: peer_model.fit(*data, wxt=1.0 * (cells.exposure > 0)))
    peer_deviance = 2 * kl_div(cells.deaths, theirs.fitted_deaths).sum()
    task = (
        f"{name}, {len(cells.ages)} ages by {len(cells.years)} years (deviance "
        f"{ours.deviance(cells):.2f}; peer {peer_deviance:.2f}"
        f"{'' if theirs.converged else ', unconverged'})"
    )
    target = 10 if first else 4
    return Result(task, peer_seconds / seconds, "times as fast", at_least=target, seconds=seconds)


def _timed(task: Callable[[], T]) -> tuple[T, float]:
    times: list[float] = []
    while sum(times) < _LEAST_SECONDS:
        start = time.process_time()
        result = task()
        times.append(time.process_time() - start)
    return result, min(times)
