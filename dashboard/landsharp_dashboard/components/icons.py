"""The buttons' icons. They are drawn here, since a notebook cannot load Material's icon font."""


def _svg(shapes: str) -> str:
    strokes = 'fill="none" stroke="black" stroke-width="2"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" {strokes}>{shapes}</svg>'


MENU = _svg('<path d="M3 7h18M3 12h18M3 17h18"/>')
CONTRAST = _svg('<circle cx="12" cy="12" r="8"/><path d="M12 4a8 8 0 0 0 0 16z" fill="black"/>')
CLOSE = _svg('<path d="M6 6l12 12M18 6L6 18"/>')
UPWARDS = _svg('<path d="M12 16V5M7 10l5-5 5 5M5 20h14"/>')
