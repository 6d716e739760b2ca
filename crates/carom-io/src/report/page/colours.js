// The fields, their colour scales and the legend.

const RAMP = [[62, 96, 186], [54, 164, 214], [96, 200, 164], [238, 222, 92], [243, 142, 52], [196, 40, 44]];
const SIGNED_RAMP = [[36, 72, 170], [98, 164, 222], [232, 230, 224], [240, 146, 92], [184, 28, 40]];
const BODY_COLOURS = [
  [96, 146, 218], [240, 162, 72], [92, 184, 140], [166, 130, 214], [226, 206, 92],
  [88, 194, 212], [214, 106, 98], [172, 140, 108], [160, 196, 92], [226, 158, 196],
];
const bodyColour = (entry) => BODY_COLOURS[entry % BODY_COLOURS.length];
/** Where a field has no value. */
const BLANK = [204, 209, 218];

/** A scale starts at zero, unless it is `floating`. A `signed` one says what its two sides mean. */
const FIELDS = {
  von_mises: { name: "von Mises stress" },
  plastic_strain: { name: "Plastic strain" },
  principal: { name: "Largest principal stress", signed: ["compression", "tension"] },
  pressure: { name: "Pressure", signed: ["tension", "compression"] },
  displacement: { name: "Displacement", floating: true },
  speed: { name: "Speed", floating: true },
  contact_pressure: { name: "Contact pressure", onSurface: true },
  body: { name: "Body" },
};

function colourOf(ramp, share) {
  const at = Math.max(0, Math.min(share || 0, 1)) * (ramp.length - 1), i = Math.min(Math.floor(at), ramp.length - 2);
  return ramp[i].map((low, k) => low + (at - i) * (ramp[i + 1][k] - low));
}

/** The lowest and highest value of each entry of `bodies`, one after another. */
function rangesOf(frame, key) {
  const field = frame.fields[key];
  return (field.unpacked ??= unpack(field.ranges, Float64Array));
}

/** The values at the points, which belong to these `entries`. Levels are even in the square root. */
function valuesOf(frame, key, entries) {
  const roots = rangesOf(frame, key).map((x) => Math.sign(x) * Math.sqrt(Math.abs(x)));
  const levels = atob(frame.fields[key].levels);
  return new Float64Array(entries.length).map((_, i) => {
    const low = roots[2 * entries[i]], root = low + ((roots[2 * entries[i] + 1] - low) * levels.charCodeAt(i)) / 255;
    return root * Math.abs(root);
  });
}

/** The lowest and highest value in these `frames`, of the entries that are `shown`. */
function extremes(frames, key, shown) {
  let [low, high] = [Infinity, -Infinity];
  for (const frame of frames) {
    rangesOf(frame, key).forEach((value, i) => {
      if (shown[i >> 1] && Number.isFinite(value)) [low, high] = [Math.min(low, value), Math.max(high, value)];
    });
  }
  return low <= high ? [low, high] : [0, 0];
}

/** The ends of a field's scale, and 256 colours from the one to the other. */
function scaleOf(frames, key, shown) {
  const { signed, floating } = FIELDS[key];
  let [low, high] = extremes(frames, key, shown);
  high = Math.max(high, 0);
  // A value that is all but even would show its rounding.
  low = signed ? Math.min(low, 0) : floating && low > 1e-3 * high && low < 0.99 * high ? low : 0;
  // Zero is neutral, and equal magnitudes are equally strong on both sides.
  const colour = (share) => signed
    ? colourOf(SIGNED_RAMP, 0.5 + (0.5 * (low + share * (high - low))) / (Math.max(high, -low) || 1))
    : colourOf(RAMP, high > low ? share : 0);
  return { low, high, colours: Array.from({ length: 256 }, (_, i) => colour(i / 255)) };
}

/** The colours for `frame`, and where each point stands among them. Also writes the legend. */
function colouring(frame, frames, key, entries, shown) {
  const { signed } = FIELDS[key];
  byId("scale").hidden = key === "body";
  if (key === "body") return { colours: BODY_COLOURS, places: entries.map((entry) => entry % BODY_COLOURS.length) };
  const { low, high, colours } = scaleOf(frames, key, shown), span = high - low || 1;
  const stops = colours.filter((_, i) => i % 5 === 0).map((colour) => `rgb(${colour.map(Math.round)})`);
  byId("ramp").style.background = `linear-gradient(to right, ${stops})`;
  byId("least").textContent = format(low);
  byId("peak").textContent = format(high);
  byId("zero").hidden = !(low < 0 && high > 0);
  byId("zero").style.left = `${(-100 * low) / span}%`;
  byId("senses").hidden = !signed;
  [low < 0, high > 0].forEach((occurs, i) => { byId("senses").children[i].textContent = (occurs && signed?.[i]) || ""; });
  return { colours, places: valuesOf(frame, key, entries).map((value) => (255 * (value - low)) / span) };
}
