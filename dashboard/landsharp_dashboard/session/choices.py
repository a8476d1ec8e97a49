"""The values of the address's keys that belong to the page itself, each with its label."""

TABS = {
    "compare": "Compare",
    "ranking": "Ranking",
    "inside": "Inside the method",
    "indices": "Indices",
    "time": "Time",
    "learn": "Learn",
}
LAYOUTS = {"side": "Side by side", "swipe": "Swipe", "blink": "Blink"}
SUBJECTS = {
    "steps": "MTF-adaptive: its steps",
    "reliance": "Reliance on Sentinel-2",
    "trend": "ATPRK: trend and residual",
    "kriging": "ATPRK: kriging and covariates",
    "registration": "Registration: tie points",
    "pan-grid": "The PAN's 7.5 m offset",
    "water": "The water regression",
}
PICTURES = ("true-colour", "false-colour", "curve")
SCORES = ("overall", "rmse", "cc", "uiqi", "bias", "mae")
"""The table of all scores, and the scores that can be shown band by band."""
