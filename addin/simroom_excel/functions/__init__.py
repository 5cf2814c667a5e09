"""The worksheet functions, written once for every host."""
