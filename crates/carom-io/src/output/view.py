# Written by Carom. A rerun replaces this file.
"""Open the result in this folder in ParaView: warped, coloured by stress, with its obstacles.

paraview --script=view.py                 to look at it
pvpython view.py picture.png [TIME]       to save a picture, by default at the peak stress
"""

from __future__ import annotations

import sys
from pathlib import Path

from paraview import simple

# ParaView's --script does not tell a script where it is. So this one remembers where it was
# written, and if that place is gone it looks in the current folder.
WRITTEN = Path("view.py")
HERE = globals().get("__file__") or (WRITTEN if WRITTEN.exists() else "view.py")
FOLDER = Path(HERE).absolute().parent
# In 3D, the directions that point right, away from the viewer, and up.
AXES = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
INK = [0.12, 0.15, 0.2]
RAMP = [
    (62, 96, 186),
    (54, 164, 214),
    (96, 200, 164),
    (238, 222, 92),
    (243, 142, 52),
    (196, 40, 44),
]


def main(picture: str | None, time: float | None) -> None:
    """Build the pipeline and the view, and save a picture if one is named."""
    view = simple.GetActiveViewOrCreate("RenderView")
    view.UseColorPaletteForBackground = 0
    view.Background = [1.0, 1.0, 1.0]
    view.OrientationAxesLabelColor = INK

    result = simple.PVDReader(registrationName="result", FileName=str(FOLDER / "result.pvd"))
    bodies = simple.WarpByVector(registrationName="bodies", Input=result)
    bodies.Vectors = ["POINTS", "displacement"]
    scene = simple.GetAnimationScene()
    scene.UpdateAnimationUsingDataTimeSteps()

    # One colour scale and one camera for the whole run, from some twenty of its frames.
    times = list(scene.TimeKeeper.TimestepValues) or [0.0]
    peaks, boxes = {}, []
    for sample in [*times[:: len(times) // 20 + 1], times[-1]]:
        bodies.UpdatePipeline(sample)
        peaks[sample] = bodies.PointData["nodal_von_mises"].GetRange()[1]
        boxes.append(bodies.GetDataInformation().GetBounds())
    if picture:
        time = max(peaks, key=lambda sample: peaks[sample]) if time is None else time
        scene.AnimationTime = min(times, key=lambda sample: abs(sample - time))
        bodies.UpdatePipeline(scene.AnimationTime)
        boxes = [bodies.GetDataInformation().GetBounds()]
    box = [(max if i % 2 else min)(each[i] for each in boxes) for i in range(6)]
    flat = box[4] == box[5]

    shown = simple.Show(bodies, view)
    simple.ColorBy(shown, ("POINTS", "nodal_von_mises"))
    if bodies.GetDataInformation().GetNumberOfCells() < (5_000 if flat else 100_000):
        shown.Representation = "Surface With Edges"
        shown.EdgeColor = INK
    shown.Ambient, shown.Diffuse = (1.0, 0.0) if flat else (0.35, 0.75)
    colours = simple.GetColorTransferFunction("nodal_von_mises")
    colours.ColorSpace = "RGB"
    colours.RGBPoints = [x for i, rgb in enumerate(RAMP) for x in (i, *(c / 255 for c in rgb))]
    colours.AutomaticRescaleRangeMode = "Never"
    colours.RescaleTransferFunction(0.0, max(peaks.values()) or 1.0)
    shown.SetScalarBarVisibility(view, True)
    legend = simple.GetScalarBar(colours, view)
    legend.Title, legend.ComponentTitle = "von Mises stress", ""
    legend.AutomaticLabelFormat = 0
    # ParaView 6 goes from printf's formats to std::format's. The default tells which it takes.
    legend.LabelFormat = legend.RangeLabelFormat = (
        "{:.1e}" if "{" in legend.RangeLabelFormat else "%.1e"
    )
    legend.WindowLocation = "Any Location"
    legend.Position, legend.ScalarBarLength = [0.89, 0.5], 0.4
    legend.TitleColor = legend.LabelColor = INK

    if (FOLDER / "obstacles.pvd").exists():
        name = str(FOLDER / "obstacles.pvd")
        rigid = simple.Show(simple.PVDReader(registrationName="obstacles", FileName=name), view)
        rigid.ColorArrayName = [None, ""]
        rigid.AmbientColor = rigid.DiffuseColor = INK if flat else [0.6, 0.65, 0.72]
        rigid.LineWidth = 3.0
        rigid.Opacity = 1.0 if flat else 0.45

    if picture:
        view.ViewSize = [1200, 600]
        view.OrientationAxesVisibility = int(not flat)
    simple.Render(view)
    view.InteractionMode = "2D" if flat else "3D"
    view.CameraParallelProjection = int(flat)
    view.CameraFocalPoint = [0.0, 0.0, 0.0]
    oblique = [0.45 * right - away + 0.35 * up for right, away, up in zip(*AXES)]
    view.CameraPosition = [0.0, 0.0, 1.0] if flat else oblique
    view.CameraViewUp = [0.0, 1.0, 0.0] if flat else AXES[2]
    view.ResetCamera(*box)
    if flat:
        width, height = view.ViewSize
        view.CameraParallelScale = 0.68 * max(box[3] - box[2], (box[1] - box[0]) * height / width)
    simple.SetActiveSource(bodies)
    simple.Render(view)
    if picture:
        simple.SaveScreenshot(picture, view)


ARGUMENTS = sys.argv[1:] if sys.argv[1:2] and sys.argv[1].endswith(".png") else []
main(ARGUMENTS[0] if ARGUMENTS else None, float(ARGUMENTS[1]) if ARGUMENTS[1:] else None)
