"""The selection charts: the five core kinds, sized over a family of plain plants."""
