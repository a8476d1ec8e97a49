"""What keeps a page going: it takes the user's changes, and runs the tabs in the background."""
