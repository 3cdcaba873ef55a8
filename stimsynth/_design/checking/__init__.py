"""What stim says of a period, apart from the search: its verdict and its failure rate."""
