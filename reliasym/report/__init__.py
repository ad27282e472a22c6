"""Derivations as documents: LaTeX, HTML and plain text."""
