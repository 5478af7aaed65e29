"""A family made complete: checked calls, fallbacks, moments and samples."""
