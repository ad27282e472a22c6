"""Laws with no routine of their own, which are evaluated from the formulas that a module prints."""
