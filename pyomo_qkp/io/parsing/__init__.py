"""Read LP and MPS files, in the dialects of Gurobi, CPLEX, SCIP, HiGHS, Xpress, PuLP and Pyomo."""
