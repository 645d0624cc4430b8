"""Writes a file as a C array, so that the program carries it: embed.py INPUT OUTPUT.

`page.html` becomes `embedded_page_html`, followed by a NUL that `embedded_page_html_size` does not count.
"""

import re
import sys
from pathlib import Path

BYTES_PER_LINE = 32


def as_c(name: str, data: bytes) -> str:
    symbol = "embedded_" + re.sub(r"\W", "_", name)
    rows = (data[at : at + BYTES_PER_LINE] for at in range(0, len(data), BYTES_PER_LINE))
    items = "".join(",".join(map(str, row)) + ",\n" for row in rows)
    return (
        "#include <stddef.h>\n"
        f"const unsigned char {symbol}[] = {{\n{items}0}};\n"
        f"const size_t {symbol}_size = {len(data)};\n"
    )


if __name__ == "__main__":
    source, target = map(Path, sys.argv[1:])
    target.write_text(as_c(source.name, source.read_bytes()))
