// A pair of axes on a canvas. Diagrams above each other share their margins, and so their time axis.
const MARGIN = { left: 74, right: 10, top: 20, bottom: 34 };

// 1, 2 or 5 times a power of ten, and no less than `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function clockStep(least) { return [1, 2, 5, 10, 15, 30, 60, 120, 300, 600].find((step) => step >= least) ?? 900; }

function ticks([low, high], most, stepOf = roundStep) {
  const step = stepOf(Math.max((high - low) / most, 1)), first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

// `rows` are labels for y = 0, 1, and so on, in place of numbers. The pen is left clipped to the plot.
function drawAxes(canvas, { xs, ys, xLabel, yLabel, rows, isClock }) {
  const pen = freshPen(canvas), right = canvas.clientWidth - MARGIN.right, bottom = canvas.clientHeight - MARGIN.bottom;
  const x = (value) => MARGIN.left + (value - xs[0]) / (xs[1] - xs[0]) * (right - MARGIN.left);
  const y = (value) => bottom - (value - ys[0]) / (ys[1] - ys[0]) * (bottom - MARGIN.top);
  const write = (text, across, down, textAlign) => {
    Object.assign(pen, { fillStyle: "#444", textAlign, textBaseline: "middle" });
    pen.fillText(text, across, down);
    pen.fillStyle = "#e8e8e8";
  };
  for (const value of ticks(xs, (right - MARGIN.left) / (isClock ? 72 : 55), isClock ? clockStep : roundStep)) {
    const label = isClock ? clockTime(value) : value;
    write(label, Math.min(x(value), canvas.clientWidth - pen.measureText(label).width / 2 - 1), bottom + 12, "center");
    pen.fillRect(x(value), MARGIN.top, 1, bottom - MARGIN.top);
  }
  for (const value of rows ? rows.keys() : ticks(ys, (bottom - MARGIN.top) / 22)) {
    write(rows ? rows[value] : value, MARGIN.left - 5, y(value), "right");
    if (!rows) pen.fillRect(MARGIN.left, y(value), right - MARGIN.left, 1);
  }
  write(xLabel, right, bottom + 26, "right");
  write(yLabel, MARGIN.left, 9, "left");
  pen.rect(MARGIN.left, MARGIN.top, right - MARGIN.left, bottom - MARGIN.top);
  pen.strokeStyle = "#999";
  pen.stroke();
  pen.clip();
  return { pen, x, y };
}
