"""Pictures of tables. Matplotlib is an optional extra, imported only to draw.

`picture` chooses the kind. `curves` and `surfaces` sort rows, and `figure`, `shares` and `heat_map`
draw them. Drawing belongs inside `style.applying_style`.
"""
