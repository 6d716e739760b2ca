"""Compacts soft spheres, and plots how they jam: python compaction.py [CASE.json]"""

import json
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import carom

path = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).parents[2] / "examples/grains.json")
case, result = json.loads(path.read_text(encoding="utf-8")), carom.run(path)
history, pairs, grains = result.history, result.contacts, result.summary["bodies"]

piston, box = case["contacts"][0], case["contacts"][1]["against"]["box"]
area = np.prod(np.subtract(box["max"], box["min"])[:2])  # m²
factor = np.interp(history["time"], *np.transpose(piston["motion"]["table"]))
height = piston["against"]["plane"]["point"][2] + factor * piston["motion"]["translation"][2]
# The packing fraction counts each grain with its volume before it is squeezed.
packing = sum(grain["mass"] for grain in grains) / case["bodies"][0]["density"] / (area * height)
pressure = -history["contact_0_force_z"] / area  # Pa

# The coordination number: how many other grains a grain touches, on average.
times = [frame.time for frame in result.frames]
between_grains = pairs["frame"][pairs["other_body"] > pairs["body"]]
coordination = 2 * np.bincount(between_grains, minlength=len(times)) / len(grains)

figure, (upper, lower) = plt.subplots(2, sharex=True)
upper.plot(packing, pressure / 1e3)
upper.set(ylabel="pressure on the piston (kPa)")
lower.plot(np.interp(times, history["time"], packing), coordination, "o-")
lower.set(xlabel="packing fraction", ylabel="coordination number")
figure.savefig("compaction.png", bbox_inches="tight")
