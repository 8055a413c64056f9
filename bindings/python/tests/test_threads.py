"""Threads, the GIL, Ctrl-C and `fork`."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
import wimg
from numpy.typing import NDArray

Array = NDArray[Any]
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")


@pytest.mark.parametrize("job", ["encode", "decode"])
def test_python_runs_while_wimg_works(photo: Array, job: str) -> None:
    large = np.tile(photo, (4, 12, 1))
    data = wimg.encode(large, lossless=True)
    done = threading.Event()

    def work() -> None:
        _ = wimg.encode(large, threads=1) if job == "encode" else wimg.decode(data, threads=1)
        done.set()

    # With so long an interval, this thread runs only when the other lets go of the GIL.
    usual = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        threading.Thread(target=work).start()
        turns = 0
        while not done.wait(0.0001):
            turns += 1
    finally:
        sys.setswitchinterval(usual)
    assert turns > 3


def test_many_threads_get_the_same_file(photo: Array) -> None:
    with ThreadPoolExecutor(6) as pool:
        assert len(set(pool.map(lambda threads: wimg.encode(photo, threads=threads), [None, 1, 2] * 4))) == 1


def code_and_count_threads(photo: Array, jpeg: bytes, threads: int | None) -> tuple[bytes, int]:
    before = len(os.listdir("/proc/self/task"))
    data = wimg.encode(photo, threads=threads)
    wimg.decode(data, threads=threads)
    wimg.encode(photo, target_ssimulacra2=70, threads=threads)
    wimg.restore_jpeg(wimg.recompress_jpeg(jpeg, threads=threads), threads=threads)
    return data, len(os.listdir("/proc/self/task")) - before


@on_linux
def test_one_thread_starts_no_other(photo: Array, jpeg: bytes) -> None:
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(code_and_count_threads, (photo, jpeg, 1)).get(60)[1] == 0


@on_linux
def test_a_forked_child_works_with_threads_of_its_own(photo: Array, jpeg: bytes) -> None:
    expected = wimg.encode(photo)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        data, started = pool.apply_async(code_and_count_threads, (photo, jpeg, None)).get(60)
    assert data == expected and started > 0


def is_interrupted(photo: Array, job: str, threads: int | None) -> bool:
    """Whether a signal ends a call that would otherwise run on to a fault in its last rows."""
    tall = np.tile(photo // 2, (100, 8, 1))
    cut = wimg.encode(tall, lossless=True, effort=2)[:-20] if job == "decode" else b""
    tall[-1] = 255
    options: dict[str, Any] = {"effort": 5, "max_value": 254, "threads": threads}
    calls: dict[str, Callable[[], object]] = {
        "encode": lambda: wimg.encode(tall, **options),
        "target": lambda: wimg.encode(tall, target_psnr=40, **options),
        "pages": lambda: wimg.encode_pages([tall], **options),
        "decode": lambda: wimg.decode(cut, threads=threads),
    }
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.02)
        try:
            calls[job]()
        except ValueError:
            # A handler that has had to wait runs here.
            signal.setitimer(signal.ITIMER_REAL, 0)
    except KeyboardInterrupt as interrupt:
        return interrupt.__context__ is None
    return False


@on_linux
@pytest.mark.parametrize(("job", "threads"), [("encode", 1), ("target", None), ("pages", 2), ("decode", 1)])
def test_ctrl_c_ends_a_long_call(photo: Array, job: str, threads: int | None) -> None:
    # In a forked child, work on several threads takes another way, through the child's own pool.
    wimg.encode(photo)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(is_interrupted, (photo, job, threads)).get(300)
