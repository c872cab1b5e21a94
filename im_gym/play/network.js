// The picture of the network. Nodes are real buttons, over an SVG of the lines.

const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

class Network {
  constructor(box, onPick) {
    this.box = box;
    this.ties = svg("g", { class: "ties" });
    this.overlay = svg("g");
    this.buttons = nodes.map((node) => {
      const letters = [...labels[node]];
      const short = letters.length <= 3;
      const button = html(
        "button",
        { class: "node", "data-node": node },
        html("span", { class: "disc" }),
        html("span", { class: "flag" }),
        html("span", { class: "badge" }),
        html("span", { class: "inside" }, ...letters.slice(0, short ? 3 : 2)),
        html("span", { class: "below" }, short ? "" : labels[node]),
      );
      button.onclick = () => onPick(node);
      button.onkeydown = (event) => this.moveFocus(node, event);
      return button;
    });
    box.append(svg("svg", { "aria-hidden": true }, this.ties, this.overlay), ...this.buttons);
  }

  /** Fit the layout to the box. */
  place() {
    const { clientWidth: width, clientHeight: height } = this.box;
    const side = labels.some((label) => [...label].length > 3) ? 36 : 26;
    this.points = recording.positions.map(([x, y]) => [
      side + x * (width - 2 * side),
      30 + y * (height - 64),
    ]);
    const gaps = nodes.flatMap((a) => nodes.slice(0, a).map((b) => this.between(a, b).length));
    this.radius = Math.max(Math.min(0.35 * Math.min(...gaps), 18), 7);
    this.box.style.setProperty("--radius", `${this.radius}px`);
    this.box.classList.toggle("tight", this.radius < 14);
    this.box.classList.toggle("crowded", this.radius < 10);
    this.buttons.forEach(({ style }, node) => {
      [style.left, style.top] = this.points[node].map((value) => `${value}px`);
    });
    const pairs = new Set(arcs.map(String));
    const lines = arcs.flatMap(([from, to]) => {
      if (!pairs.has(String([to, from]))) return [this.arrow(from, to, 1.2)];
      const d = `M${this.points[from]}L${this.points[to]}`;
      return from < to ? [svg("path", { d, "stroke-width": 1.2 })] : [];
    });
    this.ties.replaceChildren(...lines);
  }

  between(from, to) {
    const [dx, dy] = [0, 1].map((axis) => this.points[to][axis] - this.points[from][axis]);
    const length = Math.hypot(dx, dy);
    return { dx, dy, length };
  }

  /** An arrow from rim to rim, moved `aside` to its right so that it can pass another. */
  arrow(from, to, width, attributes = {}, aside = 0) {
    const { dx, dy, length } = this.between(from, to);
    const [x, y] = this.points[from];
    const [head, tip] = [4 + width, length - this.radius - 2];
    const transform = `translate(${x} ${y}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
    return svg(
      "g",
      { transform: `${transform} translate(0 ${aside})`, ...attributes },
      svg("path", { d: `M0 0H${tip - head}`, pathLength: 1, "stroke-width": width }),
      svg("polygon", { points: [tip, 0, tip - 1.3 * head, -0.6 * head, tip - 1.3 * head, 0.6 * head] }),
    );
  }

  /** A disc behind a node, `scale` times as wide. */
  halo(node, scale, attributes) {
    const [cx, cy] = this.points[node];
    return svg("circle", { cx, cy, r: this.radius * scale, ...attributes });
  }

  /** Give each node the look that `lookOf` returns, over the SVG `shapes`. */
  paint(lookOf, shapes) {
    this.overlay.replaceChildren(...shapes);
    this.buttons.forEach((button, node) => {
      const { fills = [], flag = "", badge = "", picked = false, fresh = false, says } = lookOf(node);
      const share = 100 / fills.length;
      const slices = fills.map((fill, i) => `${fill} ${i * share}% ${(i + 1) * share}%`);
      const [disc, flagText, badgeText] = button.children;
      disc.style.background = fills.length ? `conic-gradient(${slices})` : "";
      flagText.textContent = flag;
      badgeText.textContent = badge;
      button.classList.toggle("lit", fills.length > 0);
      button.classList.toggle("fresh", fresh);
      button.setAttribute("aria-pressed", picked);
      button.title = `${labels[node]}: ${says}`;
      button.setAttribute("aria-label", button.title);
    });
  }

  moveFocus(node, event) {
    if (!(event.key in ARROW_KEYS) || event.altKey || event.metaKey) return;
    event.preventDefault();
    const [x, y] = ARROW_KEYS[event.key];
    const cost = (other) => {
      const { dx, dy } = this.between(node, other);
      const ahead = dx * x + dy * y;
      return ahead > 0 ? ahead + 2 * Math.abs(dx * y - dy * x) : Infinity;
    };
    this.buttons[nodes.reduce((a, b) => (cost(b) < cost(a) ? b : a), node)].focus();
  }
}
