"""What is asked for: devices, tasks and limits, and reading them from files."""
