// A small depth-buffered rasteriser, so that the page needs no graphics driver.

class Raster {
  constructor(width, height) {
    this.image = new ImageData(width, height);
    this.depth = new Float32Array(width * height);
  }

  clear() {
    this.image.data.fill(255);
    this.depth.fill(-Infinity);
  }

  /**
   * Fills the triangle a, b, c of `points` (x, y in pixels, and nearness), with `colour(u, v, w)` at
   * each place and this `light`. An opaque one hides what is behind it; a translucent one tints it. The
   * sides opposite the corners whose bits are set in `sides` are darkened over `edge` pixels.
   */
  fill(points, a, b, c, colour, light, opacity, edge, sides) {
    const { width, height, data: pixels } = this.image, depth = this.depth;
    const ax = points[3 * a], ay = points[3 * a + 1], az = points[3 * a + 2];
    const bx = points[3 * b], by = points[3 * b + 1], bz = points[3 * b + 2];
    const cx = points[3 * c], cy = points[3 * c + 1], cz = points[3 * c + 2];
    const area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);
    if (!area) return;
    // The gradients of the barycentric coordinates u (of a) and v (of b), and the three heights.
    const ux = (by - cy) / area, uy = (cx - bx) / area, vx = (cy - ay) / area, vy = (ax - cx) / area;
    const hu = 1 / Math.hypot(ux, uy), hv = 1 / Math.hypot(vx, vy), hw = 1 / Math.hypot(ux + vx, uy + vy);
    // Sides fade as cells shrink, lest a fine mesh hide its colours.
    const ink = edge ? 0.4 * Math.min(1, Math.min(hu, hv, hw) / (10 * edge)) : 0;
    const x0 = Math.max(0, Math.ceil(Math.min(ax, bx, cx))), x1 = Math.min(width - 1, Math.max(ax, bx, cx));
    const y0 = Math.max(0, Math.ceil(Math.min(ay, by, cy))), y1 = Math.min(height - 1, Math.max(ay, by, cy));
    for (let y = y0; y <= y1; y++) {
      for (let x = x0; x <= x1; x++) {
        const u = ux * (x - cx) + uy * (y - cy), v = vx * (x - cx) + vy * (y - cy), w = 1 - u - v;
        if (u < -1e-9 || v < -1e-9 || w < -1e-9) continue;
        const at = y * width + x, z = u * az + v * bz + w * cz;
        if (z < depth[at]) continue;
        if (opacity === 1) depth[at] = z;
        const near = Math.min(sides & 1 ? u * hu : edge, sides & 2 ? v * hv : edge, sides & 4 ? w * hw : edge);
        const shade = light * (ink ? 1 - ink * Math.max(0, 1 - near / edge) : 1), rgb = colour(u, v, w);
        for (let k = 0; k < 3; k++) pixels[4 * at + k] += opacity * (shade * rgb[k] - pixels[4 * at + k]);
      }
    }
  }

  /** Whether nothing more than `margin` nearer covers a point. */
  shows(x, y, z, margin) {
    return !(this.depth[Math.round(y) * this.image.width + Math.round(x)] > z + margin);
  }
}

/** The brightness of the triangle a, b, c under a lamp above the viewer's shoulder. */
function brightness(points, a, b, c) {
  const [p, q] = [b, c].map((n) => [0, 1, 2].map((k) => points[3 * n + k] - points[3 * a + k]));
  const normal = [p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]];
  const facing = (-0.3 * normal[0] - 0.45 * normal[1] + 0.84 * normal[2]) / Math.hypot(...normal);
  return 0.62 + 0.42 * Math.abs(facing);
}
