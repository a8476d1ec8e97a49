"""A manifest: a table of scenes in which the user corrects whatever the readers guessed."""
