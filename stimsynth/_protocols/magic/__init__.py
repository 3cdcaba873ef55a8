"""The |H> magic state protocol (the paper's section III), and its simulation."""
