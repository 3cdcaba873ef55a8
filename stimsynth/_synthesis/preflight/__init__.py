"""What can be refused or ruled out before any solving."""
