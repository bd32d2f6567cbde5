"""Computes the loss of a downlink from a satellite in low orbit that passes straight overhead.

Usage: python scripts/leo_pass.py > configs/leo-pass.csv

The orbit is a circle around a spherical Earth that does not turn. The loss has three parts:

- diffraction: the share of a Gaussian beam that falls on the receiving telescope;
- the atmosphere: flat layers, so that its loss in dB grows as 1/sin(elevation);
- a fixed allowance for pointing and for the receiver's optics.

The detectors' efficiency is left to the channel config. Clouds and turbulence are left out. The
figures describe no particular mission: edit them to plan your own.
"""

import math

EARTH_RADIUS_M = 6.371e6
EARTH_GM_M3_PER_S2 = 3.986004e14

ALTITUDE_M = 500e3
LOWEST_ELEVATION_DEG = 10
WAVELENGTH_M = 850e-9
BEAM_WAIST_M = 0.04  # the radius at which the intensity has fallen to 1/e²
RECEIVER_RADIUS_M = 0.35
ZENITH_TRANSMITTANCE = 0.8
POINTING_AND_OPTICS_DB = 8.0
STEP_S = 2


def line_of_sight(time_s: float) -> tuple[float, float]:
    """The satellite's distance in metres and elevation in radians; it is overhead at time 0."""
    orbit_radius = EARTH_RADIUS_M + ALTITUDE_M
    angle = time_s * math.sqrt(EARTH_GM_M3_PER_S2 / orbit_radius**3)  # seen from Earth's centre
    up = orbit_radius * math.cos(angle) - EARTH_RADIUS_M
    along = orbit_radius * abs(math.sin(angle))
    return math.hypot(up, along), math.atan2(up, along)


def loss_db(distance_m: float, elevation_rad: float) -> float:
    """The loss from the satellite's telescope to the detectors."""
    rayleigh_range = math.pi * BEAM_WAIST_M**2 / WAVELENGTH_M
    beam_radius = BEAM_WAIST_M * math.hypot(1, distance_m / rayleigh_range)
    collected = 1 - math.exp(-2 * (RECEIVER_RADIUS_M / beam_radius) ** 2)
    atmosphere = ZENITH_TRANSMITTANCE ** (1 / math.sin(elevation_rad))
    return POINTING_AND_OPTICS_DB - 10 * math.log10(collected * atmosphere)


def main() -> None:
    """Prints a row for each step at which the satellite is high enough."""
    last = 0
    while line_of_sight(last + STEP_S)[1] >= math.radians(LOWEST_ELEVATION_DEG):
        last += STEP_S
    print("time_s,elevation_deg,range_km,loss_db")
    for time_s in range(-last, last + 1, STEP_S):
        distance, elevation = line_of_sight(time_s)
        loss = loss_db(distance, elevation)
        print(f"{time_s},{math.degrees(elevation):.1f},{distance / 1000:.0f},{loss:.2f}")


if __name__ == "__main__":
    main()
