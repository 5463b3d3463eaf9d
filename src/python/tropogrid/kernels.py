"""The physics, compiled. Arguments are numbers, arrays, Series or DataArrays, and broadcast. NaN gives NaN.

The name of each argument gives its unit. Heights are above mean sea level. `constants` names a set of refractivity
constants, as the option --constants does.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .broadcasting import apply, as_floats, native


class Air(NamedTuple):
    pressure_hpa: Any
    temperature_k: Any
    vapour_hpa: Any


class BlindAtmosphere(NamedTuple):
    pressure_hpa: Any
    temperature_k: Any
    vapour_hpa: Any
    tm_k: Any
    zhd_mm: Any
    zwd_mm: Any


class Mapping(NamedTuple):
    """The ratios of slant to zenith delay."""

    hydrostatic: Any
    wet: Any


class Absorption(NamedTuple):
    """In Np km-1."""

    dry: Any
    vapour: Any


class Column(NamedTuple):
    pw_mm: Any
    zwd_mm: Any
    tm_k: Any


def saturation_pressure(temperature_k: ArrayLike) -> Any:
    """Over water, in hPa (Goff and Gratch 1946)."""
    return apply("saturation_pressure", temperature_k)


def dewpoint(vapour_hpa: ArrayLike) -> Any:
    """In K: the inverse of `saturation_pressure`."""
    return apply("dewpoint", vapour_hpa)


def specific_humidity(vapour_hpa: ArrayLike, pressure_hpa: ArrayLike) -> Any:
    """In kg kg-1."""
    return apply("specific_humidity", vapour_hpa, pressure_hpa)


def vapour_pressure(specific_humidity: ArrayLike, pressure_hpa: ArrayLike) -> Any:
    """In hPa, from specific humidity in kg kg-1."""
    return apply("vapour_pressure", specific_humidity, pressure_hpa)


def virtual_temperature(temperature_k: ArrayLike, vapour_hpa: ArrayLike, pressure_hpa: ArrayLike) -> Any:
    """In K."""
    return apply("virtual_temperature", temperature_k, vapour_hpa, pressure_hpa)


def vapour_density(vapour_hpa: ArrayLike, temperature_k: ArrayLike) -> Any:
    """In g m-3."""
    return apply("vapour_density", vapour_hpa, temperature_k)


def geometric_height(geopotential_m: ArrayLike, latitude: ArrayLike) -> Any:
    """In m."""
    return apply("geometric_height", geopotential_m, latitude)


def geopotential_height(geometric_m: ArrayLike, latitude: ArrayLike) -> Any:
    """In m."""
    return apply("geopotential_height", geometric_m, latitude)


def standard_pressure(height_m: ArrayLike) -> Any:
    """In hPa, of the ICAO atmosphere."""
    return apply("standard_pressure", height_m)


def geoid_undulation(latitude: ArrayLike, longitude: ArrayLike) -> Any:
    """The height of the EGM96 geoid above the ellipsoid, in m."""
    return apply("geoid_undulation", latitude, longitude)


def lifted(pressure_hpa: ArrayLike, temperature_k: ArrayLike, vapour_hpa: ArrayLike, rise_m: ArrayLike) -> Air:
    """The air so much higher, at the standard lapse rate and the same relative humidity."""
    return Air(*apply("lifted", pressure_hpa, temperature_k, vapour_hpa, rise_m, count=3))


def wet_refractivity(vapour_hpa: ArrayLike, temperature_k: ArrayLike, constants: str = "bevis") -> Any:
    """In ppm."""
    return apply("wet_refractivity", vapour_hpa, temperature_k, constants=constants)


def pi(tm_k: ArrayLike, constants: str = "bevis") -> Any:
    """Π = PW / ZWD, about 0.15 (Bevis et al. 1994, eq. 2)."""
    return apply("pi", tm_k, constants=constants)


def pi_relative_error(tm_k: ArrayLike, tm_sigma_k: ArrayLike, constants: str = "bevis") -> Any:
    """From Tm and the constants (Bevis et al. 1994, eq. 7)."""
    return apply("pi_relative_error", tm_k, tm_sigma_k, constants=constants)


def saastamoinen_hydrostatic(
    pressure_hpa: ArrayLike, latitude: ArrayLike, height_m: ArrayLike, constants: str = "bevis"
) -> Any:
    """ZHD in mm (Saastamoinen 1972; Davis et al. 1985)."""
    return apply("saastamoinen_hydrostatic", pressure_hpa, latitude, height_m, constants=constants)


def saastamoinen_wet(temperature_k: ArrayLike, vapour_hpa: ArrayLike) -> Any:
    """ZWD in mm (Saastamoinen 1972)."""
    return apply("saastamoinen_wet", temperature_k, vapour_hpa)


def hopfield_hydrostatic(pressure_hpa: ArrayLike, temperature_k: ArrayLike, constants: str = "bevis") -> Any:
    """ZHD in mm (Hopfield 1969)."""
    return apply("hopfield_hydrostatic", pressure_hpa, temperature_k, constants=constants)


def hopfield_wet(temperature_k: ArrayLike, vapour_hpa: ArrayLike, constants: str = "bevis") -> Any:
    """ZWD in mm (Hopfield 1969)."""
    return apply("hopfield_wet", temperature_k, vapour_hpa, constants=constants)


def askne_nordius_wet(
    vapour_hpa: ArrayLike, tm_k: ArrayLike, decrease_factor: ArrayLike, constants: str = "bevis"
) -> Any:
    """ZWD in mm (Askne and Nordius 1987)."""
    return apply("askne_nordius_wet", vapour_hpa, tm_k, decrease_factor, constants=constants)


def unb3m(latitude: ArrayLike, height_m: ArrayLike, day_of_year: ArrayLike) -> BlindAtmosphere:
    """Leandro, Santos and Langley (2006). A day of NaN gives the annual mean."""
    return BlindAtmosphere(*apply("unb3m", latitude, height_m, day_of_year, count=6))


def niell(elevation_deg: ArrayLike, latitude: ArrayLike, height_m: ArrayLike, day_of_year: ArrayLike) -> Mapping:
    """Niell (1996)."""
    return Mapping(*apply("niell", elevation_deg, latitude, height_m, day_of_year, count=2))


def herring(elevation_deg: ArrayLike, latitude: ArrayLike, height_m: ArrayLike, temperature_k: ArrayLike) -> Mapping:
    """Herring's (1992) MTT."""
    return Mapping(*apply("herring", elevation_deg, latitude, height_m, temperature_k, count=2))


def vmf1(
    elevation_deg: ArrayLike,
    hydrostatic_a: ArrayLike,
    wet_a: ArrayLike,
    latitude: ArrayLike,
    height_m: ArrayLike,
    modified_julian_day: ArrayLike,
) -> Mapping:
    """Böhm et al. (2006). A grid's coefficients need the ellipsoidal height, and a site's a height of 0."""
    return Mapping(
        *apply("vmf1", elevation_deg, hydrostatic_a, wet_a, latitude, height_m, modified_julian_day, count=2)
    )


def chen_herring(elevation_deg: ArrayLike) -> Any:
    """The ratio of slant delay to gradient (Chen and Herring 1997)."""
    return apply("chen_herring", elevation_deg)


def gas_absorption(
    frequency_ghz: ArrayLike, pressure_hpa: ArrayLike, temperature_k: ArrayLike, vapour_hpa: ArrayLike
) -> Absorption:
    """ITU-R P.676-13, Annex 1."""
    return Absorption(*apply("gas_absorption", frequency_ghz, pressure_hpa, temperature_k, vapour_hpa, count=2))


def liquid_absorption(frequency_ghz: ArrayLike, temperature_k: ArrayLike) -> Any:
    """In Np km-1 for 1 g m-3 of droplets (Liebe, Hufford and Manabe 1991)."""
    return apply("liquid_absorption", frequency_ghz, temperature_k)


def integrate_columns(
    height_m: ArrayLike,
    pressure_hpa: ArrayLike,
    temperature_k: ArrayLike,
    vapour_hpa: ArrayLike,
    axis: int = -1,
    constants: str = "bevis",
) -> Column:
    """Integrates as `sonde` does, without its checks, and gives plain arrays.

    The levels lie along `axis`, in any order, at geometric heights. One with a NaN is left out.
    """
    given = (height_m, pressure_hpa, temperature_k, vapour_hpa)
    if len({getattr(value, "dims", None) for value in given if np.ndim(value) > 1} - {None}) > 1:
        raise ValueError("give the DataArrays the same dimensions in the same order")
    levels = [np.moveaxis(array, axis, -1) for array in np.broadcast_arrays(*map(as_floats, given))]
    results = np.empty((3, *levels[0].shape[:-1]))
    native.integrate_columns(
        [np.ascontiguousarray(array).ravel() for array in levels], list(results.reshape(3, -1)), constants
    )
    return Column(*results)
