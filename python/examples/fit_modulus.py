"""Fits a rod's modulus to the time for which it touches an anvil: python fit_modulus.py"""

from scipy.optimize import brentq

import carom

MEASURED = 120e-6  # s

guess = carom.Material(law="linear_elastic", young=100e9, poisson=0.33)
rod = carom.Case(
    mesh={"box": {"size": [0.002, 0.3], "divisions": [1, 150]}},
    model="axisymmetric",
    bodies=[carom.Body(density=2700, material=guess, order=2, initial_velocity=[0, -1])],
    contacts=[carom.Contact(against={"plane": {"point": [0, 0], "normal": [0, 1]}})],
    time=carom.Time(end=2 * MEASURED, step=MEASURED / 500),
    output=carom.Output(frames=0),
)


def excess(young: float) -> float:
    """How much too long the contact lasts (s), for this modulus (Pa)."""
    history = carom.run(rod.replace({"bodies[0].material.young": young})).history
    duration = history["time"][history["normal_force"] > 0][-1]
    print(f"{young / 1e9:6.2f} GPa: {duration * 1e6:.1f} µs")
    return duration - MEASURED


young = brentq(excess, 30e9, 200e9, rtol=2e-3)
print(f"Young's modulus is {young / 1e9:.1f} GPa")
