"""The model language, solvers, estimators and forecasts. Frames in, frozen results out."""
