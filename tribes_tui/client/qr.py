"""A QR code as text, two rows of modules to a line."""

_BLOCKS = " ▄▀█"  # By whether the upper and the lower module are light.
_QUIET_ZONE = 2


def lines(text: str) -> list[str]:
    """The light modules are the ink, so draw it white on black."""
    import segno

    code = segno.make(text, error="L", micro=False)
    light = [[not dark for dark in row] for row in code.matrix_iter(border=_QUIET_ZONE)]
    light.append([False] * len(light[0]))
    return [
        "".join(_BLOCKS[2 * upper + lower] for upper, lower in zip(*pair, strict=True))
        for pair in zip(light[::2], light[1::2], strict=False)
    ]
