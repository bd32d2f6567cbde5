"""Tables of results: their columns, and the CSV files that hold them."""
