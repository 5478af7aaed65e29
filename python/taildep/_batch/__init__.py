"""Many fits on one table. `run` joins the parts, and `many` is the public face."""
