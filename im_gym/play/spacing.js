// Fits the recorded layout to a box, so that no circle, tag or caption covers another.

// From the roomiest to the tightest. Captions are the first to go, then the room for a seed's
// letter beside its tag, and then the tags.
const SIZES = [
  ...[18, 16, 14, 12].map((radius) => ({ radius, captioned: true, tagWidth: 42 })),
  ...[18, 16, 14, 13, 12].map((radius) => ({ radius, captioned: false, tagWidth: 42 })),
  ...[12, 11, 10].map((radius) => ({ radius, captioned: false, tagWidth: 30 })),
  ...[10, 9, 8, 7].map((radius) => ({ radius, captioned: false, tagWidth: 0 })),
];
const [TAG_HEIGHT, CAPTION_HEIGHT] = [14, 17];
const FULLEST = 0.66; // Of the box. Any more, and the layout would lose its shape.
const PUSHES = 120;

/** The largest of `SIZES` that fits, with each node's `points` and the side of its touch `target`. */
function arrange(width, height, captionWidths) {
  for (const size of SIZES) {
    const { radius, captioned, tagWidth } = size;
    const target = radius * (tagWidth ? 2.85 : 2.4);
    const above = tagWidth ? 0.6 * radius + TAG_HEIGHT : target / 2;
    const below = captioned ? radius + CAPTION_HEIGHT : radius + 2;
    const tall = Math.max(target, above + below);
    const widths = captionWidths.map((caption) =>
      Math.max(target, tagWidth, captioned ? caption + 6 : 0),
    );
    const isLast = size === SIZES.at(-1);
    if (sum(widths) * tall > FULLEST * width * height && !isLast) continue;
    const { centres, clear } = pushedApart(widths, tall, [width, height]);
    const points = centres.map(([x, y]) => [x, y + (above - below) / 2]);
    if (clear || isLast) return { ...size, target, points };
  }
}

/** The centres of rectangles that start at the recorded positions, and whether all are `clear`. */
function pushedApart(widths, tall, box) {
  const sides = widths.map((width) => [width, tall]);
  const centres = recorded.positions.map((position, node) =>
    position.map((share, axis) => sides[node][axis] / 2 + share * (box[axis] - sides[node][axis])),
  );
  const move = (node, axis, by) => {
    const margin = sides[node][axis] / 2;
    centres[node][axis] = clamp(centres[node][axis] + by, margin, box[axis] - margin);
  };
  const overlap = (a, b, axis) =>
    (sides[a][axis] + sides[b][axis]) / 2 - Math.abs(centres[a][axis] - centres[b][axis]);
  let clear = false;
  for (let push = 0; push < PUSHES && !clear; push++) {
    clear = true;
    for (const a of nodes) {
      for (let b = 0; b < a; b++) {
        if (overlap(a, b, 0) <= 0 || overlap(a, b, 1) <= 0) continue;
        clear = false;
        // Along the line between them, so that a pair that is stuck one way slides the other.
        const depth = Math.min(overlap(a, b, 0), overlap(a, b, 1));
        const away = [0, 1].map(
          (axis) =>
            (centres[a][axis] - centres[b][axis] || 0.1) / (sides[a][axis] + sides[b][axis]),
        );
        const step = (depth / 2 + 0.5) / Math.hypot(...away);
        for (const axis of [0, 1]) {
          move(a, axis, step * away[axis]);
          move(b, axis, -step * away[axis]);
        }
      }
    }
  }
  return { centres, clear };
}
