"""Heat in the actuator: a winding inside a case, with the constants of Dephy's ActPack 4.1."""

AMBIENT_C = 21.0
WINDING_CAPACITY_J_K = 16.29
CASE_CAPACITY_J_K = 512.2
WINDING_TO_CASE_K_W = 1.070
CASE_TO_AIR_K_W = 1.941

_COPPER_PER_K = 0.00393
_RESISTANCE_REFERENCE_C = 65.0


def resistance_ohm(nominal_ohm: float, winding_c: float) -> float:
    return nominal_ohm * (1.0 + _COPPER_PER_K * (winding_c - _RESISTANCE_REFERENCE_C))


def warm_winding(
    winding_c: float, case_c: float, current_a: float, nominal_ohm: float, dt_s: float
) -> float:
    """Return the winding's temperature `dt_s` later."""
    heating_w = current_a**2 * resistance_ohm(nominal_ohm, winding_c)
    cooling_w = (winding_c - case_c) / WINDING_TO_CASE_K_W
    return winding_c + (heating_w - cooling_w) * dt_s / WINDING_CAPACITY_J_K


def warm_case(case_c: float, winding_c: float, dt_s: float) -> float:
    """Return the case's temperature `dt_s` later."""
    heating_w = (winding_c - case_c) / WINDING_TO_CASE_K_W
    cooling_w = (case_c - AMBIENT_C) / CASE_TO_AIR_K_W
    return case_c + (heating_w - cooling_w) * dt_s / CASE_CAPACITY_J_K
