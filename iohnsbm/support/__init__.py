"""What every package needs: checks, messages, files and local processes."""
