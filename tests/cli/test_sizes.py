"""Sizes that no machine could finish are refused before the work, with their remedy."""

import subprocess
import sys

import pytest

PATIENCE_S = 90  # enough to compile the kernels of delays. The work itself takes far longer

FINE = "reliability.step_s=1 reliability.scale=100"
CITY = "scenario=small_city"
MADE_UP = f"{CITY} demand=synthetic"
REMEDIES = {
    f"{CITY} {FINE}": "a smaller reliability.scale (now 100)",
    f"{CITY} {FINE} reliability.model=tong_richardson limits.states=20000000": "coarser",
    f"{CITY} {FINE} reliability.scale_by_mode.bus=100": "Lower reliability.scale",
    f"scenario=tong_richardson {FINE} reliability.model=typical": "coarser reliability.step_s",
    "scenario=synthetic_region synthetic.zones=200000": "Lower synthetic.zones",
    "scenario=synthetic_region synthetic.zones=100000000 synthetic.destinations=1": "up to",
    "scenario=synthetic_region synthetic.riders=1e9": "Lower synthetic.riders",
    f"{MADE_UP} synthetic.riders=1e9": "Lower synthetic.riders",
    f"{MADE_UP} limits.zone_pairs=3000": "Give fewer zones",
}


@pytest.mark.parametrize("words", REMEDIES)
def test_it_is_refused_at_once(words, tmp_path):
    command = [sys.executable, "-m", "distsb", "job=check", *words.split()]
    ended = subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE_S
    )
    assert ended.returncode == 2, ended.stderr
    assert REMEDIES[words] in ended.stderr
