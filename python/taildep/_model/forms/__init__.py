"""For each kind of moment, its closed forms and what stands in for them."""
