"""The minimisation, and the covariance of its result."""
