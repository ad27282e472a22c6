"""From an analysis to a standalone NumPy module."""
