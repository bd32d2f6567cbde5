"""The constants of the Newton solver, and what a solve says about itself."""

from typing import Literal, NamedTuple


class SolverSettings(NamedTuple):
    """All that steers `newton` and `path`.

    μ is the barrier's weight, and the *target* is its next value. Gaps and μ are in units of a
    problem's scale, which is about its sifted rate.
    """

    # When to stop
    tolerance: float = 1e-7  # a hundredth of the least gain that a finite search pursues
    max_iterations: int = 120  # most solves take 10 to 25, and those with many branches about 50
    accepted_gap: float = 4  # times the tolerance, of which the barrier alone takes up to 2
    # At the final μ, steps only polish. After each `patience` of them the tolerance is widened,
    # which frees an iterate that is stuck and leaves room for the rounding allowances.
    patience: int = 5
    widening: float = 4
    max_polishing: int = 30
    final_within: float = 2  # a μ within this factor of the final one counts as final

    # Limits on target/μ. Below the first, steps jam at the boundary; above the second, they crawl.
    least_reduction: float = 0.02
    greatest_reduction: float = 0.8
    # The predictor treats the entropy as a parabola. So target/μ is also at least this multiple of
    # the entropy's departure from its last parabola, up to a limit.
    caution: float = 0.03
    greatest_caution: float = 0.5
    # A step goes this share of the way to the boundary, and this much more after a full step.
    # Closer to the boundary, the next step would be short.
    step_fraction: float = 0.9
    extra_step_fraction: float = 0.08
    # S only scales a step. At the final μ it may overshoot to its floor, so that X can grow fast.
    slack_overshoot: float = 10
    slack_floor: float = 0.1  # of μ; a smaller S would hide the boundary from the next step

    # An adaptive problem is adapted whenever μ has fallen by the first factor, until μ is the
    # second. After that the problem must stand still for Newton's method to converge.
    adapt_every: float = 4
    adapt_until: float = 1e-6
    # After a warm start it is also adapted in so many first steps, if they gain more than this.
    adjusting_steps: int = 3
    adjusting_gain: float = 1e-4

    cold_arrivals: float = 0.3  # the first attack lets this share of what is plausible arrive
    checkpoint_every: float = 3  # a fall of μ by this factor; more would only fill the memory
    latest_join: float = 10  # times the final μ; any later, even a small change can jam a step
    joinable: float = 0.3  # the share of the step to the central path that must fit in the cones
    retreat: float = 3  # if only a share s fits, the next try is at a μ larger by this/s³


DEFAULT_SETTINGS = SolverSettings()
# "inaccurate" has met a widened tolerance, and "stalled" has stopped making progress.
Status = Literal["optimal", "inaccurate", "stalled", "iteration limit", "numerical error"]


class SolveReport(NamedTuple):
    """How a solve ended. Whatever its status, its bound is valid; it may only be low.

    `gap` is the distance from that bound up to the value of an attack, in units of the scale.
    """

    solver: str
    status: Status
    iterations: int
    gap: float
    tolerance: float
    max_iterations: int
    is_warm: bool = False
