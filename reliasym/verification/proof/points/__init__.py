"""The model as one claim sees it, the points at which it is tried, and the values there."""
