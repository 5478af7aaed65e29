"""The linear functionals of ℓ that a fit matches."""
