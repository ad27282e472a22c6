"""From a model to its regeneration structure, kernel, equations and formulas."""
