"""Standard bonded steel single pipes: bore and heat loss by nominal size (DN) and insulation series.

Bores and casing diameters are those of Logstor's 2020 catalogue. The heat loss is worked out from them, for
polyurethane foam (0.027 W/m/K) in soil of 2.3 W/m/K under 1 m of cover. The catalogue's series 2 ends at DN 600 and
its series 3 at DN 500. Beyond, each series takes the next standard casing, as it does in all smaller sizes.
"""

import math
from functools import lru_cache

# DN: bore, steel outer diameter, and the casing's outer diameter in series 1, 2 and 3; all in mm.
_SIZES: dict[int, tuple[float, float, tuple[int, ...]]] = {
    20: (21.7, 26.9, (90, 110, 125)),
    25: (28.5, 33.7, (90, 110, 125)),
    32: (37.2, 42.4, (110, 125, 140)),
    40: (43.1, 48.3, (110, 125, 140)),
    50: (54.5, 60.3, (125, 140, 160)),
    65: (70.3, 76.1, (140, 160, 180)),
    80: (82.5, 88.9, (160, 180, 200)),
    100: (107.1, 114.3, (200, 225, 250)),
    125: (132.5, 139.7, (225, 250, 280)),
    150: (160.3, 168.3, (250, 280, 315)),
    200: (210.1, 219.1, (315, 355, 400)),
    250: (263.0, 273.0, (400, 450, 500)),
    300: (312.7, 323.9, (450, 500, 560)),
    350: (344.4, 355.6, (500, 560, 630)),
    400: (393.8, 406.4, (560, 630, 710)),
    450: (444.4, 457.0, (630, 710, 800)),
    500: (495.4, 508.0, (710, 800, 900)),
    600: (595.8, 610.0, (800, 900, 1000)),
    700: (695.0, 711.0, (900, 1000, 1100)),
    800: (795.4, 813.0, (1000, 1100, 1200)),
    900: (894.0, 914.0, (1100, 1200, 1300)),
    1000: (994.0, 1016.0, (1200, 1300, 1400)),
    1100: (1096.0, 1118.0, (1300, 1400, 1500)),
    1200: (1194.0, 1219.0, (1400, 1500, 1600)),
}
NOMINAL_SIZES = tuple(_SIZES)
# Supply and return in one casing lose about a third less than two single pipes of the same series. An estimate.
TWIN_LOSS_SHARE = 0.65


def bore_mm(dn: int) -> float:
    """The inner diameter of a nominal size."""
    return _SIZES[dn][0]


def steel_mm(dn: int) -> float:
    """The outer diameter of a nominal size's steel pipe."""
    return _SIZES[dn][1]


@lru_cache
def nearest_dn(bore: float) -> int:
    """The nominal size whose bore is closest to the given one, in mm."""
    return min(_SIZES, key=lambda dn: abs(math.log(bore_mm(dn) / bore)))


def series_of(dn: int, casing_mm: float) -> int:
    """The insulation series whose casing is closest to the given one."""
    casings = _SIZES[dn][2]
    return 1 + min(range(len(casings)), key=lambda index: abs(casings[index] - casing_mm))


def buried_u(steel_m: float, foam_m: float, casing_m: float, foam: float, soil: float, depth_m: float) -> float:
    """W/m/K of one buried pipe, from the outer diameters of its layers and the depth of its axis."""
    layers = math.log(foam_m / steel_m) / foam + math.log(casing_m / foam_m) / 0.4
    return 2 * math.pi / (layers + math.log(4 * depth_m / casing_m) / soil)


def heat_loss_w_per_m_k(dn: int, series: int) -> float:
    """Heat loss per metre of one pipe."""
    _, steel, casings = _SIZES[dn]
    casing = casings[series - 1] / 1000
    wall = max(0.003, 0.0016 + 0.008 * casing)
    return round(buried_u(steel / 1000, casing - 2 * wall, casing, 0.027, 2.3, 1 + casing / 2), 4)


def insulated_u(bore: float, insulation: float, wall: float | None = None, foam: float | None = None) -> float:
    """Heat loss per metre of one pipe with the given bore, insulation and wall in mm, laid as the standard ones are."""
    dn = nearest_dn(bore)
    steel = (bore + (2 * wall if wall else steel_mm(dn) - bore_mm(dn))) / 1000
    outer = steel + 2 * insulation / 1000
    return round(buried_u(steel, outer, outer + 0.006, foam or 0.027, 2.3, 1 + outer / 2), 4)


def dn_for_flow(flow_m3_per_h: float, max_pa_per_m: float = 100.0) -> int:
    """The smallest size that carries a flow within the pressure gradient, and at no more than 3 m/s."""
    for dn in _SIZES:
        bore = bore_mm(dn) / 1000
        speed = flow_m3_per_h / 3600 / (math.pi * bore**2 / 4)
        reynolds = max(speed * bore / 4.75e-7, 1.0)
        friction = 0.11 * (5e-5 / bore + 68 / reynolds) ** 0.25  # Altshul: close enough to choose a size
        if speed <= 3 and friction / bore * 983 * speed**2 / 2 <= max_pa_per_m:
            return dn
    return NOMINAL_SIZES[-1]
