"""Matplotlib's settings while a figure is drawn or saved.

A matplotlibrc is made for other work, and may need LaTeX or a screen. Only its fonts are used.
Any other setting comes from a style that the user names.
"""

import logging
import threading
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from qkdrate.errors import MACHINE_ERRORS, InputError, InputWarning
from qkdrate.figures.look import Look

# The palette of Okabe and Ito for colour-blind readers, less its yellow, which fades on white.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
_FONT_KEYS = ("family", "serif", "sans-serif", "monospace", "cursive", "fantasy")
_FALLBACK_FONT = "DejaVu Sans"  # comes with Matplotlib, and has Greek letters and superscripts
_NARROW_INCHES = 5  # below this, a figure is taken to be for one column of a journal
# Matplotlib's settings are the whole process's, so threads take turns at changing them.
_TURN = threading.RLock()

_ORDINARY = {
    "figure.dpi": 150,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.9",
    "lines.linewidth": 1.4,
    "lines.markersize": 3.5,
    "legend.fontsize": 9,
    "legend.handlelength": 3,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "0.85",
    "legend.fancybox": False,
}
_NARROW = {
    "font.size": 8,
    "axes.titlesize": "medium",
    "axes.linewidth": 0.6,
    "grid.linewidth": 0.5,
    "lines.linewidth": 1,
    "lines.markersize": 2.5,
    "legend.fontsize": 7,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.25,
    "legend.columnspacing": 1,
    "legend.borderaxespad": 0.4,
    "patch.linewidth": 0.6,
}
# No style changes these. Names are never run through LaTeX, journals refuse fonts that are not
# embedded or are of Type 3, and the same table gives the same file.
_FIXED = {
    "text.usetex": False,
    "text.parse_math": True,
    "pdf.fonttype": 42,
    "pdf.use14corefonts": False,
    "svg.hashsalt": "qkdrate",
    "savefig.bbox": None,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}


@contextmanager
def with_settings(values: Mapping[Any, Any]) -> Iterator[None]:
    """Gives Matplotlib these settings, and afterwards those that it had before."""
    import matplotlib as mpl

    with _TURN, mpl.rc_context(dict(values)):
        yield


@contextmanager
def applying_style(look: Look) -> Iterator[Look]:
    """Sets up Matplotlib for the look, and yields it with the size that its style may give."""
    import_matplotlib()
    with _TURN, _style_of(look) as sized:
        yield sized


@contextmanager
def _style_of(look: Look) -> Iterator[Look]:
    import matplotlib as mpl
    from matplotlib.rcsetup import cycler

    chosen = {} if look.style is None else _read_style(look.style)
    if look.size is None and "figure.figsize" in chosen:
        look = look._replace(size=tuple(chosen["figure.figsize"]))
    current: Any = mpl.rcParams
    fonts = {f"font.{key}": current[f"font.{key}"] for key in _FONT_KEYS}
    values: dict[Any, Any] = _ORDINARY | fonts | {"axes.prop_cycle": cycler(color=COLOURS)}
    if look.size is not None:
        values["savefig.dpi"] = 300
        values |= _NARROW if look.size[0] < _NARROW_INCHES else {}
    values |= chosen | _FIXED
    with mpl.rc_context():
        mpl.rcdefaults()
        mpl.rcParams.update(values)
        mpl.rcParams["font.family"] = _installed_families(mpl.rcParams["font.family"])
        try:
            yield look
        except (InputError, *MACHINE_ERRORS):
            raise
        except Exception as error:  # Matplotlib checks many values only when it uses them
            if look.style is None:
                raise
            raise InputError(f"{look.style}: Matplotlib cannot draw with it: {error}") from None


def palette(size: int) -> Sequence[str]:
    """The colours of the style if it has this many, and else our own."""
    import matplotlib as mpl

    colours = mpl.rcParams["axes.prop_cycle"].by_key().get("color", [])
    return colours if len(colours) >= size else COLOURS


def import_matplotlib() -> None:
    """Says why, if Matplotlib cannot be loaded."""
    try:
        with _TURN:
            import matplotlib.figure  # noqa: F401
    except ImportError:
        raise InputError(
            'plotting needs matplotlib; in the qkdrate folder, run: pip install ".[plot]"'
        ) from None
    except MACHINE_ERRORS:
        raise
    except Exception as error:  # it reads the user's settings as it loads
        raise InputError(f"Matplotlib cannot start; check your matplotlibrc: {error}") from None


def _read_style(path: Path) -> dict[str, Any]:
    """The settings in a style file, or those of Matplotlib's own style of that name."""
    from tempfile import TemporaryDirectory

    import matplotlib as mpl
    from matplotlib.style import library

    from qkdrate.inputs.text import MEGABYTE, read_text

    complaints: list[str] = []
    if str(path) in library and not path.exists():
        found = library[str(path)]
    else:
        # Matplotlib reads only plain UTF-8, so it gets a copy in that form.
        with TemporaryDirectory() as folder, _logged("matplotlib") as logged:
            copy = Path(folder, "style")
            copy.write_text(read_text(path, MEGABYTE), encoding="utf-8")
            try:
                found = mpl.rc_params_from_file(copy, use_default_template=False)
            except ValueError as error:
                raise InputError(f"{path}: is not a Matplotlib style: {error}") from None
        for message in logged:
            first_line = message.strip().splitlines()[0]
            complaints.append(
                first_line.replace(repr(copy), str(path)).replace(str(copy), str(path))
            )
    chosen: dict[str, Any] = {key: found[key] for key in found if not key.startswith("backend")}
    if complaints and not chosen:
        raise InputError(f"{path}: is not a Matplotlib style, with lines such as font.size: 9")
    if chosen.get("text.usetex"):
        complaints.append(f"{path}: text.usetex is ignored, since labels are plain text.")
    for complaint in complaints:
        warnings.warn(complaint, InputWarning, stacklevel=1)
    return chosen


def _installed_families(families: list[str]) -> list[str]:
    """Those that are installed, and then one for the characters that they may lack."""
    from matplotlib.font_manager import FontProperties, findfont

    installed = []
    for family in families:
        try:
            findfont(FontProperties(family=[family]), fallback_to_default=False)
        except ValueError:
            message = f"the font {family} is not installed, so another takes its place."
            warnings.warn(message, InputWarning, stacklevel=1)
        else:
            installed.append(family)
    return [*installed, _FALLBACK_FONT]


@contextmanager
def _logged(name: str) -> Iterator[list[str]]:
    """Yields a list that takes the place of a logger's output."""
    messages: list[str] = []

    def divert(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    logger = logging.getLogger(name)
    logger.addFilter(divert)
    try:
        yield messages
    finally:
        logger.removeFilter(divert)
