"""A toy theorem: that of `renyi`, less a margin in every round."""

from qkdrate.proof.theorems.renyi import Renyi


class RenyiWithMargin(Renyi):
    def accumulate(self, attacks, witness):
        accumulated = super().accumulate(attacks, witness)
        return accumulated._replace(entropy=accumulated.entropy - witness.parameters["margin"])
