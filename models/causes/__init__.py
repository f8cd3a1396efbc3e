"""Why a forecast is what it is: its past and future split into causes."""
