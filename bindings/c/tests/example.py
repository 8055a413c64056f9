"""Runs examples/decode.c on the golden files. Takes the program and their folder."""

import subprocess
import sys
import zlib
from pathlib import Path

program = sys.argv[1]
golden = Path(sys.argv[2])
checked = 0
for line in (golden / "manifest.txt").read_text().splitlines():
    if line[:1] in "#":
        continue
    name, width, height, channels, max_value, checksum, _ = line.split()
    subprocess.run([program, golden / name, "out.ppm"], check=True, capture_output=True)
    *header, body = Path("out.ppm").read_bytes().split(b"\n", 3)
    assert b" ".join(header).decode() == f"P6 {width} {height} {max_value}", name
    size = 2 if int(max_value) > 255 else 1
    assert len(body) == 3 * size * int(width) * int(height), name
    # The manifest's checksum covers alpha too, which PPM lacks.
    if channels in "13":
        starts = range(0, len(body), 3 * size // int(channels))
        samples = b"".join(body[at : at + size][::-1].ljust(2, b"\0") for at in starts)
        assert zlib.crc32(samples) == int(checksum, 16), name
        checked += 1
assert checked >= 20

Path("cut.wim").write_bytes((golden / "seams.wim").read_bytes()[:-20])
result = subprocess.run([program, "cut.wim", "cut.ppm"], capture_output=True, text=True)
assert result.returncode == 1 and result.stderr.startswith("cut.wim: the file is cut short"), result
assert not Path("cut.ppm").exists()
