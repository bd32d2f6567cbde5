"""Simulated runs of a link that was set up for a result, and their files of counts."""

import csv
from dataclasses import replace

import numpy as np

from qkdrate.config.parameters import ParameterValues
from qkdrate.forecast.assembly import forecast_of


def sampled(result, seed=0, **actual):
    """The count of each outcome in one run, in which the keys `actual` differ from the plan."""
    values = ParameterValues(result.witness.parameters, **actual)
    forecast = forecast_of(replace(result.settings, **actual), values)
    rarest_first = np.argsort(forecast.distribution)  # the last outcome takes up all rounding
    counts = np.random.default_rng(seed).multinomial(
        result.rounds, forecast.distribution[rarest_first]
    )
    return {forecast.outcome_names[c]: int(n) for c, n in zip(rarest_first, counts, strict=True)}


def counts_file(certificate, counts):
    """A log beside the certificate. With sifted statistics, its detections include the errors."""
    rows = [
        (name.replace("agreements", "detections"), n + counts[name.replace("agreements", "errors")])
        if "agreements" in name
        else (name, n)
        for name, n in counts.items()
        if name != "other"
    ]
    path = certificate.with_name("counts.csv")
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([("outcome", "count"), *rows])
    return path
