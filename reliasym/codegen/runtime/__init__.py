"""Numeric routines whose source is copied into generated modules."""
