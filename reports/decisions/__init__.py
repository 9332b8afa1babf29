"""The reports of predictions, forecasts and test plans."""
