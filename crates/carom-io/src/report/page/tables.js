// What the run has done to each body, contact and probe.

/** Further rows are only in summary.json. */
const ROWS = 20;

/** A card with a table. A column that is empty in every row is left out. */
function table(title, note, heads, rows) {
  if (!rows.length) return;
  const card = add(byId("tables"), "section", "", "card");
  add(card, "h2", title);
  add(card, "p", rows.length > ROWS ? `${note} summary.json has all ${rows.length}.` : note, "note");
  const element = add(add(card, "div", "", "scroll"), "table");
  const used = heads.map((_, i) => rows.some((row) => row[i] !== undefined));
  [heads, ...rows.slice(0, ROWS)].forEach((row, r) => {
    const line = add(element, "tr");
    heads.forEach((_, i) => used[i] && add(line, r && i ? "td" : "th", row[i] ?? "–"));
  });
}

function showTables() {
  const some = (value, digits = 4) => (value ? format(value, digits) : undefined);
  const size = (point) => Math.max(...point.map(Math.abs));
  const place = (point) => point && `(${point.slice(0, data.dimension).map((x) => format(Math.abs(x) < 1e-9 * size(point) ? 0 : x)).join(", ")})`;
  table("Bodies", "The rebound is that of the first impact. Energies are those at the end; the stress is von Mises's, and its place is in the mesh.",
    ["", "mass", "approach", "departure", "restitution", "kinetic", "strain", "dissipated", "peak stress", "at", "time"],
    summary.bodies.map(({ group, entry, rigid, mass, rebound, kinetic, strain, dissipated, peak_stress: peak }) => [
      `${group ?? `bodies[${entry}]`}${rigid ? " (rigid)" : ""}`, some(mass), some(rebound?.approach), some(rebound?.departure),
      some(rebound?.restitution, 3), some(kinetic), some(strain), some(dissipated), some(peak?.von_mises), place(peak?.point), some(peak?.time),
    ]));
  table("Contacts", "The mean is over a fiftieth of the impact, and leaves out the chatter.",
    ["", "peak force", "time", "peak mean", "duration", "peak of the summed pressures"],
    summary.contacts.map((c, i) => [
      `contacts[${i}]`, format(c.peak_force, 4), some(c.peak_time), some(c.peak_mean_force), some(c.duration), some(c.peak_normal_force),
    ]));
  table("Probes", `Filtered by ${summary.filter}.`, ["", "peak acceleration", "time"],
    summary.probes.filter((probe) => probe.peak_acceleration).map((probe) => [probe.group, some(probe.peak_acceleration), some(probe.peak_time)]));
}

showTables();
