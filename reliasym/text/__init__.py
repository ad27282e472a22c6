"""Reading what people type: files, tables, names and expressions. Nothing here imports SymPy."""
