#!/usr/bin/python3
"""Measures a 16-bit WAV file with libloudness, through nothing but ctypes.

  examples/measure.py in.wav
"""
import ctypes
import sys
import wave

S16, INTERLEAVED, WHOLE = 0, 0, 0

library = ctypes.CDLL("libloudness.so.0")
library.loudness_meter_new.restype = ctypes.c_void_p
library.loudness_error.restype = ctypes.c_char_p
meter = ctypes.c_void_p(library.loudness_meter_new())


def check(status: int) -> None:
    if status != 0:
        sys.exit(library.loudness_error(meter).decode())


with wave.open(sys.argv[1]) as file:
    if file.getsampwidth() != 2:
        sys.exit("The file does not have 16 bits.")
    channels = file.getnchannels()
    check(library.loudness_configure(meter, S16, INTERLEAVED, file.getframerate(), channels, None))
    while samples := file.readframes(4096):
        frames = ctypes.c_size_t(len(samples) // (2 * channels))
        check(library.loudness_process(meter, ctypes.byref(ctypes.c_char_p(samples)), frames))
check(library.loudness_drain(meter, None, ctypes.c_size_t(0), None))

for field in ("integrated-loudness", "loudness-range", "max-true-peak"):
    value = ctypes.c_double()
    check(library.loudness_get(meter, WHOLE, field.encode(), ctypes.byref(value)))
    print(f"{field}: {value.value:.1f}")
library.loudness_free(meter)
