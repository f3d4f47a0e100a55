"""The map tool: two clicks on the canvas, answered by a server that stays warm."""
