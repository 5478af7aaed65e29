"""What a family is, and how installed ones are found."""
