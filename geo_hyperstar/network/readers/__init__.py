"""Map files of every kind, graphs and line layers."""
