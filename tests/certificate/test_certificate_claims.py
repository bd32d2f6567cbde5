"""True claims verify, to the bit, and false ones are rejected."""

import math

import numpy as np
import pytest
from flint import ctx

from qkdrate import ClaimError, load_settings, verify_certificate, write_certificate
from tests.certificates import certificate, content, edited, result_of
from tests.support import CUSTOM_BB84, ROOT, invoke

ANALYSES = ["geat", "renyi", "renyi-vn"]
DECOY = {"protocol": "decoy-bb84", "misalignment_rad": 0.05, "dark_count_probability": 1e-4}
DAMPING = "kraus:\n  - [[1, 0], [0, sqrt(0.98)*exp(0.1j)]]\n  - [[0, sqrt(0.02)], [0, 0]]\n"
# More signals than dimensions share each key value, and one of them is there twice.
CROWDED_BB84 = CUSTOM_BB84.replace("generation: 1/2", "generation: 1/6").replace(
    "measurements:",
    """\
  - {name: H2, state: [1, 0], generation: 1/6, announce: Z, key: 0}
  - {name: H3, state: [cos(0.02), 1j*sin(0.02)], generation: 1/6, announce: Z, key: 0}
  - {name: V2, state: [sin(0.03), cos(0.03)], generation: 1/3, announce: Z, key: 1}
measurements:""",
)


def assert_tight(path):
    """The recomputed length is the claim, or barely above it."""
    verification = verify_certificate(path)
    assert verification.key_length == content(path)["key_length"] > 0
    assert 0 <= verification.proved_length - verification.key_length <= 1
    return verification


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"protocol": "six-state", "misalignment_rad": 0.1},
        DECOY | {"intensities": (0.6, 0.1, 0), "intensity_probabilities": (0.2, 0.5, 0.3)},
        DECOY | {"key_photon_numbers": (0, 1, 2)},
        DECOY | {"detection": "passive", "splitting_ratio": 0.2, "key_photon_numbers": (0, 1)},
    ],
    ids=["qubit", "six-state", "decoy", "photon-numbers", "passive"],
)
def test_built_in_protocols_verify(tmp_path, analysis, keys):
    verification = assert_tight(certificate(tmp_path, analysis=analysis, **keys))
    assert 5e-4 < verification.abort_probability <= 1e-3


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize("protocol", ["b92", "three-state", "qutrit", "kraus", "crowded"])
def test_custom_protocols_verify(tmp_path, analysis, protocol):
    channel = None
    if protocol in ("kraus", "crowded"):
        text = CUSTOM_BB84 if protocol == "kraus" else CROWDED_BB84
        protocol, channel = tmp_path / "protocol.yaml", tmp_path / "channel.yaml"
        protocol.write_text(text)
        channel.write_text(DAMPING)
    keys = {"gamma": 0.1, "alpha_minus_1": 1e-4, "rounds": 10**8, "depolarization": 0.005}
    [settings] = load_settings(protocol, channel, analysis=analysis, **keys)
    assert_tight(write_certificate(result_of(settings), tmp_path))


@pytest.mark.parametrize(
    "keys",
    [
        {"tradeoff": "surrogate"},
        {"gamma": None, "alpha_minus_1": None, "rounds": 10**6},
        {"protocol": "decoy-bb84", "optimize_intensities": True, "intensities": (0.5, 0.1)},
        {"analysis": "renyi", "alpha_minus_1": 0.6, "gamma": 0.5, "loss_db": 0},
        {"loss_db": None, "distance_km": 30, "detector_efficiency": 0.6},
    ],
    ids=["surrogate", "searched", "intensities", "large-alpha", "distance"],
)
def test_other_routes_to_a_key_verify(tmp_path, keys):
    assert_tight(certificate(tmp_path, **keys))


@pytest.mark.parametrize(
    ("acceptance", "said"), [("unique", "idealisation"), ("variable", "honest")]
)
def test_a_claim_without_limits_says_what_it_means(tmp_path, acceptance, said):
    path = certificate(tmp_path, analysis="renyi", acceptance=acceptance)
    assert assert_tight(path).abort_probability is None
    assert said in invoke("verify", path).stdout


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(
    ("keys", "has_key"),
    [
        ({"rounds": 10**18 - 1, "alpha_minus_1": 1e-15}, True),
        ({"rounds": 10**18, "gamma": 1e-4, "alpha_minus_1": 1e-11, "depolarization": 0}, True),
        ({"eps_secure": 1e-300, "eps_complete": 1e-300}, True),
        ({"loss_db": 1000, "rounds": 10**18}, False),
        ({"rounds": 1}, False),
        ({"depolarization": 0.4}, False),
    ],
)
def test_extreme_points_verify(tmp_path, analysis, keys, has_key):
    verification = verify_certificate(certificate(tmp_path, analysis=analysis, **keys))
    assert (verification.key_length > 0) == has_key
    assert verification.proved_length == pytest.approx(verification.key_length, rel=1e-6, abs=1)


def test_the_stored_version_1_certificate_still_verifies():
    verification = verify_certificate(ROOT / "tests" / "data" / "certificate-v1.json")
    assert verification.key_length == verification.proved_length == 532_980_358
    assert verification.settings.detection == "passive"


def test_stored_certificate_with_a_large_cutoff_still_verifies():
    verification = verify_certificate(ROOT / "tests" / "data" / "certificate-v1-cutoff.json")
    assert verification.key_length == verification.proved_length > 0
    assert verification.settings.photon_cutoff == 100


def scaled(factor):
    return lambda rows: (factor * np.array(rows)).tolist()


MORE_THAN_PROVED = "bits are proved"
POINT, MULTIPLIER = ("blocks", 0, "point", 1), ("blocks", 0, "multiplier")
FALSE_CLAIMS = [
    (("key_length", lambda bits: int(bits * 1.001)), MORE_THAN_PROVED),
    (("key_length", lambda bits: bits + 2), MORE_THAN_PROVED),
    (("key_length", -1), "negative"),
    (("tradeoff", "test:X0:X1", lambda f: f + 5), MORE_THAN_PROVED),
    (("tradeoff", "test:X0:X0", lambda f: f + 1), MORE_THAN_PROVED),
    (("tradeoff", "generation", 1e308), MORE_THAN_PROVED),
    (("tradeoff", "test:X0:X1", -1e308), MORE_THAN_PROVED),
    (("tradeoff", lambda f: dict.fromkeys(f, 1e200)), MORE_THAN_PROVED),
    (("limits", "test:X0:X1", 1, lambda count: count + 1000), MORE_THAN_PROVED),
    (("limits", "test:X0:X1", 1, lambda count: count - 200), "abort probability"),
    (("limits", "test:X0:X0", 0, lambda count: count + 12_000), "abort probability"),
    (("limits", "test:X0:X1", lambda pair: pair[::-1]), "lower <= upper"),
    (("limits", "test:X0:X1", 0, -1), "0 <= lower"),
    (("limits", "generation", [0, 5]), "add up to rounds"),
    (("limits", "generation", [10**10, 10**10]), "add up to rounds"),
    (("inputs", "loss_db", 3.1), "abort probability"),
    (("inputs", "depolarization", 0.009), "abort probability"),
    (("inputs", "depolarization", 0.011), "error_correction_bits"),
    (("inputs", "f_ec", 1.17), "error_correction_bits"),
    (("inputs", "eps_complete", 1e-4), "abort probability"),
    (("inputs", "eps_secure", 9e-9), MORE_THAN_PROVED),
    (("error_correction_bits", lambda bits: bits - 2), "error_correction_bits"),
    (("verification_bits", 26), "nothing of eps_secure"),
    (("verification_bits", -(10**30)), "nothing of eps_secure"),
    (("verification_bits", 10**30), "verification_bits"),
    (("verification_bits", 10**5), MORE_THAN_PROVED),
    (("gamma", 0.06), "the inputs fix it at 0.05"),
    (("alpha_minus_1", 2e-5), "the inputs fix it at 1e-05"),
    (("intensities", [0.5]), "parameters must be gamma, alpha_minus_1"),
    ((*POINT, "real", scaled(-1)), "not positive"),
    ((*POINT, "real", scaled(0)), "not positive"),
    ((*POINT, "real", np.eye(4).tolist()), MORE_THAN_PROVED),
    ((*POINT, "real", 0, 3, lambda x: math.nextafter(x, 1)), "point of block 1 is not Hermitian"),
    ((*POINT, "imag", np.eye(4).tolist()), "point of block 1 is not Hermitian"),
    ((*MULTIPLIER, "real", 0, 1, 1.0), "multiplier of block 1 is not Hermitian"),
    ((*MULTIPLIER, "real", 0, 0, lambda x: x + 0.01), MORE_THAN_PROVED),
    ((*MULTIPLIER, "real", [[1e300, 0], [0, 1e300]]), MORE_THAN_PROVED),
]


@pytest.mark.parametrize("analysis", ANALYSES)
@pytest.mark.parametrize(("change", "cause"), FALSE_CLAIMS)
def test_a_false_claim_is_rejected(tmp_path, analysis, change, cause):
    output = invoke("verify", edited(certificate(tmp_path, analysis=analysis), change), code=1)
    assert "REJECTED" in output.stdout
    assert cause in output.stdout


@pytest.mark.parametrize(
    ("analysis", "change", "cause"),
    [
        ("geat", ("alpha_minus_1", 0.5), "not between 1e-16 and 0.5"),
        ("geat", ("alpha_minus_1", -1e-5), "alpha_minus_1 is -1e-05, which is out of range"),
        ("renyi", ("alpha_minus_1", 1), "not between 1e-16 and 1,"),
        ("renyi", ("alpha_minus_1", 1e-200), "not between"),
        ("renyi-vn", ("alpha_minus_1", 0.44), "not between 1e-16 and 0.4307"),
        ("geat", ("tangent", -1), "tangent is not positive"),
        ("geat", ("tangent", lambda t: 2 * t), MORE_THAN_PROVED),
        ("renyi", (*POINT, "real", scaled(1e9)), "too large to be an attack"),
    ],
)
def test_each_analysis_keeps_to_its_range(tmp_path, analysis, change, cause):
    path = certificate(tmp_path, analysis=analysis)
    with pytest.raises(ClaimError, match=cause):
        verify_certificate(edited(path, ("inputs", "alpha_minus_1", None), change))


@pytest.mark.parametrize(
    ("optimised", "change", "cause"),
    [
        (False, ("intensities", 1, 0.03), "but the inputs fix"),
        (False, ("intensity_probabilities", [0.5, 0.25, 0.25]), "but the inputs fix"),
        (True, ("intensities", [0.9]), "intensities is .* out of range"),
        (True, ("intensities", 1, -0.02), "intensities is .* out of range"),
        (True, ("intensities", 0, 1e9), "intensities is .* out of range"),
        (True, ("intensity_probabilities", [1, 1, 1]), "probabilities is .* out of range"),
        (True, ("intensity_probabilities", [1, 0.5, -0.5]), "probabilities is .* out of range"),
    ],
)
def test_the_intensities_are_checked(tmp_path, optimised, change, cause):
    path = certificate(tmp_path, protocol="decoy-bb84")
    with pytest.raises(ClaimError, match=cause):
        verify_certificate(edited(path, ("inputs", "optimize_intensities", optimised), change))


@pytest.mark.parametrize("gamma", [-0.1, 0, 1])
def test_a_searched_gamma_keeps_to_its_range(tmp_path, gamma):
    with pytest.raises(ClaimError, match=r"gamma is .* out of range"):
        verify_certificate(
            edited(certificate(tmp_path), ("inputs", "gamma", None), ("gamma", gamma))
        )


def test_an_asymptotic_claim_is_of_a_rate(tmp_path):
    path = certificate(tmp_path, analysis="asymptotic", alpha_minus_1=None)
    verification = verify_certificate(path)
    assert (verification.key_length, verification.rounds) == (None, None)
    assert verification.key_rate == content(path)["key_rate"] > 0
    for change in (("key_rate", lambda rate: rate * (1 + 1e-9)), ("inputs", "loss_db", 3.001)):
        with pytest.raises(ClaimError, match="is proved"):
            verify_certificate(edited(path, change))


def test_a_weaker_claim_holds(tmp_path):
    path = certificate(tmp_path)
    proved = verify_certificate(path).proved_length
    more_leakage = ("error_correction_bits", lambda bits: bits + 1000)
    weaker = verify_certificate(edited(path, ("key_length", 5), more_leakage))
    assert (weaker.key_length, weaker.proved_length) == (5, proved - 1000)


def test_every_file_gets_a_verdict_and_the_worst_sets_the_exit_code(tmp_path):
    good = certificate(tmp_path)
    false = edited(good, ("key_length", 10**10))
    assert invoke("verify", false, good, code=1).stdout.count("\n") == 2
    output = invoke("verify", tmp_path / "absent.json", false, good, code=2)
    assert [line.split(": ")[1] for line in output.stdout.splitlines()] == ["REJECTED", "verified"]
    assert "absent.json: cannot be read" in output.stderr


def test_the_global_precision_is_neither_used_nor_changed(tmp_path):
    with ctx.workprec(10):
        assert_tight(certificate(tmp_path))
        assert ctx.prec == 10
