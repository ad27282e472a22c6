"""Diagrams and plots, drawn once for both TikZ and SVG."""
