"""A ray tracer that shares no code and no method with tropogrid's, for ERA5 on pressure levels.

It integrates the ray equation d(n t)/ds = grad n in three dimensions, by Runge and Kutta, over the WGS 84 ellipsoid.
The density of the air is the slope of a cubic spline through the logarithm of its pressure.
"""

import numpy as np
import xarray as xr
from scipy.interpolate import CubicSpline, RegularGridInterpolator

EQUATOR_M, ECCENTRICITY2 = 6378137.0, 6.69437999e-3
TOP_M = 80000.0
HEIGHTS_M = np.concatenate([np.arange(-500, 16000, 25.0), np.arange(16000, TOP_M + 3000, 100.0)])
K1, K2_PRIME, K3, DRY_GAS = 77.6, 22.1, 3.739e5, 287.05


def gravity(latitude, height_m=0.0):
    sine2 = np.sin(np.radians(latitude)) ** 2
    at_sea = 9.7803253359 * (1 + 1.931853e-3 * sine2) / np.sqrt(1 - ECCENTRICITY2 * sine2)
    return at_sea / (1 + height_m / 6.35e6) ** 2


def refractivity_of_column(latitude, hpa, geopotential, t, q):
    """n - 1 at HEIGHTS_M. Above the top, the air keeps its temperature."""
    heights_m = 6.35e6 * geopotential / (6.35e6 * gravity(latitude) - geopotential)
    inside = HEIGHTS_M.clip(heights_m[0], heights_m[-1])
    log_hpa = CubicSpline(heights_m, np.log(hpa))
    slope = log_hpa(inside, 1)
    hydrostatic = -K1 * DRY_GAS * np.exp(log_hpa(inside) + slope * (HEIGHTS_M - inside)) * slope
    vapour = np.maximum(q, 1e-9) * hpa / (0.622 + 0.378 * q)
    log_wet = np.interp(HEIGHTS_M, heights_m, np.log((K2_PRIME + K3 / t) * vapour / t))
    wet = np.exp(log_wet - np.maximum(HEIGHTS_M - inside, 0) / 2000)
    return 1e-6 * (hydrostatic / gravity(latitude, HEIGHTS_M) + wet)


def geodetic(points):
    """By Bowring's formula."""
    x, y, z = points.T
    across, polar_m = np.hypot(x, y), EQUATOR_M * np.sqrt(1 - ECCENTRICITY2)
    angle = np.arctan2(z * EQUATOR_M, across * polar_m)
    latitude = np.arctan2(
        z + ECCENTRICITY2 / (1 - ECCENTRICITY2) * polar_m * np.sin(angle) ** 3,
        across - ECCENTRICITY2 * EQUATOR_M * np.cos(angle) ** 3,
    )
    sine = np.sin(latitude)
    height_m = across * np.cos(latitude) + z * sine - EQUATOR_M * np.sqrt(1 - ECCENTRICITY2 * sine**2)
    return height_m, np.degrees(latitude), np.degrees(np.arctan2(y, x))


def axes_at(latitude, longitude):
    """East, north and up."""
    phi, lam = np.radians(latitude), np.radians(longitude)
    east = np.stack([-np.sin(lam), np.cos(lam), 0 * lam], axis=-1)
    up = np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)], axis=-1)
    return east, np.cross(up, east), up


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


class Air:
    def __init__(self, path):
        field = xr.load_dataset(path).isel(time=0).sortby(["latitude", "longitude"]).sortby("level", ascending=False)
        self.latitudes, self.longitudes = field.latitude.values.astype(float), field.longitude.values.astype(float)
        z, t, q = (field[name].transpose("latitude", "longitude", "level").values.astype(float) for name in "ztq")
        hpa = field.level.values.astype(float)
        cube = [
            [refractivity_of_column(latitude, hpa, *column) for column in zip(*rows, strict=True)]
            for latitude, *rows in zip(self.latitudes, z, t, q, strict=True)
        ]
        values = np.stack([np.array(cube), np.gradient(cube, HEIGHTS_M, axis=2)], axis=-1)
        for axis, degrees in enumerate((self.latitudes, self.longitudes)):
            values = np.concatenate([values, np.gradient(values[..., :1], np.radians(degrees), axis=axis)], axis=-1)
        self.interpolate = RegularGridInterpolator((self.latitudes, self.longitudes, HEIGHTS_M), values)

    def rates(self, state):
        """Of the position, of n times the direction, and of the optical path, by the length along the ray."""
        height_m, latitude, longitude = geodetic(state[:, :3])
        place = (latitude.clip(*self.latitudes[[0, -1]]), longitude.clip(*self.longitudes[[0, -1]]))
        excess, by_height, by_latitude, by_longitude = self.interpolate((*place, height_m.clip(max=HEIGHTS_M[-1]))).T
        east, north, up = axes_at(latitude, longitude)
        by_east = by_longitude / np.cos(np.radians(latitude))
        gradient = up * by_height[:, None] + (north * by_latitude[:, None] + east * by_east[:, None]) / 6.37e6
        return np.column_stack([unit(state[:, 3:6]), gradient, 1 + excess]), height_m

    def shoot(self, start, direction):
        state = np.column_stack([start, direction, np.zeros(len(start))])
        state[:, 3:6] *= self.rates(state)[0][:, 6:]
        while True:
            first, height_m = self.rates(state)
            if height_m.min() > TOP_M:
                return state
            rise = np.sum(unit(state[:, :3]) * first[:, :3], axis=1)
            step = np.where(height_m > TOP_M, 0, np.minimum(40 * np.exp(height_m / 9000), 2000) / rise)[:, None]
            second = self.rates(state + step / 2 * first)[0]
            third = self.rates(state + step / 2 * second)[0]
            state = state + step / 6 * (first + 2 * second + 2 * third + self.rates(state + step * third)[0])

    def delays_mm(self, rays):
        """Of a table of latitude, longitude, height_m, azimuth_deg and elevation_deg, towards a distant source."""
        latitude, height_m = rays.latitude.values, rays.height_m.values
        east, north, up = axes_at(latitude, rays.longitude.values)
        prime_m = EQUATOR_M / np.sqrt(1 - ECCENTRICITY2 * up[:, 2] ** 2)
        start = up * (prime_m + height_m)[:, None] - np.outer(ECCENTRICITY2 * prime_m * up[:, 2], [0, 0, 1])
        azimuth, elevation = (np.radians(rays[name].values)[:, None] for name in ("azimuth_deg", "elevation_deg"))
        wanted = np.cos(elevation) * (east * np.sin(azimuth) + north * np.cos(azimuth)) + np.sin(elevation) * up
        aim = unit(wanted + 2.6e-4 * np.cos(elevation) / np.tan(elevation + 0.01) * up)
        for _ in range(8):
            end = self.shoot(start, aim)
            miss = wanted - unit(end[:, 3:6])
            if np.abs(miss).max() < 1e-6:  # 0.25 mm at 5°
                return 1000 * (end[:, 6] - np.sum((end[:, :3] - start) * unit(end[:, 3:6]), axis=1))
            aim = unit(aim + miss)
        raise ArithmeticError("the rays do not reach their source")
