"""What each release has promised its users, as fixtures, and the program that records them."""
