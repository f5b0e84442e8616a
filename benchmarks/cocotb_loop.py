"""The baseline of `sim`, as a first test bench would be written: one vector a step, checked in Python."""

import os
import random
import time
from pathlib import Path
from typing import Any

import cocotb
from cocotb.triggers import Timer

VECTORS = 100_000
WIDTH = 16
RATE = 0.1


@cocotb.test()
async def one_vector_a_step(dut: Any) -> None:
    draws = random.Random(0)
    ports, step = (dut.ch0, dut.ch1, dut.ch2), Timer(1, "ns")
    began = time.perf_counter()
    for _ in range(VECTORS):
        expected = draws.getrandbits(WIDTH)
        words = [draws.getrandbits(WIDTH) if draws.random() < RATE else expected for _ in ports]
        for port, word in zip(ports, words, strict=True):
            port.value = word
        await step
        assert int(dut.word.value) == next((word for word in words if words.count(word) > 1), 0)
    Path(os.environ["PACE_FILE"]).write_text(str(VECTORS / (time.perf_counter() - began)))
