// Plots of the history. They share one cursor with the player.

const PALETTE = ["#2563c9", "#e07b00", "#0f9d76", "#c2338f", "#7d55c7", "#c42828", "#8a6d3b", "#3aaed8", "#6b7686"];
/** The width of a character of an axis label, at most (px). */
const LETTER = 8;
const cursors = [];
let seek = () => {};
let cursorTime = summary.time;

function moveCursors(time) {
  cursorTime = time;
  for (const move of cursors) move();
}

/** The [time, value] points of a column. One that is all zero is not stored. */
function curve(name) {
  if (!Object.hasOwn(data.curves, name)) return [[0, 0], [summary.time, 0]];
  const { scale, points } = data.curves[name], flat = unpack(points, Float32Array);
  return Array.from({ length: flat.length / 2 }, (_, i) => [flat[2 * i], scale * flat[2 * i + 1]]);
}

/** About `count` round values that enclose [low, high]. */
function ticks(low, high, count) {
  const rough = (high - low || 1) / count, power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const first = Math.floor(low / step + 1e-3), last = Math.max(Math.ceil(high / step - 1e-3), first + 1);
  return Array.from({ length: last - first + 1 }, (_, i) => (first + i) * step);
}

/** Draws the shown series, and returns the scales. The markup holds numbers only. */
function drawAxes(holder, series) {
  const width = holder.clientWidth, top = 10, bottom = 190;
  const values = series.flatMap((s) => s.points.map((point) => point[1]));
  const levels = ticks(Math.min(0, ...values), Math.max(0, ...values), 5), end = summary.time || 1;
  const times = ticks(0, end, Math.max(2, width / 90)).filter((t) => t <= end * 1.0001);
  const levelLabel = (v) => format(v, 3, levels.at(-1) - levels[0]), timeLabel = (t) => format(t, 3, end);
  // The margins hold the longest level, and the half of the last time that overhangs the axis.
  const left = Math.max(58, 10 + LETTER * Math.max(...levels.map((v) => levelLabel(v).length)));
  const right = width - Math.max(14, (LETTER * timeLabel(times.at(-1)).length) / 2);
  const x = (time) => left + ((right - left) * time) / end;
  const y = (value) => bottom + ((top - bottom) * (value - levels[0])) / (levels.at(-1) - levels[0]);
  const path = (s) => s.points.map(([t, v]) => `${x(t).toFixed(1)},${y(v).toFixed(1)}`).join(" ");
  holder.innerHTML = `<svg role="img">${[
    ...levels.map((v) => `<path d="M${left} ${y(v)}H${right}" stroke="${v ? "#e9ecf1" : "#aab2c0"}"/>
      <text x="${left - 8}" y="${y(v) + 4}" text-anchor="end">${levelLabel(v)}</text>`),
    ...times.map((t) =>
      `<path d="M${x(t)} ${bottom}v4" stroke="#aab2c0"/>
      <text x="${x(t)}" y="${bottom + 18}" text-anchor="middle">${timeLabel(t)}</text>`),
    `<text x="${(left + right) / 2}" y="${bottom + 35}" text-anchor="middle">time</text>`,
    ...series.map((s) => `<polyline points="${path(s)}" fill="none" stroke="${s.colour}"
      stroke-width="${s.wide ? 4 : 1.7}" stroke-opacity="${s.wide ? 0.5 : 1}" stroke-linejoin="round"/>`),
    `<path class="cursor" d="M0 ${top}V${bottom}" stroke="#1c2433" stroke-dasharray="3 3" opacity=".6"/>`,
  ].join("")}</svg>`;
  return { x, time: (pixel) => Math.min(Math.max((pixel - left) / (right - left), 0), 1) * end };
}

/** A card that plots one of `choices`: lists of [column, label], by name. */
function plot(title, note, choices) {
  const card = add(byId("plots"), "section", "", "card");
  add(card, "h2", title);
  add(card, "p", note, "note");
  const menu = add(card, "select"), keys = add(card, "div", "", "keys"), holder = add(card, "div");
  for (const [name] of choices) add(menu, "option", name);
  menu.hidden = choices.length < 2;
  menu.ariaLabel = title;
  let series, scales;

  const move = () => {
    holder.querySelector(".cursor").setAttribute("transform", `translate(${scales.x(cursorTime)})`);
    const distance = (point) => Math.abs(point[0] - cursorTime);
    for (const s of series) {
      s.value.textContent = format(s.points.reduce((a, b) => (distance(b) < distance(a) ? b : a))[1]);
    }
  };
  const draw = () => {
    scales = drawAxes(holder, series.filter((s) => s.key.ariaPressed === "true"));
    move();
  };
  menu.onchange = () => {
    keys.replaceChildren();
    series = choices[menu.selectedIndex][1].flatMap(([column, label], i) => {
      if (i > 0 && !Object.hasOwn(data.curves, column)) return [];
      const key = add(keys, "button"), colour = column === "total" ? "#1c2433" : PALETTE[i % PALETTE.length];
      add(key, "i").style.background = colour;
      add(key, "span", label);
      key.ariaPressed = "true";
      key.onclick = () => { key.ariaPressed = String(key.ariaPressed !== "true"); draw(); };
      // The summed force often lies under one of the components.
      return [{ points: curve(column), colour, wide: /(normal_force|magnitude)$/.test(column), key, value: add(key, "b") }];
    });
    draw();
  };
  holder.onpointerdown = holder.onpointermove = (event) => {
    if (!event.buttons) return;
    moveCursors(scales.time(event.clientX - holder.getBoundingClientRect().left));
    seek(cursorTime);
  };
  menu.onchange();
  cursors.push(move);
  new ResizeObserver(draw).observe(holder);
}

function showPlots() {
  const components = (name) => ["x", "y", "z"].map((axis) => [`${name}_${axis}`, axis]);
  const single = (column, label) => [["", [[column, label]]]];
  plot("Energy ledger", "Stored energies, and the running totals of dissipation and work. Click a name to hide it.", [["", [
    ["kinetic", "kinetic"], ["strain", "strain"], ["contact", "contact"], ["gas", "gas"],
    ["friction_dissipation", "friction"], ["viscous_dissipation", "viscous"], ["plastic_dissipation", "plastic"],
    ["numerical_dissipation", "numerical"], ["external_work", "external work"], ["total", "stored in all"],
  ]]]);
  const forces = summary.contacts.map((_, i) => [`contacts[${i}]`, [[`contact_${i}_normal_force`, "normal, summed"], ...components(`contact_${i}_force`)]])
    .filter(([, [[column]]]) => Object.hasOwn(data.curves, column));
  plot("Contact force", "On the bodies, as the mean over each step.",
    forces.length ? forces : single("normal_force", "normal"));
  const probes = summary.probes.map((probe, i) => [probe.group, [[`filtered ${i}_magnitude`, "magnitude"], ...components(`filtered ${i}`)]]);
  const filtered = probes.filter(([, [[column]]]) => Object.hasOwn(data.curves, column));
  if (filtered.length) plot("Acceleration", `Of ${filtered.length > 1 ? "a probe" : filtered[0][0]}, filtered by ${summary.filter}.`, filtered);
  plot("Penetration", "Of the deepest node.", single("max_penetration", "depth"));
  plot("Energy balance", "What the ledger fails to account for.", single("balance_error", "error"));
  const vectors = Object.keys(data.curves).filter((name) => /_[xyz]$/.test(name)).map((name) => name.slice(0, -2));
  const others = [...new Set(vectors)].filter((name) => !/^(contact_|filtered )/.test(name));
  others.sort((a, b) => /^(probe|support)/.test(b) - /^(probe|support)/.test(a));
  plot("More of the history", "Momenta, probes, reactions and the solver's effort.", [
    ...others.map((name) => [name, components(name)]),
    ...Object.keys(data.curves).filter((name) => /^load_/.test(name)).map((name) => [name, [[name, "gas"]]]),
    ...["active_nodes", "newton_iterations"].map((name) => [name, [[name, "count"]]]),
  ]);
}

showPlots();
