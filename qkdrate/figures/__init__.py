"""Pictures of tables. Matplotlib is an optional extra, imported only to draw.

`curves` and `surfaces` sort rows, and `figure` and `heat_map` draw them. Drawing and saving belong
inside `style.applying_style`.
"""
