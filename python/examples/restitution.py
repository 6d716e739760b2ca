"""A steel ball yields, so it rebounds less the faster it strikes: python restitution.py"""

from concurrent.futures import ThreadPoolExecutor

import matplotlib.pyplot as plt
import numpy as np
from scipy.spatial import Delaunay

import carom

# The section of a ball of 10 mm, in arcs that crowd around the pole that strikes.
half_angle = np.pi / 2 * np.linspace(0, 1, 41)[1:-1, None] ** 2
arcs = 0.01j * np.sin(half_angle) * np.exp(-1j * (np.pi / 2 - half_angle) * np.linspace(0, 1, 10))
points = np.r_[0, arcs.ravel(), 0.01j].view(float).reshape(-1, 2)
steel = carom.Material(law="elastoplastic", young=210e9, poisson=0.3, yield_=400e6)
ball = carom.Case(
    mesh=carom.Mesh(points, Delaunay(points).simplices),
    model="axisymmetric",
    bodies=[carom.Body(density=7850, material=steel, order=2)],
    contacts=[carom.Contact(against={"plane": {"point": [0, 0], "normal": [0, 1]}})],
    time=carom.Time(end=4e-5),
)


def restitution(speed: float) -> float:
    result = carom.run(ball.replace({"bodies[0].initial_velocity": [0, -speed]}), threads=1)
    return result.summary["bodies"][0]["rebound"]["restitution"]


speeds = np.geomspace(0.5, 8, 5)  # m/s
with ThreadPoolExecutor() as pool:
    found = list(pool.map(restitution, speeds))

between = np.linspace(speeds[0], speeds[-1])
plt.plot(speeds, found, "o", label="Carom")
plt.plot(between, found[2] * (between / speeds[2]) ** -0.25, label="Johnson's power of −1/4")
plt.gca().set(xlabel="speed (m/s)", ylabel="restitution")
plt.legend()
plt.savefig("restitution.png", bbox_inches="tight")
