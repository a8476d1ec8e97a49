"""The dashboard, for `panel serve app.py [--args --data-root DIR]`."""

import sys

import panel as pn

from landsharp_dashboard.cli import site_from
from landsharp_dashboard.page import served_page

# Panel runs this file anew for every visit. All visits share one site, and with it the caches.
site = pn.state.as_cached(f"landsharp-site {sys.argv}", lambda: site_from(sys.argv[1:]))
served_page(site).servable()
