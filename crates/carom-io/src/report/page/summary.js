// The data, what every part of the page shares, and the figures at its top.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const summary = data.summary;

/** Base64 as a typed array. */
function unpack(text, Type) {
  return new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
}

/** Appends an element. Text is only ever set as text. */
function add(parent, tag, text = "", className = "") {
  return parent.appendChild(Object.assign(document.createElement(tag), { textContent: text, className }));
}

/** With an exponent if `scale` is very large or small, so that the labels of an axis look alike. */
function format(value, digits = 3, scale = value) {
  const rounded = Number(value.toPrecision(digits)), size = Math.abs(scale);
  const plain = rounded === 0 || (size >= 1e-3 && size < 1e5);
  return (plain ? String(rounded) : rounded.toExponential().replace("e+", "e")).replaceAll("-", "−");
}

function showSummary() {
  document.title = `${summary.case} · Carom`;
  byId("name").textContent = summary.case;
  const doubtful = summary.doubtful && summary.status === "completed";
  byId("status").textContent = doubtful ? "completed with warnings" : summary.status;
  byId("status").classList.add(doubtful ? "warning" : summary.status);
  if (summary.error) add(byId("messages"), "p", summary.error, "failed");
  for (const warning of summary.warnings.slice(0, 20)) add(byId("messages"), "p", warning, "warning");

  const explicit = summary.integrator === "explicit";
  const hardest = summary.contacts.reduce((a, b) => (b.peak_force > (a?.peak_force ?? 0) ? b : a), null);
  const count = (n) => n.toLocaleString("en");
  const iterations = format(summary.newton_iterations / Math.max(summary.steps, 1), 2);
  for (const [name, value, note] of [
    ["Energy error", format(summary.relative_balance_error, 2), "of the peak energy"],
    ...(explicit ? [["Integrator error", `${format(100 * summary.relative_integrator_error, 2)} %`, "booked as numerical"]] : []),
    ...(hardest ? [["Peak force", format(hardest.peak_force), `of contact ${summary.contacts.indexOf(hardest)}`]] : []),
    ["Penetration", format(summary.max_penetration), "at its deepest"],
    ["Steps", count(summary.steps), `to time ${format(summary.time, 5)}`],
    ["Unknowns", count(summary.dofs), `${count(data.cells)} cells in ${data.dimension}D`],
    ["Run time", `${format(summary.wall_seconds)} s`, explicit ? "explicit" : `${iterations} iterations a step`],
  ]) {
    const figure = add(byId("figures"), "div");
    add(figure, "dt", name);
    add(add(figure, "dd", value), "small", note);
  }

  summary.contacts.slice(0, 20).forEach((contact, i) => {
    const values = ["stiffness", "stick_viscosity"].filter((key) => contact[key] !== null).map((key) =>
      `, ${key} ${format(contact[key])}${contact.automatic.includes(key) ? " (automatic)" : ""}`);
    add(byId("footer"), "p", `Contact ${i}: method ${contact.method}${values.join("")}.`);
  });
  const frames = data.movie ? "Open result.pvd in ParaView for the fields." : "No frames were saved.";
  add(byId("footer"), "p", `Carom ${summary.version}. All values are in the units of the case. ${frames}`);
}

showSummary();
