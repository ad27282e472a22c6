"""Studies on the generated evaluator: sweeps, sensitivities, optima, break-even points, uncertainty, fits."""
