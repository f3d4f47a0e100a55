"""A trip through stops as text, tables, a page and a picture."""
