"""The parts of the page. They show what they are given, and report what the user does."""

from importlib import import_module

import panel as pn

# Importing the Material widgets restyles all of Panel, and so would a user's whole notebook.
_users_design = pn.config.design
import_module("panel_material_ui")
pn.config.design = _users_design
