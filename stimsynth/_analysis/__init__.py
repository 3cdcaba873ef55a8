"""What a noisy circuit's faults are, and how few of them make it fail."""
