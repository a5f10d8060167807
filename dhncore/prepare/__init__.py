"""Makes a study of what the readers found: one year for all series, a demand for each consumer, calibrated losses."""
