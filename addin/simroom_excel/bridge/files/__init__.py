"""Files as sources of tables, with their formulas kept live."""
