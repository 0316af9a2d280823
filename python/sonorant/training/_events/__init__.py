"""Training event detectors and phone recognisers."""
