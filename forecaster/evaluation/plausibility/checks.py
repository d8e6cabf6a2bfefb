"""Runs every check on one result."""

from forecaster.demography.sample import Sample
from forecaster.evaluation.plausibility import bands, course, start
from forecaster.evaluation.plausibility.verdict import Projected, Verdict


def check_plausibility(sample: Sample, projected: Projected) -> list[Verdict]:
    """The gravest come first."""
    verdicts = [*start.steps(sample, projected), *course.sex_gap(projected)]
    for index in range(len(sample.sexes)):
        verdicts += course.pace(projected, index)
        verdicts += course.old_age_rates(projected, index)
        verdicts += course.cohorts(projected, index)
    if projected.bands:
        for index in range(len(sample.sexes)):
            verdicts += bands.width(projected, index)
        for index in range(len(projected.sexes)):
            verdicts += bands.order(projected, index)
        verdicts += bands.both_sexes(projected)
    verdicts += start.limits_of_data(sample)
    return sorted(verdicts, key=lambda verdict: verdict.severity != "implausible")
