"""The one driver that fits every family, and the public functions built on it."""
