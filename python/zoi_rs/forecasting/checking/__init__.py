"""Score forecasts on censuses that the fit has not seen."""
