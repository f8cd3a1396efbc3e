"""How good the forecasts are, and why they moved."""
