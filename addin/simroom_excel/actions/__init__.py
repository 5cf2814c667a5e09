"""What the commands, the ribbon and the Python API do with a book."""
