"""From a problem, through a formula and a solver, to stim circuits."""
