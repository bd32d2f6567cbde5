"""The settings of one point: the common keys, joined with those that the parts bring."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, make_dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from qkdrate.config.premises import Premise
from qkdrate.devices.statistics import STATISTICS
from qkdrate.errors import InputWarning
from qkdrate.forecast.assembly import device_parts
from qkdrate.forecast.presets import PRESETS, source_name
from qkdrate.forecast.receivers import RECEIVERS
from qkdrate.forecast.sources import SOURCES
from qkdrate.methods import ANALYSES
from qkdrate.methods.acceptance import ACCEPTANCES
from qkdrate.schema.common import LATER_KEYS, CommonSettings
from qkdrate.schema.keys import Key, Scope, demand
from qkdrate.schema.parameters import Parameter
from qkdrate.schema.parts import Part
from qkdrate.schema.released import POSITIONAL_FIELDS
from qkdrate.schema.spelling import blaming
from qkdrate.schema.structure import parse_custom, parse_kraus
from qkdrate.schema.values import Choice, Label
from qkdrate.schema.variables import bound_kraus, bound_protocol, parse_variables, used_names
from qkdrate.wording.cautions import cautions
from qkdrate.wording.premises import premises

if TYPE_CHECKING:
    from qkdrate.methods.analysis import Analysis
    from qkdrate.proof.witness import Witness

# Each of these keys chooses one part from a table.
TABLES: dict[str, Mapping[str, Part]] = {
    "source": SOURCES,
    "detection": RECEIVERS,
    "analysis": ANALYSES,
    "acceptance": ACCEPTANCES,
}


def _all_keys() -> dict[str, Key]:
    """Every key. One that a part brings or takes applies only where such a part is chosen."""
    keys = {item.name: item.metadata["key"] for item in fields(CommonSettings) if item.metadata}
    keys["protocol"] = keys["protocol"]._replace(kind=Choice(*PRESETS))
    keys["statistics"] = keys["statistics"]._replace(kind=Choice(*STATISTICS))
    for selector, table in TABLES.items():
        keys[selector] = keys[selector]._replace(kind=Choice(*table))
        users: dict[str, list[str]] = {}
        for part_name, part in table.items():
            keys |= part.keys
            for name in (*part.takes, *part.keys):
                users.setdefault(name, []).append(part_name)
        for name, part_names in users.items():
            keys[name] = keys[name]._replace(scope=_scope(selector, part_names))
    return keys | LATER_KEYS


def _scope(selector: str, part_names: list[str]) -> Scope:
    """A key of another analysis is ignored, so that a sweep can compare analyses."""
    needs = f"{selector} {' or '.join(part_names)}"
    presets = [name for name, preset in PRESETS.items() if preset.source in part_names]
    if selector == "source" and presets:
        needs = f"protocol {' or '.join(presets)}, or {needs}"

    def includes(point: Mapping[str, Any]) -> bool:
        if selector == "source":
            return source_name(point["protocol"], point.get("source")) in part_names
        return point.get(selector, getattr(CommonSettings, selector)) in part_names

    return Scope(needs, includes, selector != "analysis", selector)


def _later_fields() -> list[tuple[str, Any, Any]]:
    """The released keys of parts in their frozen order, and then all new keys as keyword-only."""
    common = CommonSettings.__dataclass_fields__
    names = [name for name in POSITIONAL_FIELDS if name not in common]
    names += [name for name in KEYS if name not in POSITIONAL_FIELDS]
    defaults = {name: KEYS[name].default for name in names} | {"variables": None, "channel": None}
    return [
        (name, Any, field(default=default, kw_only=name not in POSITIONAL_FIELDS))
        for name, default in defaults.items()
    ]


KEYS = _all_keys()

if TYPE_CHECKING:
    _WithPartKeys = CommonSettings
else:
    _WithPartKeys = make_dataclass(
        "_WithPartKeys", _later_fields(), bases=(CommonSettings,), frozen=True
    )


@dataclass(frozen=True)
class Settings(_WithPartKeys):
    """Everything that determines one key rate. `None` means "auto" or "not given".

    Values are checked and put in a normal form on construction; bad ones raise `InputError`.
    `variables` maps the names in the numbers of `custom` and `kraus` to their values. `channel`
    names the channel in a run that has several, and plays no part in the rate.
    """

    if TYPE_CHECKING:

        def __init__(self, protocol: str, *values: Any, **keys: Any) -> None: ...

    def __post_init__(self) -> None:
        self._normalise()
        self._check_variables()
        values = vars(self)
        for name, key in KEYS.items():
            if key.scope.strict and values[name] != DEFAULTS[name]:
                demand(key.scope.includes(values), name, key.requirement)
        self._check_common_keys()
        for part in self.parts():
            part.check(self)

    @property
    def is_finite(self) -> bool:
        """Whether the analysis is for a finite number of rounds."""
        return self.chosen_analysis.is_finite

    @property
    def has_order(self) -> bool:
        """Whether the analysis has a Rényi parameter α."""
        return KEYS["alpha_minus_1"].scope.includes(vars(self))

    @property
    def chosen_analysis(self) -> "Analysis":
        return ANALYSES[self.analysis]

    def parts(self) -> Iterator[Part]:
        """The devices and the analysis."""
        yield from device_parts(self)
        yield self.chosen_analysis

    def parameters(self) -> list[Parameter]:
        """The parameters of all parts, fixed or searched."""
        return self.chosen_analysis.all_parameters(self)

    def cautions(self) -> list[str]:
        """Warnings of ordinary mistakes that would inflate the rate for these settings."""
        return cautions(self)

    def premises(self, witness: "Witness") -> list[Premise]:
        """All that the key of `witness` assumes, in words."""
        return premises(self, witness)

    def _check_variables(self) -> None:
        """Every number has a value, and every variable has a use."""
        if self.custom is not None:
            bound_protocol(self.custom, self.variables)
        if self.kraus is not None:
            bound_kraus(self.kraus, self.variables)
        for name in self.variables or ():
            is_used = name in used_names(self.custom, self.kraus)
            demand(is_used, name, "is a variable that no number in custom or kraus uses")

    def _normalise(self) -> None:
        values = vars(self)
        profile = values["loss_profile"]
        if isinstance(profile, str | PathLike):
            from qkdrate.inputs.stretches import load_stretches

            values["loss_profile"] = load_stretches(profile)
        for name, key in KEYS.items():
            if name == "protocol" or values[name] is not DEFAULTS[name]:
                with blaming(name):
                    written, values[name] = values[name], key.parse(values[name])
                    if isinstance(written, str) and written[-1:].isalpha() and key.units:
                        _warn_of_slips(name, written)
        if self.custom is not None:
            values["custom"] = parse_custom(self.custom)
        if self.kraus is not None:
            values["kraus"] = parse_kraus(self.kraus)
        if self.variables is not None:
            with blaming("variables"):
                values["variables"] = parse_variables(self.variables, KEYS)
        if self.channel is not None:
            with blaming("channel"):
                values["channel"] = Label().parse(self.channel)
        values["key_photon_numbers"] = tuple(sorted(self.key_photon_numbers))
        # What the protocol implies stays unsaid, so that replacing the protocol replaces it too.
        if self.source == PRESETS[self.protocol].source:
            values["source"] = None
        if self.name == self.protocol:
            values["name"] = None


def _warn_of_slips(name: str, text: str) -> None:
    """A number with a unit gets the warnings that it would get in a config."""
    from qkdrate.inputs.slips import entry_doubts

    for doubt in entry_doubts(name, KEYS[name], text):
        warnings.warn(f"{name}: {doubt}", InputWarning, stacklevel=5)


DEFAULTS: dict[str, object] = {item.name: item.default for item in fields(Settings)}
