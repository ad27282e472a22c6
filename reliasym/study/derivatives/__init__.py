"""The derivatives of a measure: exact ones in balls, and finite differences."""
