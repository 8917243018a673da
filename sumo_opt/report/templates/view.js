// A piece of the network on one or more canvases, which the reader moves and zooms.
const LANES = data.lanes.map(([width, shape]) => ({ width, shape, box: boxAround(shape) }));

function boxAround(points) {
  const [right, top, left, bottom] = [1, -1].flatMap((sign) =>
    [0, 1].map((axis) => sign * largest(points.map((point) => sign * point[axis]))));
  return { left, right, bottom, top };
}

// Clears a canvas, and gives a pen that counts in CSS pixels.
function freshPen(canvas) {
  const ratio = paper.isOn ? PIXELS_ON_PAPER : devicePixelRatio;
  canvas.width = Math.round(canvas.clientWidth * ratio);
  canvas.height = Math.round(canvas.clientHeight * ratio);
  const pen = canvas.getContext("2d");
  pen.scale(ratio, ratio);
  pen.lineJoin = "round";
  pen.font = `12px ${getComputedStyle(canvas).fontFamily}`;
  return pen;
}

function colourOnRamp(ramp, share) {
  const level = clamp(share, 0, 0.9999) * (ramp.length - 1), low = Math.floor(level);
  return `rgb(${ramp[low].map((value, k) => Math.round(value + (level - low) * (ramp[low + 1][k] - value)))})`;
}

class View {
  // `point` and `click` get the canvas and a place on it, in pixels.
  constructor(canvases, { draw, point, click = () => {} }) {
    Object.assign(this, { canvas: canvases[0], draw, x: 0, y: 0, metres: 100 });
    for (const canvas of canvases) {
      this.followPointers(canvas, point, click);
      canvas.onkeydown = (event) => event.key === "Escape" && canvas.blur();
      canvas.onwheel = (event) => {
        if (document.activeElement !== canvas && !event.ctrlKey) return; // the page scrolls until it is clicked; a touchpad's pinch has ctrlKey
        event.preventDefault();
        this.zoom(Math.exp(clamp(event.deltaY * (event.deltaMode ? 30 : 1), -100, 100) / 500), event.offsetX, event.offsetY);
      };
      const actions = { in: () => this.zoom(0.5), out: () => this.zoom(2), all: () => this.fit(LANES.flatMap((lane) => lane.shape)) };
      for (const button of canvas.parentNode.querySelectorAll("[data-zoom]")) button.onclick = actions[button.dataset.zoom];
    }
  }

  get perPixel() { return this.metres / this.canvas.clientWidth; }

  // Gives a function from metres to pixels, for as long as the view stays as it is.
  projection() {
    const { perPixel, x, y, canvas: { clientWidth, clientHeight } } = this;
    return (point) => [clientWidth / 2 + (point[0] - x) / perPixel, clientHeight / 2 - (point[1] - y) / perPixel];
  }

  show([x, y], metres) {
    Object.assign(this, { x, y, metres: clamp(metres, 20, 2e5) });
    this.draw();
  }

  fit(points) {
    const { left, right, bottom, top } = boxAround(points), shape = this.canvas.clientWidth / this.canvas.clientHeight;
    this.show([(left + right) / 2, (bottom + top) / 2], 1.08 * Math.max(right - left + 40, shape * (top - bottom + 40)));
  }

  // What is under that pixel stays there.
  zoom(factor, across = this.canvas.clientWidth / 2, down = this.canvas.clientHeight / 2) {
    const metres = clamp(this.metres * factor, 20, 2e5), shift = (this.metres - metres) / this.canvas.clientWidth;
    this.show([this.x + (across - this.canvas.clientWidth / 2) * shift, this.y - (down - this.canvas.clientHeight / 2) * shift], metres);
  }

  followPointers(canvas, point, click) {
    const held = new Map(), CLICK_PIXELS = 6;
    let dragged = 0;
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      dragged = held.size ? Infinity : 0;
      held.set(event.pointerId, [event.offsetX, event.offsetY]);
    };
    canvas.onpointermove = (event) => {
      const now = [event.offsetX, event.offsetY], before = held.get(event.pointerId);
      if (!before) return point(canvas, now);
      const other = [...held.values()].find((place) => place !== before);
      held.set(event.pointerId, now);
      dragged += distance(now, before);
      const reach = this.perPixel / held.size;
      this.x -= (now[0] - before[0]) * reach;
      this.y += (now[1] - before[1]) * reach;
      if (other) this.zoom((distance(before, other) + 1) / (distance(now, other) + 1), (now[0] + other[0]) / 2, (now[1] + other[1]) / 2);
      else this.draw();
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => held.delete(event.pointerId);
    canvas.onclick = (event) => dragged < CLICK_PIXELS && click(canvas, [event.offsetX, event.offsetY]);
  }

  drawRoads(pen, colour, leastPixels) {
    const { perPixel, metres, x, y } = this, project = this.projection(), byWidth = new Map();
    const height = perPixel * this.canvas.clientHeight, margin = 10;
    for (const { width, shape, box } of LANES) {
      const across = Math.max(box.left - x, x - box.right), up = Math.max(box.bottom - y, y - box.top);
      if (across > metres / 2 + margin || up > height / 2 + margin) continue;
      const pixels = Math.max((width - 0.15) / perPixel, leastPixels);
      if (!byWidth.has(pixels)) byWidth.set(pixels, new Path2D());
      byWidth.get(pixels).addPath(pathThrough(shape.map(project)));
    }
    pen.strokeStyle = colour;
    for (const [pixels, path] of byWidth) {
      pen.lineWidth = pixels;
      pen.stroke(path);
    }
  }
}

function pathThrough(points) {
  const path = new Path2D();
  for (const [x, y] of points) path.lineTo(x, y);
  return path;
}

function distance(a, b) { return Math.hypot(a[0] - b[0], a[1] - b[1]); }
