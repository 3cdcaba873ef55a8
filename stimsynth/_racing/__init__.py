"""Any search in other processes, on this machine or a cluster, stopped at a deadline."""
