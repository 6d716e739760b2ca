// A small depth-buffered rasteriser, so that the page needs no graphics driver.

class Raster {
  constructor(width, height) {
    this.image = new ImageData(width, height);
    this.pixels = new Int32Array(this.image.data.buffer);
    this.depth = new Float32Array(width * height);
  }

  clear() {
    this.image.data.fill(255);
    this.depth.fill(-Infinity);
  }

  /**
   * Fills the triangle a, b, c of `points` (x, y in pixels, and nearness) under a `light` of up to 1, with the
   * `colours` at its corners' `places` and between. An opaque one hides what is behind it; a translucent one
   * tints it. The sides opposite the corners whose bits are set in `sides` are darkened over `edge` pixels.
   */
  fill(points, a, b, c, { colours, places, opacity = 1, edge = 0 }, light, sides) {
    const { width, height } = this.image, { pixels, depth } = this;
    const ax = points[3 * a], ay = points[3 * a + 1], az = points[3 * a + 2];
    const bx = points[3 * b], by = points[3 * b + 1], bz = points[3 * b + 2];
    const cx = points[3 * c], cy = points[3 * c + 1], cz = points[3 * c + 2];
    const area = (bx - ax) * (cy - ay) - (by - ay) * (cx - ax);
    if (!area) return;
    // The gradients of the barycentric coordinates u (of a) and v (of b), and the three heights.
    const ux = (by - cy) / area, uy = (cx - bx) / area, vx = (cy - ay) / area, vy = (ax - cx) / area;
    const hu = 1 / Math.sqrt(ux * ux + uy * uy), hv = 1 / Math.sqrt(vx * vx + vy * vy), hw = 1 / Math.sqrt((ux + vx) ** 2 + (uy + vy) ** 2);
    // Sides fade as cells shrink, lest a fine mesh hide its colours.
    const ink = edge && sides ? 0.4 * Math.min(1, Math.min(hu, hv, hw) / (10 * edge)) : 0;
    const x0 = Math.max(0, Math.ceil(Math.min(ax, bx, cx))), x1 = Math.min(width - 1, Math.max(ax, bx, cx));
    const y0 = Math.max(0, Math.ceil(Math.min(ay, by, cy))), y1 = Math.min(height - 1, Math.max(ay, by, cy));
    const pa = places?.[a] || 0, pb = places?.[b] || 0, pc = places?.[c] || 0, last = colours.length - 1;
    for (let y = y0; y <= y1; y++) {
      // Each coordinate is linear along the row, and bounds it where it changes sign.
      const u0 = uy * (y - cy), v0 = vy * (y - cy), wx = -ux - vx;
      const tu = -u0 / ux, tv = -v0 / vx, tw = (u0 + v0 - 1) / wx;
      const left = cx + Math.max(ux > 0 ? tu : -Infinity, vx > 0 ? tv : -Infinity, wx > 0 ? tw : -Infinity);
      const right = cx + Math.min(ux < 0 ? tu : Infinity, vx < 0 ? tv : Infinity, wx < 0 ? tw : Infinity);
      for (let x = Math.max(x0, Math.floor(left)), end = Math.min(x1, right + 1); x <= end; x++) {
        const u = ux * (x - cx) + u0, v = vx * (x - cx) + v0, w = 1 - u - v;
        if (u < -1e-9 || v < -1e-9 || w < -1e-9) continue;
        const at = y * width + x, z = u * az + v * bz + w * cz;
        if (z < depth[at]) continue;
        if (opacity === 1) depth[at] = z;
        let shade = opacity * light;
        if (ink) {
          const near = Math.min(sides & 1 ? u * hu : edge, sides & 2 ? v * hv : edge, sides & 4 ? w * hw : edge);
          if (near < edge) shade *= 1 - ink * (1 - near / edge);
        }
        const rgb = colours[Math.max(0, Math.min(last, (u * pa + v * pb + w * pc + 0.5) | 0))];
        const old = pixels[at], rest = 1 - opacity;
        pixels[at] = 0xff000000 | (shade * rgb[0] + rest * (old & 255)) |
          ((shade * rgb[1] + rest * ((old >> 8) & 255)) << 8) | ((shade * rgb[2] + rest * ((old >> 16) & 255)) << 16);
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
  const px = points[3 * b] - points[3 * a], py = points[3 * b + 1] - points[3 * a + 1], pz = points[3 * b + 2] - points[3 * a + 2];
  const qx = points[3 * c] - points[3 * a], qy = points[3 * c + 1] - points[3 * a + 1], qz = points[3 * c + 2] - points[3 * a + 2];
  const x = py * qz - pz * qy, y = pz * qx - px * qz, z = px * qy - py * qx;
  const facing = (-0.3 * x - 0.45 * y + 0.84 * z) / Math.sqrt(x * x + y * y + z * z);
  return 0.6 + 0.38 * Math.abs(facing);
}
