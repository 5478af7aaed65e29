"""The checks behind `taildep.testing.check_family` and `taildep check-plugin`."""
