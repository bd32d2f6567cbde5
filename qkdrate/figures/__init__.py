"""Pictures of tables. Matplotlib is an optional extra, imported only to draw."""
