"""What the windows remember from one run to the next."""
