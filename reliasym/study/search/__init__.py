"""Searches over plain functions, which know nothing of models: scans, minima and zeros."""
