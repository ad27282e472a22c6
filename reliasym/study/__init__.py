"""Studies on the generated evaluator: sweeps, sensitivities, optima and break-even points."""
