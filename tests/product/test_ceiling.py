"""The ceiling on FFmpeg's meter, through gst-launch."""
import subprocess

import pytest

import ffmpeg

WAVES = {
    "noise": "4*(random(0)-0.5)",
    "binary noise": "2*sgn(random(0)-0.5)",
    "bursts near Nyquist": "3*sin(0.9*PI*n)*lt(mod(n,1000),37)",
    "square": "2*sgn(sin(2*PI*97*t))",
}


@pytest.mark.parametrize("element", ["truepeaklimiter", "loudnessleveler target=0"])
@pytest.mark.parametrize("rate", [8000, 44100, 48000, 96000])
@pytest.mark.parametrize("wave", WAVES)
def test_holds(element, rate, wave):
    # FFmpeg mirrors a stream's first samples, so they are silent.
    ffmpeg.make("in.wav", f"({WAVES[wave]})*gt(t,0.02)", "-c:a", "pcm_f32le", rate=rate,
                seconds=0.5)
    subprocess.run(f"gst-launch-1.0 -q filesrc location=in.wav ! wavparse ! {element} ! wavenc ! "
                   "filesink location=out.wav".split(), check=True)
    assert -3 < ffmpeg.true_peak("out.wav") <= -1
