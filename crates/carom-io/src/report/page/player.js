// The moving bodies and obstacles, with their camera and time slider.

function bodyPoints(frame) {
  const packed = unpack(frame.points, Uint16Array), d = data.dimension;
  const points = new Float64Array((3 * packed.length) / d);
  packed.forEach((value, i) => {
    const k = i % d;
    points[(3 * (i - k)) / d + k] = frame.min[k] + ((frame.max[k] - frame.min[k]) * value) / 65535;
  });
  return points;
}

/** A pose is a rotation matrix by columns, and a shift. */
function obstaclePoints({ points, poses }, index) {
  if (!poses.length) return points;
  const pose = poses.subarray(12 * index);
  return points.map((_, i) => {
    const k = i % 3, at = i - k;
    return pose[k] * points[at] + pose[3 + k] * points[at + 1] + pose[6 + k] * points[at + 2] + pose[9 + k];
  });
}

/** A direction given as right, away and up. */
function inMeshAxes([right, away, up]) {
  return [0, 1, 2].map((k) => right * data.axes[0][k] + away * data.axes[1][k] + up * data.axes[2][k]);
}

/** The directions that the camera sees as right, down and near. */
function viewAxes(camera) {
  const [s, c, sp, cp] = [camera.yaw, camera.pitch].flatMap((angle) => [Math.sin(angle), Math.cos(angle)]);
  return data.dimension === 2 ? [[1, 0, 0], [0, -1, 0], [0, 0, 0]]
    : [[c, s, 0], [s * sp, -c * sp, -cp], [s * cp, -c * cp, sp]].map(inMeshAxes);
}

/** The map from space to pixels and nearness, which fits `boxes` into the canvas. */
function projection(camera, boxes, width, height) {
  const axes = viewAxes(camera);
  const extent = (box, axis, pick) => axis.reduce((sum, a, k) => sum + pick(a * box.min[k], a * box.max[k]), 0);
  const range = (boxes, axis) => [Math.min, Math.max].map((pick) => pick(...boxes.map((b) => extent(b, axis, pick))));
  const size = (axis) => Math.max(...boxes.sized.map((group) => range(group, axis)).map(([a, b]) => b - a));
  const scale = camera.zoom * 0.86 * Math.min(width / size(axes[0]), height / size(axes[1]));
  const offset = [width / 2 + camera.x, height / 2 + camera.y, 0].map((middle, k) =>
    middle - (scale * range(boxes.centred, axes[k]).reduce((a, b) => a + b)) / 2);
  return (points) => points.map((_, i) => {
    const k = i % 3, at = i - k, axis = axes[k];
    return offset[k] + scale * (axis[0] * points[at] + axis[1] * points[at + 1] + axis[2] * points[at + 2]);
  });
}

/** A 2D obstacle: its outline, hatched on the solid side. */
function strokeObstacle(context, points, { facets, solid }, pixel) {
  const [outline, hatching] = [new Path2D(), new Path2D()];
  let next = 0;
  for (let i = 0; i < facets.length; i += 3) {
    const [ax, ay] = points.subarray(3 * facets[i]), [bx, by] = points.subarray(3 * facets[i + 1]);
    outline.moveTo(ax, ay);
    outline.lineTo(bx, by);
    const length = Math.hypot(bx - ax, by - ay), tx = (bx - ax) / length, ty = (by - ay) / length;
    for (; solid && next < length; next += Math.max(9 * pixel, length / 2000)) {
      hatching.moveTo(ax + next * tx, ay + next * ty);
      hatching.lineTo(ax + next * tx - 7 * pixel * (tx + ty), ay + next * ty + 7 * pixel * (tx - ty));
    }
    next -= length;
  }
  Object.assign(context, { strokeStyle: "#9aa4b5", lineWidth: pixel, lineCap: "round" }).stroke(hatching);
  Object.assign(context, { strokeStyle: "#2b3547", lineWidth: 1.6 * pixel }).stroke(outline);
}

/** The segments between pairs of `vertices`, as far as nothing covers them. */
function strokeOutline(context, raster, points, vertices, pixel) {
  const path = new Path2D();
  for (let i = 0; i < vertices.length; i += 2) {
    const a = 3 * vertices[i], b = 3 * vertices[i + 1];
    const pieces = Math.min(50, Math.ceil(Math.hypot(points[b] - points[a], points[b + 1] - points[a + 1]) / (3 * pixel)));
    const at = (piece, k) => points[a + k] + ((points[b + k] - points[a + k]) * piece) / pieces;
    for (let piece = 0; piece < pieces; piece++) {
      if (!raster.shows(at(piece + 0.5, 0), at(piece + 0.5, 1), at(piece + 0.5, 2), 2 * pixel)) continue;
      path.moveTo(at(piece, 0), at(piece, 1));
      path.lineTo(at(piece + 1, 0), at(piece + 1, 1));
    }
  }
  Object.assign(context, { strokeStyle: "#1c2433", lineWidth: 0.7 * pixel, lineCap: "butt" }).stroke(path);
}

/** A field that only the boundary of a 2D body has, as a band along the segments between pairs of `vertices`. */
function strokeBand(context, points, vertices, { colours, places }, pixel) {
  const colour = (place) => `rgb(${colours[Math.max(0, Math.min(255, Math.round(place) || 0))]})`;
  Object.assign(context, { lineWidth: 4 * pixel, lineCap: "round" });
  for (let i = 0; i < vertices.length; i += 2) {
    const a = vertices[i], b = vertices[i + 1], [from, to] = [a, b].map((end) => points.subarray(3 * end, 3 * end + 2));
    const gradient = context.createLinearGradient(...from, ...to);
    for (let k = 0; k <= 8; k++) gradient.addColorStop(k / 8, colour(places[a] + (k / 8) * (places[b] - places[a])));
    context.strokeStyle = gradient;
    context.beginPath();
    context.moveTo(...from);
    context.lineTo(...to);
    context.stroke();
  }
}

/** Adds a ticked box to the list of what is shown. */
function addToggle(name, colour, onchange) {
  const label = add(byId("parts"), "label"), box = add(label, "input");
  Object.assign(box, { type: "checkbox", checked: true, onchange: () => onchange(box.checked) });
  if (colour) add(label, "i").style.background = `rgb(${colour})`;
  add(label, "span", name);
  label.title = name;
}

/** Sets the section's controls, and gives how far each point of the `first` frame lies beyond its plane, if it has one. */
function readSection(first, camera, isNewAxis) {
  const axis = Number(document.querySelector("#axes :checked").value), [slider, flip] = ["depth", "flip"].map(byId);
  slider.disabled = flip.disabled = axis < 0;
  byId("plane").textContent = "";
  if (axis < 0) return null;
  // The side towards the viewer goes, so that the section is seen.
  if (isNewAxis) flip.dataset.side = viewAxes(camera)[2][axis] < 0 ? -1 : 1;
  const side = Number(flip.dataset.side), size = first.max[axis] - first.min[axis];
  const place = first.min[axis] + (size * slider.value) / slider.max, unit = 10 ** (Math.floor(Math.log10(size)) - 3);
  byId("plane").textContent = `${"xyz"[axis]} ${side > 0 ? "≤" : "≥"} ${format(Math.round(place / unit) * unit, 7, size)}`;
  // A face in the plane stays whole, however its points were rounded.
  return bodyPoints(first).filter((_, i) => i % 3 === axis).map((x) => side * (x - place) - size / 30000);
}

function showMovie({ frames, coarsened, names, ...movie }) {
  const [canvas, slider, play] = ["view", "slider", "play"].map(byId), context = canvas.getContext("2d");
  const solid = data.dimension === 3, pixel = 2;
  const corners = unpack(movie.corners, Uint16Array), entries = unpack(movie.entries, Uint32Array);
  const cells = { corners, entries, middles: unpack(movie.middles, Uint8Array), outer: outerFacets(corners, data.dimension + 1) };
  const obstacles = movie.obstacles.map((o) => ({
    ...o, points: unpack(o.points, Float64Array), facets: unpack(o.facets, Uint32Array), poses: unpack(o.poses, Float64Array),
  }));
  const home = { yaw: 0.45, pitch: 0.3, zoom: 1, x: 0, y: 0 }, camera = { ...home };
  const menu = byId("field"), shown = names.map(() => true);
  let raster, timer, pending, surface, beyond, showsObstacles = true;

  function draw() {
    const index = Number(slider.value), frame = frames[index];
    const [width, height] = [canvas.clientWidth * pixel, canvas.clientHeight * pixel];
    if (raster?.image.width !== width || raster.image.height !== height) {
      Object.assign(canvas, { width, height });
      raster = new Raster(width, height);
    }
    const boxes = byId("follow").checked
      ? { sized: frames.map((each) => [each]), centred: [frame] } : { sized: [frames], centred: frames };
    surface ??= new Surface(cells, shown, beyond);
    const project = projection(camera, boxes, width, height), points = surface.spread(project(bodyPoints(frame)), 3);
    const rigid = showsObstacles ? obstacles.map((obstacle) => project(obstaclePoints(obstacle, index))) : [];
    const { colours, places } = colouring(frame, byId("rescale").checked ? [frame] : frames, menu.value, entries, shown);
    const coloured = { colours, places: surface.spread(places, 1), edge: byId("edges").checked ? 0.7 * pixel : 0 };
    const paint = (points, { facets, sides, sectionStart = Infinity }, style, from = 0, to = facets.length) => {
      for (let i = from; i < to; i += 3) {
        const a = facets[i], b = facets[i + 1], c = facets[i + 2];
        // A section is not shaded, so it stands out and has the legend's very colours.
        const light = solid && i < sectionStart ? brightness(points, a, b, c) : 1;
        raster.fill(points, a, b, c, style, light, sides ? sides[i / 3] : 0);
      }
    };

    raster.clear();
    const { onSurface } = FIELDS[menu.value], inside = onSurface ? { colours: [BLANK], edge: coloured.edge } : coloured;
    paint(points, surface, inside, surface.sectionStart);
    paint(points, surface, solid ? coloured : inside, 0, surface.sectionStart);
    if (solid) rigid.forEach((points, i) => paint(points, obstacles[i], { colours: [[160, 172, 192]], opacity: 0.28 }));
    context.putImageData(raster.image, 0, 0);
    strokeOutline(context, raster, points, surface.outline, pixel);
    if (!solid) rigid.forEach((points, i) => strokeObstacle(context, points, obstacles[i], pixel));
    if (!solid && onSurface) strokeBand(context, points, surface.outline, coloured, pixel);
    // The dots would cover the contact pressure.
    byId("touch").hidden = Boolean(onSurface);
    context.fillStyle = "#e0218a";
    if (!byId("touch").hidden) valuesOf(frame, "contact_pressure", entries).forEach((pressure, point) => {
      if (!(pressure > 0 && surface.points.has(point))) return;
      const [x, y, z] = points.subarray(3 * point, 3 * point + 3);
      if (!raster.shows(x, y, z, 3 * pixel)) return;
      context.beginPath();
      context.arc(x, y, 2 * pixel, 0, 2 * Math.PI);
      context.fill();
    });
    byId("player").classList.toggle("by-body", menu.value === "body");
    byId("clock").textContent = `t = ${format(frame.time, 4)}`;
  }
  const redraw = () => { cancelAnimationFrame(pending); pending = requestAnimationFrame(draw); };
  const show = (index) => { slider.value = index; moveCursors(frames[index].time); redraw(); };
  const pause = () => { timer = clearInterval(timer); play.textContent = "Play"; };

  seek = (time) => {
    const distances = frames.map((frame) => Math.abs(frame.time - time));
    slider.value = distances.indexOf(Math.min(...distances));
    pause();
    redraw();
  };
  slider.oninput = () => { pause(); show(Number(slider.value)); };
  play.onclick = () => {
    if (timer) return pause();
    play.textContent = "Pause";
    timer = setInterval(() => show((Number(slider.value) + 1) % frames.length), Math.min(250, Math.max(33, 5000 / frames.length)));
  };
  canvas.onpointerdown = (event) => canvas.setPointerCapture(event.pointerId);
  canvas.onpointermove = ({ buttons, shiftKey, movementX, movementY }) => {
    if (!buttons) return;
    if (solid && !shiftKey) Object.assign(camera, { yaw: camera.yaw - movementX / 150, pitch: camera.pitch + movementY / 150 });
    else Object.assign(camera, { x: camera.x + pixel * movementX, y: camera.y + pixel * movementY });
    redraw();
  };
  canvas.onwheel = (event) => {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const factor = Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 200);
    const [x, y] = [pixel * event.offsetX - canvas.width / 2, pixel * event.offsetY - canvas.height / 2];
    Object.assign(camera, { zoom: camera.zoom * factor, x: x + (camera.x - x) * factor, y: y + (camera.y - y) * factor });
    redraw();
  };
  canvas.ondblclick = () => { Object.assign(camera, home); redraw(); };
  for (const id of ["edges", "follow", "rescale", "field"]) byId(id).onchange = redraw;
  const rebuild = () => { surface = null; redraw(); };
  const cut = (isNewAxis) => { beyond = readSection(frames[0], camera, isNewAxis); rebuild(); };
  byId("axes").onchange = () => cut(true);
  byId("depth").oninput = () => cut(false);
  byId("flip").onclick = () => { byId("flip").dataset.side *= -1; cut(false); };
  names.forEach((name, entry) => addToggle(name, bodyColour(entry), (on) => { shown[entry] = on; rebuild(); }));
  if (obstacles.length) addToggle("Obstacles", null, (on) => { showsObstacles = on; redraw(); });

  byId("player").hidden = false;
  byId("section").hidden = !solid;
  byId("coarse").hidden = !coarsened;
  // The edges of a coarser mesh are not those that the case was solved on.
  byId("edges").checked = !coarsened;
  byId("hint").textContent = `Drag to ${solid ? "turn" : "pan"}, Ctrl + wheel to zoom, double-click to reset.`;
  slider.max = frames.length - 1;
  const keys = Object.keys(FIELDS).filter((key) => key === "body" || frames.every((frame) => frame.fields[key]));
  for (const key of keys) add(menu, "option", FIELDS[key].name).value = key;
  const peak = (frames, key) => extremes(frames, key, shown)[1];
  menu.value = ["plastic_strain", "von_mises"].find((key) => keys.includes(key) && peak(frames, key) > 0) ?? "speed";
  const peaks = frames.map((frame) => peak([frame], menu.value));
  show(peaks.indexOf(Math.max(...peaks)));
  new ResizeObserver(redraw).observe(canvas);
}

if (data.movie) showMovie(data.movie);
