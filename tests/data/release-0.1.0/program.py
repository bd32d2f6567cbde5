"""A user's program for qkdrate 0.1.0. It writes into the current folder and prints JSON."""

import dataclasses
import json
from pathlib import Path

import qkdrate

HERE = Path(__file__).parent
KEYS = """protocol rounds analysis tradeoff solver acceptance eps_secure eps_complete f_ec gamma
alpha_minus_1 intensities intensity_probabilities optimize_intensities photon_cutoff
key_photon_numbers detection splitting_ratio custom loss_db distance_km attenuation_db_per_km
depolarization misalignment_rad dark_count_probability detector_efficiency repetition_rate_hz
kraus"""
FIELDS = """status key_rate key_length gamma alpha_minus_1 intensities intensity_probabilities terms
certified_gap message surface witness"""
TERMS = "entropy variance k_alpha acceptance error_correction verification privacy_amplification"


def raises(error, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except error:
        return True
    return False


def one_point():
    settings = qkdrate.Settings("qubit-bb84", loss_db=10, depolarization=0.01, rounds=10**9)
    result = qkdrate.key_rate(settings)
    gridded = qkdrate.key_rate(dataclasses.replace(settings, loss_db=5), grid=(3, 3))
    best = max(gridded.surface, key=lambda node: node.key_rate)
    return {
        "point": [result.status, result.key_rate, result.key_length, result.message],
        "used": [result.settings == settings, 0 < result.gamma < 1, 0 < result.alpha_minus_1 < 1],
        "unused": [result.intensities, result.intensity_probabilities],
        "gap is small": result.certified_gap < 1e-3,
        "terms": [getattr(result.terms, name) is not None for name in TERMS.split()],
        "grid": [len(gridded.surface), best.gamma, best.alpha_minus_1, best.key_rate],
        "bad input": raises(qkdrate.InputError, qkdrate.Settings, "decoy-bb84", f_ec=0.9),
        "is a ValueError": issubclass(qkdrate.InputError, ValueError),
        "frozen": raises(dataclasses.FrozenInstanceError, setattr, settings, "rounds", 1),
    }


def by_position():
    analysis = ("decoy-bb84", 10**11, "renyi", "exact", "newton", "variable", 1e-9, 1e-4, 1.1)
    source = (0.05, 1e-5, (0.6, 0.1, 0), (0.5, 0.3, 0.2), False, 4, (0, 1), "passive", 0.2, None)
    channel = (None, 25, 0.18, 0.001, 0.05, 1e-7, 0.8, 1e9, None)
    settings = qkdrate.Settings(*analysis, *source, *channel)
    computed = qkdrate.key_rate(settings, None)
    used = (0.05, 1e-5, (0.6, 0.1), (0.7, 0.3))
    result = qkdrate.Result(settings, "ok", 0.25, 7, *used, None, 1e-6, "made up", (), None)
    return {
        "settings": {name: getattr(settings, name) for name in KEYS.split()},
        "result": {name: getattr(result, name) for name in FIELDS.split()},
        "derived": [settings.channel_loss_db, settings.is_finite],
        "computed": [computed.key_rate, computed.intensities, computed.intensity_probabilities],
    }


def tables():
    points = qkdrate.load_settings("qubit-bb84", "depolarizing", loss_db=[0, 10], analysis="renyi")
    more = qkdrate.load_settings(HERE / "configs/b92.yaml", loss_db="0:2:2", analysis="asymptotic")
    qkdrate.write_table(qkdrate.key_rates(points[:1], jobs=None, scheduler=None), "rates.csv")
    refused = raises(qkdrate.InputError, qkdrate.write_table, [], "rates.csv", mode="create")
    qkdrate.write_table(qkdrate.key_rates(points + more, jobs=2), Path("rates.csv"), "append")
    rows = qkdrate.read_table("rates.csv")
    qkdrate.write_table(rows[:1], "rates.csv", mode="overwrite")
    return {
        "rows": [[row.settings.protocol, row.settings.loss_db, row.key_rate] for row in rows],
        "refused": refused,
        "overwritten": len(qkdrate.read_table("rates.csv")),
    }


def certificates():
    settings = qkdrate.Settings("six-state", depolarization=0.01)
    path = qkdrate.write_certificate(qkdrate.key_rate(settings), "proofs")
    claim = qkdrate.verify_certificate(path)
    stored = next(HERE.glob("certificates/qubit-bb84_renyi_variable_*.json"))
    answer = qkdrate.key_length(stored, HERE / "counts" / f"{stored.stem}.csv", ec_bits=60_000_000)
    inflated = json.loads(path.read_text(encoding="utf-8"))
    inflated["key_length"] *= 2
    Path("inflated.json").write_text(json.dumps(inflated))
    return {
        "claim": [claim.settings == settings, claim.key_length, claim.proved_length],
        "completeness": claim.abort_probability <= settings.eps_complete,
        "answer": [answer.status, answer.key_length, answer.remarks],
        "rejected": raises(qkdrate.ClaimError, qkdrate.verify_certificate, "inflated.json"),
    }


if __name__ == "__main__":
    version = {"has a version": qkdrate.__version__.count(".") >= 2}
    print(json.dumps(version | one_point() | by_position() | tables() | certificates(), indent=1))
