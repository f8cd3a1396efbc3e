"""The forecasts that the headline combines, their weights, and the monthly nowcast."""
