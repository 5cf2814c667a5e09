"""Tables of cells, and the one declaration of what each table may hold."""
