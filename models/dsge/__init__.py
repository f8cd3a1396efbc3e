"""Quarterly DSGE models of the library: their settings, data, scenarios and losses."""
