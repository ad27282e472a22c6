"""Discrete-event simulation of a model as declared. It shares nothing with the derivation."""
