"""What every stock model shares: one description of the fishery, the rates that follow from a fit, and diagnostics."""
