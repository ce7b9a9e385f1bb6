"""How often a headline is silently wrong, on simulated fisheries that break assumptions at random."""
