"""From a file to tables to a model, and from results to sheets."""
