"""Handing a witness to the proof, with the records that its settings stand for."""

from qkdrate.config.security import Security
from qkdrate.devices.round import Round
from qkdrate.errors import ClaimError
from qkdrate.forecast.assembly import Experiment
from qkdrate.forecast.schedule import planned_rounds
from qkdrate.methods import ANALYSES
from qkdrate.proof.balls import BALLS, precisely
from qkdrate.proof.kernel import Expected, Proof
from qkdrate.proof.witness import Witness
from qkdrate.schema.common import CommonSettings
from qkdrate.schema.parameters import check_against
from qkdrate.schema.parts import record_of


def prove(settings: CommonSettings, witness: Witness, reserve: float = 0.0) -> Proof:
    """What `witness` proves for `settings`. Raises `ClaimError` if a premise fails."""
    analysis, values = ANALYSES[settings.analysis], witness.parameters
    if (theorem := analysis.theorem()) is None:
        raise ClaimError(f"analysis {settings.analysis} is a comparison, and proves nothing")
    check_against(values, analysis.all_parameters(settings))
    with precisely():
        experiment = Experiment(settings, values, BALLS)

    def expect(round_: Round) -> Expected:
        forecast = experiment.forecast(round_)
        return Expected(
            forecast.distribution,
            forecast.sifted,
            forecast.key_uncertainty * settings.f_ec,
            planned_rounds(settings, values, float(forecast.sifted)),
        )

    security = record_of(Security, settings)
    return Proof(experiment.setup, theorem, security, witness, expect, reserve)
