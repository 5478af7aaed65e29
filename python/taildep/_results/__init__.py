"""A fit: its inference, its summary and its stored form."""
