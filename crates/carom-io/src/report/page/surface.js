// What can be seen of the cells: the surfaces of the bodies that are shown, and their section.

/** The facets that belong to one cell only, of cells with `size` corners. In 2D they are segments. */
function outerFacets(corners, size) {
  const lone = new Map();
  for (let cell = 0; cell < corners.length; cell += size) {
    for (let first = 0; first < size; first++) {
      const a = corners[cell + first], b = corners[cell + ((first + 1) % size)];
      const c = size === 4 ? corners[cell + ((first + 2) % size)] : b;
      const low = Math.min(a, b, c), high = Math.max(a, b, c), middle = size === 4 ? a + b + c - low - high : 0;
      const key = (low * 65536 + middle) * 65536 + high;
      if (!lone.delete(key)) lone.set(key, [a, b, c]);
    }
  }
  return [...lone.values()];
}

/**
 * Triangles on vertices: the mesh's points, and after them places on its edges. These move with the
 * material, so one surface serves all frames.
 */
class Surface {
  /** The vertices of one triangle after another. Those of the section start at `sectionStart`. */
  facets = [];
  /** Of each triangle, as bits, the sides that are edges of the mesh: each is that opposite a corner. */
  sides = [];
  /** Pairs of vertices, around each body in 2D and around its section in 3D. */
  outline = [];
  /** The ends of an edge, and the share of the way along it. */
  crossings = [];
  #known = new Map();

  /** Of the entries that are `shown`, where `beyond`, a signed distance for each point, is not positive. */
  constructor({ corners, outer, entries, middles }, shown, beyond) {
    Object.assign(this, { middles, beyond });
    const facets = outer.filter(([a]) => shown[entries[a]]), size = data.dimension + 1;
    const eachCell = (visit) => {
      for (let i = 0; i < corners.length; i += size) if (shown[entries[corners[i]]]) visit(i);
    };
    if (size === 3) {
      this.outline = facets.flatMap(([a, b]) => [a, b]);
      eachCell((i) => this.#clip(corners.subarray(i, i + 3)));
    } else facets.forEach((facet) => this.#clip(facet));
    this.sectionStart = this.facets.length;
    if (beyond) eachCell((i) => this.#slice(corners[i], corners[i + 1], corners[i + 2], corners[i + 3]));
    this.points = new Set(this.facets.filter((vertex) => vertex < middles.length));
  }

  /** `values`, `width` for each point, for each vertex. */
  spread(values, width) {
    const all = new Float64Array(values.length + width * this.crossings.length);
    all.set(values);
    let at = values.length;
    for (const [a, b, share] of this.crossings) {
      for (let k = 0; k < width; k++) all[at++] = (1 - share) * values[width * a + k] + share * values[width * b + k];
    }
    return all;
  }

  #crossing(kept, lost) {
    const key = kept * 65536 + lost, { beyond } = this;
    if (!this.#known.has(key)) {
      this.#known.set(key, beyond.length + this.crossings.length);
      this.crossings.push([kept, lost, beyond[kept] / (beyond[kept] - beyond[lost])]);
    }
    return this.#known.get(key);
  }

  /** A convex polygon, with a 1 in `inked` for each side from a vertex to the next that is an edge of the mesh. */
  #add(vertices, inked) {
    for (let i = 1, last = vertices.length - 1; i < last; i++) {
      this.facets.push(vertices[0], vertices[i], vertices[i + 1]);
      this.sides.push(inked[i] | (i + 1 === last ? inked[last] << 1 : 0) | (i === 1 ? inked[0] << 2 : 0));
    }
  }

  /** Adds the part of a facet that is kept. */
  #clip(facet) {
    const vertices = [], inked = [], isKept = (point) => !(this.beyond?.[point] > 0);
    facet.forEach((a, i) => {
      const b = facet[(i + 1) % 3], ink = Number(!(this.middles[a] && this.middles[b]));
      if (isKept(a)) { vertices.push(a); inked.push(ink); }
      if (isKept(a) === isKept(b)) return;
      vertices.push(isKept(a) ? this.#crossing(a, b) : this.#crossing(b, a));
      inked.push(isKept(a) ? 0 : ink);
      this.outline.push(vertices.at(-1));
    });
    this.#add(vertices, inked);
  }

  /** Adds the section of a tetrahedron: a triangle, a quadrilateral or nothing. */
  #slice(a, b, c, d) {
    const { beyond } = this, count = (beyond[a] > 0) + (beyond[b] > 0) + (beyond[c] > 0) + (beyond[d] > 0);
    if (count % 4 === 0) return;
    const [kept, lost] = [false, true].map((side) => [a, b, c, d].filter((point) => beyond[point] > 0 === side));
    const ring = kept.flatMap((from, i) => (i ? [...lost].reverse() : lost).map((to) => this.#crossing(from, to)));
    this.#add(ring, [0, 0, 0, 0]);
  }
}
