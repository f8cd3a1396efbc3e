"""Quarterly DSGE models of the library: their settings, data, scenarios, losses and claims."""
