"""The model: its parts, how they are read from a file, and what they must satisfy."""
