// One junction's time-space, signal and speed diagrams, and the spread of delay, for both cases.
const AROUND_M = [-220, 100], ROW_PIXELS = 15, LINE_COLOUR = "#0072B2";
const BANDS = { green: ["#009E73", 1], yellow: ["#E8C800", 0.65], red: ["#D55E00", 0.3] };
const ARROWS = { back: "↶", left: "↰", straight: "↑", right: "↱" };

// Each car's way around the stop line, as [time, metres past the line].
function passages(run, k, around) {
  return run.visits[k].map(({ c, line }) => {
    const points = [], past = (frame) => metresAt(run, c, clamp(frame, 0, run.counts[c] - 1)) - line;
    for (let frame = 0; frame < run.counts[c] && past(frame - 1) < around[1]; frame++) {
      if (past(frame + 1) > around[0]) points.push([data.begin + frameTime(run, c, frame), past(frame)]);
    }
    return points;
  }).filter((points) => points.length > 1);
}

// The signals of an approach, as spans of one colour. Those that always agree are one band.
function bands(run, k) {
  const found = new Map();
  for (const { signal, index, turn } of data.approaches[k].heads) {
    const changes = (run.timelines.get(signal) ?? []).map(([step, state]) => [data.begin + step * data.step, lightColour(state[index])])
      .filter(([, colour], n, all) => n === 0 || colour !== all[n - 1][1]);
    const key = changes.join();
    if (!found.has(key)) found.set(key, { changes, turns: new Set() });
    found.get(key).turns.add(ARROWS[turn]);
  }
  return [...found.values()].filter(({ changes }) => changes.some(([, colour]) => colour))
    .map(({ changes, turns }) => ({ changes, label: `${data.approaches[k].heading} ${Object.values(ARROWS).filter((arrow) => turns.has(arrow)).join("")}` }));
}

function drawBand({ pen, x }, { changes }, middle, pixels, [start, end]) {
  changes.forEach(([time, colour], n) => {
    const until = Math.min(changes[n + 1]?.[0] ?? end, end), from = Math.max(time, start);
    if (!colour || until <= from) return;
    const [fill, share] = BANDS[colour];
    pen.fillStyle = fill;
    pen.fillRect(x(from), middle - share * pixels / 2, x(until) - x(from), share * pixels);
  });
}

function drawLines({ pen, x, y }, lines, opacity) {
  Object.assign(pen, { strokeStyle: LINE_COLOUR, lineWidth: 1, globalAlpha: opacity });
  for (const line of lines) pen.stroke(pathThrough(line.map((point) => [x(point[0]), y(point[1])])));
  pen.globalAlpha = 1;
}

function drawDiagrams() {
  if (opened.junction === null) return;
  const k = opened.approach, times = shownTimes();
  const queues = SIDES.map((side) => shown[side].longestQueues[k]);
  const around = [Math.min(AROUND_M[0], ...queues.map((queue) => -1.1 * (queue?.metres ?? 0))), AROUND_M[1]];
  const all = SIDES.map((side) => passages(shown[side], k, around));
  byId("window-clock").textContent = clockTime(times[0]);
  byId("speeds-window").textContent = `between ${times.map(clockTime).join(" and ")}.`;
  const reach = (end, sign) => sign * clamp(largest(all.flat().map((line) => sign * line.at(end)[1])), 20, sign * around.at(end));
  const metres = [Math.min(reach(0, -1), ...queues.map((queue) => -1.05 * (queue?.metres ?? 0))), reach(-1, 1)];
  const cars = all.map((lines) => lines.filter((line) => line[0][0] < times[1] && line.at(-1)[0] > times[0]));
  const speeds = cars.map((lines) => lines.map((line) => line.slice(1).map(([, past], n) => [(past + line[n][1]) / 2, (past - line[n][1]) / FRAME_S])));
  const topSpeed = clamp(largest(speeds.flat(2).map(([, speed]) => speed)), 5, 1.3 * data.topSpeed);
  const lights = SIDES.map((side) => approachesOf(opened.junction).flatMap((each) => bands(shown[side], each)));
  SIDES.forEach((side, n) => {
    byId(`${side}-title`).textContent = lossOn(shown[side], k);
    const axes = drawAxes(byId(`${side}-time-space`), { xs: times, ys: metres, xLabel: "time", isClock: true, yLabel: "past the stop line (m)" });
    drawLines(axes, cars[n], 0.9);
    bands(shown[side], k).forEach((band, row, own) => drawBand(axes, band, axes.y(0) + 8 * (row + 0.5 - own.length), 7, times));
    if (queues[n]) markQueue(axes, queues[n], times);
    drawSignals(byId(`${side}-signals`), lights[n], largest(lights.map((rows) => rows.length)), times);
    drawLines(drawAxes(byId(`${side}-speeds`), { xs: metres, ys: [-0.5, 1.05 * topSpeed], xLabel: "past the stop line (m)", yLabel: "speed (m/s)" }), speeds[n], 0.4);
  });
}

function markQueue({ pen, x, y }, { time, metres }, [start, end]) {
  const moment = data.begin + time, text = `${metres.toFixed(0)} m at ${clockTime(moment)}`;
  if (moment < start || moment > end) return;
  const width = pen.measureText(text).width, left = x(moment) + width + 12 < x(end) ? x(moment) + 7 : x(moment) - 7 - width;
  pen.fillStyle = "#fff";
  pen.fillRect(left - 2, y(-metres) - 15, width + 4, 15);
  Object.assign(pen, { fillStyle: "#1c1c1c", textAlign: "left" });
  pen.fillRect(x(moment) - 1.5, y(0), 3, y(-metres) - y(0));
  pen.fillText(text, left, y(-metres) - 7);
}

function drawSignals(canvas, lights, rows, times) {
  canvas.style.height = `${MARGIN.top + MARGIN.bottom + ROW_PIXELS * Math.max(rows, 1)}px`;
  const yLabel = lights.length ? "" : "no signals";
  const axes = drawAxes(canvas, { xs: times, ys: [Math.max(rows, 1) - 0.5, -0.5], xLabel: "time", isClock: true, yLabel, rows: lights.map((band) => band.label) });
  lights.forEach((band, row) => drawBand(axes, band, axes.y(row), 0.75 * ROW_PIXELS, times));
}

// Seconds from data.begin, at a pixel of a time-space or signal diagram.
function timeAt(canvas, across) {
  const share = (across - MARGIN.left) / (canvas.clientWidth - MARGIN.left - MARGIN.right);
  return byId("window-start").valueAsNumber + clamp(share, 0, 1) * windowLength();
}

function drawWaits() {
  const BINS = 40, longest = Math.max(largest(SIDES.flatMap((side) => shown[side].waits)), 1), width = longest / BINS;
  const counts = SIDES.map((side) => {
    const inBin = new Array(BINS).fill(0);
    for (const wait of shown[side].waits) inBin[clamp(Math.floor(wait / width), 0, BINS - 1)]++;
    return inBin;
  });
  SIDES.forEach((side, n) => {
    const ys = [0, 1.05 * Math.max(largest(counts.flat()), 1)];
    const { pen, x, y } = drawAxes(byId(`${side}-waits`), { xs: [0, longest], ys, xLabel: "delay (s)", yLabel: "cars" });
    pen.fillStyle = LINE_COLOUR;
    counts[n].forEach((count, bin) => pen.fillRect(x(bin * width), y(count), x(width) - x(0) - 1, y(0) - y(count)));
  });
}
