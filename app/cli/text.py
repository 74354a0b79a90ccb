"""Keeps text from instances, file names and servers from acting on a terminal or a spreadsheet."""


def printable(text: str) -> str:
    """One line, with control characters written as escapes."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def spreadsheet_cell(value: object) -> object:
    """Numbers stay numbers. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    if not isinstance(value, str):
        return value
    text = printable(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text


def cost_text(cost: int | list[int]) -> str:
    return " ".join(map(str, cost)) if isinstance(cost, list) else str(cost)
