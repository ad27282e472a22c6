"""Mathematics on the page: from SymPy to a layout tree, and from that to LaTeX and MathML."""
