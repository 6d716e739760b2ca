// The moving bodies and obstacles, with their camera and time slider.

const RAMP = [[62, 96, 186], [54, 164, 214], [96, 200, 164], [238, 222, 92], [243, 142, 52], [196, 40, 44]];

function colourOf(share) {
  const at = Math.min(share || 0, 1) * (RAMP.length - 1), i = Math.min(Math.floor(at), RAMP.length - 2);
  return RAMP[i].map((low, k) => low + (at - i) * (RAMP[i + 1][k] - low));
}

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

/** The map from space to pixels and nearness, which fits `boxes` into the canvas. */
function projection(camera, boxes, width, height) {
  const [s, c, sp, cp] = [camera.yaw, camera.pitch].flatMap((angle) => [Math.sin(angle), Math.cos(angle)]);
  const axes = data.dimension === 2 ? [[1, 0, 0], [0, -1, 0], [0, 0, 0]]
    : [[c, s, 0], [s * sp, -c * sp, -cp], [s * cp, -c * cp, sp]].map(inMeshAxes);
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

function showMovie({ frames, coarsened, ...movie }) {
  const [canvas, slider, play] = ["view", "slider", "play"].map(byId), context = canvas.getContext("2d");
  const facets = unpack(movie.facets, Uint32Array), solid = data.dimension === 3, pixel = 2;
  const sides = unpack(movie.sides, Uint8Array);
  const obstacles = movie.obstacles.map((o) => ({
    ...o, points: unpack(o.points, Float64Array), facets: unpack(o.facets, Uint32Array), poses: unpack(o.poses, Float64Array),
  }));
  const home = { yaw: 0.45, pitch: 0.3, zoom: 1, x: 0, y: 0 }, camera = { ...home };
  const menu = byId("field"), fieldOf = (frame) => frame.fields[menu.selectedIndex];
  const highest = () => Math.max(...frames.map((frame) => fieldOf(frame).peak));
  let raster, timer, pending;

  function draw() {
    const index = Number(slider.value), frame = frames[index];
    const [width, height] = [canvas.clientWidth * pixel, canvas.clientHeight * pixel];
    if (raster?.image.width !== width || raster.image.height !== height) {
      Object.assign(canvas, { width, height });
      raster = new Raster(width, height);
    }
    const boxes = byId("follow").checked
      ? { sized: frames.map((each) => [each]), centred: [frame] } : { sized: [frames], centred: frames };
    const project = projection(camera, boxes, width, height), points = project(bodyPoints(frame));
    const rigid = obstacles.map((obstacle) => project(obstaclePoints(obstacle, index)));
    const { peak, levels } = fieldOf(frame);
    const top = byId("rescale").checked ? peak : highest(), edge = byId("edges").checked ? 0.7 * pixel : 0;
    const colours = Array.from({ length: 256 }, (_, level) => colourOf(((level / 255) ** 2 * peak) / top));
    const paint = (points, facets, colour, opacity, edge) => {
      for (let i = 0; i < facets.length; i += 3) {
        const a = facets[i], b = facets[i + 1], c = facets[i + 2], light = solid ? brightness(points, a, b, c) : 1;
        raster.fill(points, a, b, c, colour(a, b, c), light, opacity, edge, sides[i / 3]);
      }
    };

    raster.clear();
    const roots = unpack(levels, Uint8Array);
    paint(points, facets, (a, b, c) => (u, v, w) => {
      // The levels are square roots of the field, which is what varies linearly.
      const square = u * roots[a] ** 2 + v * roots[b] ** 2 + w * roots[c] ** 2;
      return colours[Math.round(Math.sqrt(Math.max(0, square)))];
    }, 1, edge);
    if (solid) obstacles.forEach((o, i) => paint(rigid[i], o.facets, () => () => [160, 172, 192], 0.28, 0));
    context.putImageData(raster.image, 0, 0);
    if (!solid) obstacles.forEach((o, i) => strokeObstacle(context, rigid[i], o, pixel));
    context.fillStyle = "#e0218a";
    unpack(frame.touching, Uint8Array).forEach((touching, node) => {
      if (!touching) return;
      const [x, y, z] = points.subarray(3 * node, 3 * node + 3);
      if (!raster.shows(x, y, z, 3 * pixel)) return;
      context.beginPath();
      context.arc(x, y, 2 * pixel, 0, 2 * Math.PI);
      context.fill();
    });
    byId("peak").textContent = format(top);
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

  byId("player").hidden = false;
  byId("ramp").style.background = `linear-gradient(to right, ${RAMP.map((colour) => `rgb(${colour})`)})`;
  byId("hint").textContent = `${coarsened ? "Drawn on a coarser mesh. " : ""}` +
    `Drag to ${solid ? "turn" : "pan"}, Ctrl + wheel to zoom, double-click to reset.`;
  slider.max = frames.length - 1;
  for (const { name } of frames[0].fields) add(menu, "option", name);
  menu.disabled = menu.length === 1;
  // The plastic strain comes last, and is shown first if there is any.
  menu.selectedIndex = Math.max(0, frames.at(-1).fields.findLastIndex((field) => field.peak > 0));
  const peak = highest();
  show(frames.findIndex((frame) => fieldOf(frame).peak === peak));
  new ResizeObserver(redraw).observe(canvas);
}

if (data.movie) showMovie(data.movie);
