"""Checking published formulas against a model: claims, verdicts, corrections and repairs."""
