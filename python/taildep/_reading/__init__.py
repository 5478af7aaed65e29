"""Files as people save them, read into a table of numbers. `read.py` is the entry point."""
