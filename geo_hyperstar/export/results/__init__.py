"""What each kind of result shows: one drawing, for its page, its picture and its summary."""
