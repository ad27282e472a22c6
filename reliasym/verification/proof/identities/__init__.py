"""Showing by exact algebra that two sides are equal, and where what they hold converges."""
