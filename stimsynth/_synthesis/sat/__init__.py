"""Boolean formulas, and the solvers and file formats that take them."""
