"""Exchanging models with PRISM, Storm and Graphviz."""
