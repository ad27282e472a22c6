"""The sections of a derivation, in the order of the papers. Each writes its blocks with a Writer."""
