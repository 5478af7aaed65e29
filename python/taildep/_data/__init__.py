"""From a table to its tail ranks and the empirical ℓ."""
