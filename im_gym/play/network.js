// The picture of the network. Nodes are real buttons, over an SVG of the lines.

const ARROW_KEYS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const HOLD_MS = 500;
const BENDS = [0, 0.5, -0.5, 1, -1, 1.5, -1.5, 2, -2, 2.75, -2.75, 3.5, -3.5]; // In radii.

class Network {
  inspected = null;

  constructor(box, onPick) {
    this.box = box;
    this.ties = svg("g", { class: "ties" });
    this.overlay = svg("g");
    this.callout = html("p", { id: "callout", "aria-hidden": true, dir: "auto", hidden: "" });
    this.buttons = nodes.map((node) => this.makeButton(node, onPick));
    box.onpointerdown = ({ target }) => target.closest(".node") || this.callOut(this.inspected);
    box.append(
      svg("svg", { "aria-hidden": true }, this.ties, this.overlay),
      ...this.buttons,
      this.callout,
    );
  }

  /** A click picks the person. Pointing, the keyboard's focus and a held finger only name them. */
  makeButton(node, onPick) {
    const element = html(
      "button",
      { class: "node", "data-node": node },
      html("span", { class: "disc" }),
      html(
        "span",
        { class: "tags" },
        html("span", { class: "flag" }),
        html("span", { class: "badge" }),
      ),
      html("span", { class: "inside" }, initials[node]),
      html(
        "span",
        { class: "below", dir: "auto" },
        captions[node] === initials[node] ? "" : captions[node],
      ),
    );
    let [pressedAt, held] = [0, false];
    return Object.assign(element, {
      onpointerenter: () => this.callOut(node),
      onpointerleave: () => held || this.callOut(this.inspected),
      onfocus: () => element.matches(":focus-visible") && this.callOut(node),
      onblur: () => this.called === node && this.callOut(this.inspected),
      onpointerdown: ({ timeStamp }) => ([pressedAt, held] = [timeStamp, false]),
      onpointerup: ({ timeStamp, pointerType }) =>
        (held = pointerType !== "mouse" && timeStamp - pressedAt > HOLD_MS),
      oncontextmenu: (event) => event.preventDefault(), // A phone would open it under the held finger.
      onclick: deliberate(({ detail }) => (held && detail) || onPick(node)),
      onkeydown: (event) => this.moveFocus(node, event),
    });
  }

  /** Show the full name of `node` beside it, or nobody's for `null`. */
  callOut(node) {
    const { callout, box } = this;
    this.called = node;
    callout.hidden = node === null || labels[node] === initials[node];
    if (callout.hidden) return;
    callout.textContent = labels[node];
    const [x, y] = this.points[node];
    const { offsetWidth: width, offsetHeight: height } = callout;
    const clearance = this.radius + 14;
    callout.style.left = `${clamp(x - width / 2, 0, box.clientWidth - width)}px`;
    callout.style.top = `${y - clearance > height ? y - clearance - height : y + clearance}px`;
  }

  /** Mark the one person who is being looked up, or nobody for `null`. */
  inspect(node) {
    if (node === this.inspected) return;
    this.inspected = node;
    this.buttons.forEach(({ classList }, each) => classList.toggle("inspected", each === node));
    this.callOut(node);
  }

  /** Fit the layout to the box, if its size has changed. */
  place() {
    const { clientWidth: width, clientHeight: height, classList, style } = this.box;
    if (this.size === String([width, height])) return;
    this.size = String([width, height]);
    const widthsOf = (part) =>
      this.buttons.map((element) => element.querySelector(part).offsetWidth);
    classList.remove("tight"); // A hidden caption has no width to measure.
    const { points, radius, target, captioned, tagWidth } = arrange(
      width,
      height,
      widthsOf(".below"),
    );
    Object.assign(this, { points, radius });
    style.setProperty("--radius", `${radius}px`);
    style.setProperty("--target", `${target}px`);
    classList.toggle("tight", !captioned);
    classList.toggle("crowded", !tagWidth);
    widthsOf(".inside").forEach((letters, node) => {
      const { style } = this.buttons[node];
      [style.left, style.top] = points[node].map((value) => `${value}px`);
      style.setProperty("--squeeze", Math.min((1.85 * radius) / letters, 1));
    });
    this.callOut(this.inspected);
    this.bend = remembered((from, to) => this.leastBend(from, to));
    const pairs = new Set(arcs.map(String));
    const lines = arcs.flatMap(([from, to]) => {
      if (!pairs.has(String([to, from]))) return [this.arrow(from, to, 1.2)];
      if (from > to) return [];
      const { length } = this.between(from, to);
      const d = `M0 0Q${length / 2} ${2 * this.bend(from, to)} ${length} 0`;
      return [svg("path", { d, transform: this.along(from, to), "stroke-width": 1.2 })];
    });
    this.ties.replaceChildren(...lines);
  }

  between(from, to) {
    const [dx, dy] = [0, 1].map((axis) => this.points[to][axis] - this.points[from][axis]);
    const length = Math.hypot(dx, dy);
    return { dx, dy, length };
  }

  /** The frame in which the way from one node to another runs along the x axis. */
  along(from, to) {
    const { dx, dy } = this.between(from, to);
    return `translate(${this.points[from]}) rotate(${(Math.atan2(dy, dx) * 180) / Math.PI})`;
  }

  /** How far a tie's middle must swing aside, so that it runs through the fewest other people. */
  leastBend(from, to) {
    if (from > to) return -this.bend(to, from);
    const { dx, dy, length } = this.between(from, to);
    const others = nodes
      .filter((node) => node !== from && node !== to)
      .map((node) => this.between(from, node))
      .map((way) => [(way.dx * dx + way.dy * dy) / length ** 2, (way.dy * dx - way.dx * dy) / length])
      .filter(([share]) => share > 0 && share < 1);
    const hits = (bend) =>
      others.filter(([t, aside]) => Math.abs(aside - 4 * bend * t * (1 - t)) < 1.25 * this.radius)
        .length;
    const bends = BENDS.map((radii) => radii * this.radius).filter((b) => Math.abs(b) <= length / 3);
    return bends.reduce((best, bend) => (hits(bend) < hits(best) ? bend : best));
  }

  /** An arrow from rim to rim, moved `aside` to its right so that it can pass another. */
  arrow(from, to, width, attributes = {}, aside = 0) {
    const [{ length }, bend] = [this.between(from, to), this.bend(from, to)];
    const [head, tip] = [4 + width, -this.radius - 2];
    const turn = Math.atan2(-4 * bend, length);
    const neck = [length + (tip - head) * Math.cos(turn), (tip - head) * Math.sin(turn)];
    const d = `M0 0Q${length / 2} ${2 * bend} ${neck}`;
    return svg(
      "g",
      { transform: `${this.along(from, to)} translate(0 ${aside})`, ...attributes },
      svg("path", { d, pathLength: 1, "stroke-width": width }),
      svg("polygon", {
        points: [tip, 0, tip - 1.3 * head, -0.6 * head, tip - 1.3 * head, 0.6 * head],
        transform: `translate(${length}) rotate(${(turn * 180) / Math.PI})`,
      }),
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
    this.buttons.forEach((element, node) => {
      const {
        fills = [],
        flag = "",
        badge = "",
        picked = false,
        fresh = false,
        says,
      } = lookOf(node);
      const share = 100 / fills.length;
      const slices = fills.map((fill, i) => `${fill} ${i * share}% ${(i + 1) * share}%`);
      const [
        disc,
        {
          children: [flagText, badgeText],
        },
      ] = element.children;
      disc.style.background = fills.length ? `conic-gradient(${slices})` : "";
      flagText.textContent = flag;
      badgeText.textContent = badge;
      element.classList.toggle("lit", fills.length > 0);
      element.classList.toggle("fresh", fresh);
      element.setAttribute("aria-pressed", picked);
      element.title = `${labels[node]}: ${says}`;
      element.setAttribute("aria-label", element.title);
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
