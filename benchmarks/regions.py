"""The model of many regions, with its usual shock and with two that are hard to solve."""

from pathlib import Path

REFERENCE = Path(__file__).parents[1] / "tests" / "reference"
REGIONS = (REFERENCE / "regions.mod").read_text()
_FALL = "(-0.02 - 0.01*"
# Productivity falls by 8% to 20%.
LARGE_SHOCK = REGIONS.replace(_FALL, "(-0.08 - 0.04*")
# Productivity rises so much that policy rates reach zero.
BINDING_BOUND = (
    REGIONS.replace(_FALL, "(0.04 + 0.01*")
    .replace("log(beta*r_@{j}) = rho_r", "log(beta*r_@{j}) = max(log(beta), rho_r")
    .replace("+ er_@{j};", "+ er_@{j});")
)
