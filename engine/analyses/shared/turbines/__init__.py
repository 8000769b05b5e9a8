"""A turbine as the analyses of energy take it: its settings, its power curve and their checks."""
