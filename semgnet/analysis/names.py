"""Indices and methods as papers write them."""

_CAPITALS = (
    *("mf", "mpf", "rms", "iemg", "mav", "wl", "zc", "ssc", "bse", "mse", "lzc"),
    *("dwt", "emd", "eemd", "ceemd", "ceemdan", "iceemdan", "oceemd", "memd"),
)
_NAMES = {name: name.upper() for name in _CAPITALS} | {
    "apen": "ApEn",
    "sampen": "SampEn",
    "msesen": "MSESEn",
    "fuzzyen": "FuzzyEn",
    "dimitrov": "Dimitrov",
    "na_memd": "NA-MEMD",
}


def label(name: str) -> str:
    """The usual spelling; a name without one is returned as it is."""
    return _NAMES.get(name, name)
