"""The light and the dark theme, for the page's own styles and for the Material widgets."""

from typing import Any

FONT = (
    '-apple-system, "Segoe UI", "Noto Sans", "Liberation Sans", "DejaVu Sans Condensed", sans-serif'
)
_LIGHT = {"ink": "#1c2429", "muted": "#5b666d", "paper": "#ffffff", "rule": "#d9dee1"}
_DARK = {"ink": "#e9edf0", "muted": "#a3adb4", "paper": "#14181b", "rule": "#363e44"}


def _colours(dark: bool) -> dict[str, str]:
    return {**_DARK, "accent": "#6cc5e0"} if dark else {**_LIGHT, "accent": "#14607a"}


def variables(dark: bool) -> dict[str, str]:
    """The CSS variables that the stylesheets use."""
    return {f"--{name}": colour for name, colour in _colours(dark).items()} | {"--font": FONT}


def material(dark: bool) -> dict[str, Any]:
    """The `theme_config` of panel-material-ui: compact, and without capitals."""
    colours = _colours(dark)
    pressed = {"color": colours["paper"], "backgroundColor": colours["accent"]}
    styles: dict[str, dict[str, Any]] = {
        "MuiButton": {"root": {"padding": "3px 12px", "minWidth": 30, "lineHeight": 1.6}},
        "MuiToggleButton": {
            "root": {
                "height": 32,
                "padding": "0 4px",
                "width": "auto",
                "flex": "1 1 auto",
                "fontSize": 12.5,
                "whiteSpace": "nowrap",
                "color": colours["ink"],
                "&.Mui-selected, &.Mui-selected:hover": pressed,
            }
        },
        "MuiOutlinedInput": {"input": {"padding": "5.5px 10px"}},
        "MuiInputLabel": {"root": {"&[data-shrink=false]": {"transform": "translate(10px, 5px)"}}},
        "MuiFormLabel": {"root": {"fontSize": 14, "& svg": {"fontSize": 15}}},
        "MuiFormControlLabel": {"root": {"margin": 0}, "label": {"fontSize": 13}},
        "MuiMenuItem": {"root": {"minHeight": 0, "padding": "4px 0", "whiteSpace": "normal"}},
        "MuiListItemText": {"root": {"margin": "0 16px !important"}},
        "MuiListSubheader": {
            "root": {"position": "static", "lineHeight": "26px", "fontSize": 12, "fontWeight": 700}
        },
        "MuiPaper": {"root": {"backgroundImage": "none"}},
        "MuiTooltip": {"tooltip": {"fontSize": 12.5, "fontWeight": 400}},
    }
    components: dict[str, Any] = {name: {"styleOverrides": css} for name, css in styles.items()}
    components["MuiButton"]["defaultProps"] = {"disableElevation": True}
    components["MuiButtonBase"] = {"defaultProps": {"disableTouchRipple": True}}
    components["MuiMenu"] = {"defaultProps": {"transitionDuration": 0}}
    return {
        "palette": {
            "mode": "dark" if dark else "light",
            "primary": {"main": colours["accent"], "contrastText": colours["paper"]},
            "background": {"default": colours["paper"], "paper": colours["paper"]},
            "text": {"primary": colours["ink"], "secondary": colours["muted"]},
            "action": {"active": colours["muted"]},
            "divider": colours["rule"],
        },
        "typography": {
            "fontFamily": FONT,
            "body1": {"fontSize": 14},
            "button": {"textTransform": "none", "fontSize": 13, "fontWeight": 400},
        },
        "components": components,
    }
