// The page's data, and the cars' tracks as report/tracks.py packs them. Times are seconds from data.begin.
const data = JSON.parse(byId("data").textContent);
const SIDES = ["left", "right"], FRAME_S = data.step * data.stride;
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values) => values.reduce((most, value) => Math.max(most, value), -Infinity);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// SUMO's time, as "16:00:05".
function clockTime(seconds) {
  const whole = Math.floor(Math.abs(seconds)), two = (number) => `${number % 60}`.padStart(2, "0");
  return `${seconds < 0 ? "-" : ""}${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60))}:${two(whole)}`;
}

// The two cases that are compared. Their tracks are unpacked.
const shown = { left: null, right: null };

async function unpackSeries(text) {
  const letters = atob(text), bytes = new Uint8Array(letters.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = letters.charCodeAt(k);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4, series = new Int32Array(count);
  for (let k = 0, change = 0, value = 0; k < count; k++) {
    const word = planes[k] | planes[count + k] << 8 | planes[2 * count + k] << 16 | planes[3 * count + k] << 24;
    change += (word >>> 1) ^ -(word & 1);
    series[k] = value += change;
  }
  return series;
}

async function unpack(run) {
  [run.x, run.y, run.s] = await Promise.all([run.x, run.y, run.s].map(unpackSeries));
  let start = 0, visit = 0;
  run.starts = run.counts.map((count) => (start += count) - count);
  run.timelines = new Map(run.signals);
  run.end = largest(run.counts.map((count, c) => frameTime(run, c, count)));
  run.visits = data.approaches.map(() => []);
  run.routes.forEach((approaches, c) => approaches.forEach((approach) => {
    const line = run.stopLines[visit++];
    if (line !== null) run.visits[approach].push({ c, line });
  }));
  return run;
}

const unpacked = (run) => run.ready ??= unpack(run);
const frameTime = (run, c, frame) => run.entries[c] * data.step + frame * FRAME_S;
const metresAt = (run, c, frame) => run.s[run.starts[c] + frame] * data.unit;

// Front, heading and speed of car c, or null while it is not on the road.
function carAt(run, c, time) {
  const age = (time - frameTime(run, c, 0)) / FRAME_S, frame = Math.floor(age);
  if (age < 0 || frame >= run.counts[c] - 1) return null;
  const point = (k) => [run.x, run.y].map((axis) => axis[run.starts[c] + k] * data.unit);
  const [a, b] = [point(frame), point(frame + 1)];
  const [x, y] = [0, 1].map((axis) => a[axis] + (age - frame) * (b[axis] - a[axis]));
  const speed = (metresAt(run, c, frame + 1) - metresAt(run, c, frame)) / FRAME_S;
  const here = metresAt(run, c, frame) + (age - frame) * FRAME_S * speed;
  let back = frame, ahead = frame + 1;
  while (back > 0 && here - metresAt(run, c, back) < data.cars[c][1] / 2) back--;
  while (ahead < run.counts[c] - 1 && metresAt(run, c, ahead) - here < 1) ahead++;
  const [from, to] = here - metresAt(run, c, back) > 1 ? [point(back), [x, y]] : [[x, y], point(ahead)];
  return { c, x, y, speed, heading: Math.atan2(to[1] - from[1], to[0] - from[0]) };
}

// "green", "yellow", "red", or null for a signal that is off.
function lightColour(letter) {
  return letter === "O" ? null : "Gg".includes(letter) ? "green" : "yYo".includes(letter) ? "yellow" : "red";
}
