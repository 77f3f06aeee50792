"""Lists of names, as flags, launch arguments and parameters all write them."""


def split_names(text: str) -> tuple[str, ...]:
    """Read names between commas, each once."""
    return tuple(dict.fromkeys(filter(None, map(str.strip, text.split(',')))))
