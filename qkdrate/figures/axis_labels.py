"""What a column is called on an axis."""

from collections.abc import Sequence

from qkdrate.figures.columns import Y_LABELS, whole_column
from qkdrate.figures.curves import Curve
from qkdrate.figures.notation import entry_symbol
from qkdrate.schema.common import LOSS_KEYS
from qkdrate.settings import KEYS
from qkdrate.table.columns import TERM_COLUMNS
from qkdrate.wording.terms import term_name

_COMPUTED = {
    **Y_LABELS,
    **{
        column: f"Term for {term_name(name)} (bits per signal)"
        for name, column in TERM_COLUMNS.items()
    },
    "entropy_term": "Entropy term (bits per signal)",
    "certified_gap": "Certified gap (share of the entropy)",
    "sifted_bits": "Sifted bits",
    "sifted_qber": "Error rate of the sifted key",
    "profile_seconds": "Part of the profile used (s)",
}
_ENTRIES = {
    "intensities": "Intensity {} (photons per pulse)",
    "intensity_probabilities": "Probability {}",
    "generation_intensity_probabilities": "Probability {}",
}


def axis_label(column: str, curves: Sequence[Curve]) -> str:
    """Its meaning and unit. A column of the user's own keeps its name."""
    if column in _COMPUTED:
        return _COMPUTED[column]
    if column not in KEYS:
        return _ENTRIES.get(whole_column(column), "{}").format(entry_symbol(column))
    meaning, unit = KEYS[column].meaning, KEYS[column].unit
    has_profile = [curve.has_profile for curve in curves]
    if column in LOSS_KEYS and any(has_profile):
        quantity = "Loss" if column == "loss_db" else "Fibre"
        meaning = (
            f"{quantity} added to the profile"
            if all(has_profile)
            else f"{meaning}, on top of any profile"
        )
    return f"{meaning} ({unit})" if unit else meaning
