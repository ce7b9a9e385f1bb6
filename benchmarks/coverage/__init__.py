"""Do the 95% intervals cover 95%? Each module here lists one analysis's `SCENARIOS`."""
