"""The codecs that wimg is measured against, each on one thread."""

import io
from collections.abc import Callable
from dataclasses import dataclass

import imagecodecs
import lepton_jpeg_python as lepton
import numpy as np
import PIL.AvifImagePlugin
import pyjpegli
from PIL import Image

PIL.AvifImagePlugin.DEFAULT_MAX_THREADS = 1


@dataclass(frozen=True)
class Peer:
    encode: Callable[[np.ndarray, float], bytes]
    decode: Callable[[bytes], np.ndarray]
    settings: tuple[float, ...]


def avif(speed: int, tune: str, settings: tuple[int, ...]) -> Peer:
    def encode(rgb: np.ndarray, quality: float) -> bytes:
        out = io.BytesIO()
        Image.fromarray(rgb).save(
            out,
            "AVIF",
            quality=int(quality),
            speed=speed,
            subsampling="4:4:4",
            max_threads=1,
            autotiling=False,
            advanced={"tune": tune},
        )
        return out.getvalue()

    return Peer(encode, lambda data: imagecodecs.avif_decode(data, numthreads=1), settings)


def jxl(effort: int) -> Peer:
    return Peer(
        lambda rgb, d: imagecodecs.jpegxl_encode(rgb, distance=d, effort=effort, numthreads=1),
        lambda data: imagecodecs.jpegxl_decode(data, numthreads=1),
        (9, 6, 4, 2.8, 1.9, 1.2, 0.7, 0.35),
    )


IQ = (22, 34, 46, 57, 68, 78, 86, 93)
PEERS = {
    "jpeg": Peer(
        lambda rgb, q: imagecodecs.jpeg8_encode(rgb, level=int(q), subsampling="420", optimize=True),
        imagecodecs.jpeg8_decode,
        (20, 30, 45, 60, 75, 84, 90, 95),
    ),
    "jpegli": Peer(
        lambda rgb, q: pyjpegli.encode(rgb.tobytes(), rgb.shape[1], rgb.shape[0], int(q)),
        imagecodecs.jpeg8_decode,
        (15, 30, 50, 68, 80, 88, 93, 97),
    ),
    "webp": Peer(
        lambda rgb, q: imagecodecs.webp_encode(rgb, level=q, lossless=False, method=4, numthreads=0),
        imagecodecs.webp_decode,
        (8, 25, 45, 68, 80, 87, 93, 99),
    ),
    "jxl": jxl(7),
    "avif": avif(6, "iq", IQ),
    "avif-fast": avif(9, "iq", IQ),
    "avif-psnr": avif(6, "psnr", IQ),
}

LOSSLESS = {
    "png": Peer(lambda rgb, level: imagecodecs.png_encode(rgb, level=int(level)), imagecodecs.png_decode, (6,)),
    "webp": Peer(
        lambda rgb, level: imagecodecs.webp_encode(rgb, lossless=True, level=level, method=4, numthreads=0),
        imagecodecs.webp_decode,
        (75,),
    ),
    "jxl": Peer(
        lambda rgb, effort: imagecodecs.jpegxl_encode(rgb, lossless=True, effort=int(effort), numthreads=1),
        lambda data: imagecodecs.jpegxl_decode(data, numthreads=1),
        (7,),
    ),
}


@dataclass(frozen=True)
class Recompressor:
    shrink: Callable[[bytes], bytes]
    restore: Callable[[bytes], bytes]


LEPTON_OPTIONS = {"threads": "single"}
RECOMPRESSORS = {
    "jxl": Recompressor(
        lambda jpeg: imagecodecs.jpegxl_encode_jpeg(jpeg, numthreads=1),
        lambda data: imagecodecs.jpegxl_decode_jpeg(data, numthreads=1),
    ),
    "lepton": Recompressor(
        lambda jpeg: lepton.compress_bytes(jpeg, LEPTON_OPTIONS),
        lambda data: lepton.decompress_bytes(data, LEPTON_OPTIONS),
    ),
}
