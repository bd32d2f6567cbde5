"""A user's program for qkdrate 0.2.0. It writes into the current folder and prints JSON."""

import dataclasses
import json
from pathlib import Path

import qkdrate

HERE = Path(__file__).parent
FIELDS = """protocol rounds analysis tradeoff solver acceptance eps_secure eps_complete f_ec gamma
alpha_minus_1 intensities intensity_probabilities optimize_intensities photon_cutoff
key_photon_numbers detection splitting_ratio custom loss_db distance_km attenuation_db_per_km
depolarization misalignment_rad dark_count_probability detector_efficiency repetition_rate_hz
kraus name source statistics leak_probability duration_s block_size qber dark_count_rate_hz gate_s
afterpulse_probability dead_time_s loss_profile profile_limit_db
generation_intensity_probabilities intensity_tolerance g2 x_basis_probability dark_counts
efficiency_mismatch"""
RESULT_FIELDS = """status key_rate key_length gamma alpha_minus_1 intensities
intensity_probabilities terms certified_gap message surface witness parameters rounds sifted_bits
sifted_qber profile_seconds"""


def by_position():
    analysis = ("decoy-bb84", 10**10, "renyi", "exact", "newton", "variable", 1e-9, 1e-4, 1.1)
    source = (0.05, 1e-5, (0.6, 0.1, 0), (0.5, 0.3, 0.2), False, 4, (0, 1), "active", None, None)
    channel = (None, 25, 0.18, 0.0, 0.0, 0.0, 0.8, 1e9, None)
    block = ("my link", None, "sifted", 1e-7, 20.0, None)
    detectors = (0.01, 100.0, 5e-10, 0.001, 5e-8, None, None)
    parts = ("same", 0.01, None, 0.1, "trusted", 0.0)
    settings = qkdrate.Settings(*analysis, *source, *channel, *block, *detectors, *parts)
    computed = qkdrate.key_rate(settings)
    used = (0.05, 1e-5, (0.6, 0.1), (0.7, 0.3), None, 1e-6, "made up", (), None)
    result = qkdrate.Result(settings, "ok", 0.25, 7, *used, {}, 28, 14, 0.01, 3.0)
    return {
        "settings": {name: getattr(settings, name) for name in FIELDS.split()},
        "result": {name: getattr(result, name) for name in RESULT_FIELDS.split()},
        "derived": [settings.channel_loss_db, settings.is_finite, settings.label],
        "computed": [computed.key_rate, computed.rounds, computed.sifted_bits],
        "forecast": [computed.sifted_qber, dict(computed.parameters)],
    }


def real_link():
    (settings,) = qkdrate.load_settings(
        HERE / "configs/lim-2014.yaml",
        HERE / "configs/leo-pass.yaml",
        loss_profile=HERE / "configs/pass.csv",
        profile_limit_db=30,
    )
    result = qkdrate.key_rate(settings)
    rotated = dataclasses.replace(settings, qber=None, misalignment_rad=0.1)
    return {
        "profile": settings.loss_profile,
        "pass": [result.key_length, result.rounds, result.profile_seconds],
        "cautions": [len(settings.cautions()), len(rotated.cautions())],
    }


def certificates():
    settings = qkdrate.Settings("qubit-bb84", qber=0.02, analysis="asymptotic")
    limit = qkdrate.verify_certificate(qkdrate.write_certificate(qkdrate.key_rate(settings), "."))
    stored = next(HERE.glob("certificates/decoy-bb84_renyi_variable_5dB_n6e10_*.json"))
    claim = qkdrate.verify_certificate(stored)
    log = HERE / "counts" / f"{stored.stem}-pulses.csv"
    answer = qkdrate.key_length(stored, log, ec_bits=12_000_000)
    return {
        "limit": [limit.key_rate, limit.key_length, limit.rounds, limit.abort_probability],
        "claim": [claim.key_length, claim.proved_length, claim.key_rate, claim.rounds],
        "parameters": dict(claim.parameters),
        "premises": sorted({(type(p.text) is str, p.left_to_eve) for p in claim.premises}),
        "answer": [answer.status, answer.key_length],
    }


if __name__ == "__main__":
    print(json.dumps(by_position() | real_link() | certificates(), indent=1))
