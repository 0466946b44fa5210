"""What an experiment asks for: its algorithms, problems and cells, checked before any work."""
