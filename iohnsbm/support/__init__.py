"""What every package needs: checks, messages, files and users' code."""
