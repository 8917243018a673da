"use strict";
(async () => {
  const byId = (id) => document.getElementById(id);
  const data = JSON.parse(byId("data").textContent);
  const frameSeconds = data.step * data.stride;
  const SIDES = ["left", "right"], JUNCTION_VIEW_M = 170;
  const SPEED_COLOURS = [[213, 94, 0], [240, 228, 66], [86, 180, 233]];
  const view = { x: data.centre[0], y: data.centre[1], metres: JUNCTION_VIEW_M };
  const slider = byId("time"), drawnCars = {};

  async function unpack(run) {
    const bytes = Uint8Array.from(atob(run.moves), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
    run.points = new Int32Array(await new Response(stream).arrayBuffer());
    for (let i = 2; i < run.points.length; i++) run.points[i] += run.points[i - 2];
    let start = 0;
    run.starts = run.counts.map((count) => (start += count) - count);
    run.timelines = new Map(run.signals);
    run.end = run.counts.reduce((end, count, c) => Math.max(end, run.entries[c] * data.step + count * frameSeconds), 0);
  }

  // Front, heading and speed of car c, or null while it is not on the road.
  function carAt(run, c, time) {
    const age = (time - run.entries[c] * data.step) / frameSeconds, frame = Math.floor(age);
    if (age < 0 || frame >= run.counts[c] - 1) return null;
    const point = (k) => [0, 1].map((axis) => run.points[2 * (run.starts[c] + k) + axis] * data.unit);
    const [a, b] = [point(frame), point(frame + 1)];
    const [x, y] = [0, 1].map((axis) => a[axis] + (age - frame) * (b[axis] - a[axis]));
    const distance = (p) => Math.hypot(p[0] - x, p[1] - y);
    let back = frame, ahead = frame + 1;
    while (back > 0 && distance(point(back)) < data.cars[c][1] / 2) back--;
    while (ahead < run.counts[c] - 1 && distance(point(ahead)) < 1) ahead++;
    const [from, to] = distance(point(back)) > 1 ? [point(back), [x, y]] : [[x, y], point(ahead)];
    const speed = Math.hypot(b[0] - a[0], b[1] - a[1]) / frameSeconds;
    return { c, x, y, speed, heading: Math.atan2(to[1] - from[1], to[0] - from[0]) };
  }

  function speedColour(speed) {
    const level = Math.min(2 * speed / data.topSpeed, 1.999), low = Math.floor(level);
    return `rgb(${SPEED_COLOURS[low].map((v, k) => v + (level - low) * (SPEED_COLOURS[low + 1][k] - v))})`;
  }

  function drawLight(pen, light, state, least) {
    const [a, b] = light.end, share = light.width / light.indices.length;
    pen.save();
    pen.translate(b[0], b[1]);
    pen.rotate(Math.atan2(b[1] - a[1], b[0] - a[0]));
    light.indices.forEach((index, k) => {
      const letter = state[index], green = "Ggs".includes(letter);
      if ("oO".includes(letter)) return;
      pen.fillStyle = green ? "#19E3AA" : "yYu".includes(letter) ? "#F0E442" : "#FF5A1F";
      const depth = Math.max(0.7, least) * (green ? 3 : 1);
      pen.fillRect(-depth, k * share - light.width / 2, depth, share);
    });
    pen.restore();
  }

  function draw(side, time) {
    const canvas = byId(side), run = data.cases[byId(`${side}-case`).value], pen = canvas.getContext("2d");
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    const scale = canvas.width / view.metres, least = 1.5 * devicePixelRatio / scale;
    pen.setTransform(scale, 0, 0, -scale, canvas.width / 2 - scale * view.x, canvas.height / 2 + scale * view.y);
    pen.strokeStyle = "#3d4043";
    pen.lineJoin = "round";
    for (const lane of data.lanes) {
      pen.lineWidth = Math.max(lane.width - 0.15, least);
      pen.beginPath();
      lane.shape.forEach(([x, y]) => pen.lineTo(x, y));
      pen.stroke();
    }
    for (const light of data.lights) {
      const row = run.timelines.get(light.signal).findLast(([step]) => step * data.step <= time);
      drawLight(pen, light, row[1], least);
    }
    const cars = drawnCars[side] = data.cars.map((_, c) => carAt(run, c, time)).filter(Boolean);
    for (const car of cars) {
      const length = Math.max(data.cars[car.c][1], 2 * least), width = Math.max(1.9, 1.5 * least);
      pen.save();
      pen.translate(car.x, car.y);
      pen.rotate(car.heading);
      pen.fillStyle = speedColour(car.speed);
      pen.fillRect(-length, -width / 2, length, width);
      pen.restore();
    }
    const standing = cars.filter((car) => car.speed < 0.2).length;
    byId(`${side}-status`).textContent = `${cars.length} on the road, ${standing} standing`;
  }

  function redraw() {
    SIDES.forEach((side) => draw(side, slider.valueAsNumber));
    byId("clock").textContent = `${(data.begin + slider.valueAsNumber).toFixed(1)} s`;
  }

  let playing = false, lastTick = 0;
  function setPlaying(wanted) {
    playing = wanted;
    byId("play").textContent = playing ? "Pause" : "Play";
    if (playing && slider.valueAsNumber >= Number(slider.max)) slider.value = 0;
  }
  function tick(now) {
    if (playing) {
      slider.value = slider.valueAsNumber + Math.min(now - lastTick, 200) / 1000 * byId("rate").value;
      if (slider.valueAsNumber >= Number(slider.max)) setPlaying(false);
      redraw();
    }
    lastTick = now;
    requestAnimationFrame(tick);
  }

  function toggleZoom() {
    const whole = byId("zoom").textContent === "Whole network";
    const points = data.lanes.flatMap((lane) => lane.shape);
    const [[left, right], [bottom, top]] = [0, 1].map((axis) =>
      [Math.min, Math.max].map((pick) => points.reduce((most, p) => pick(most, p[axis]), points[0][axis])));
    Object.assign(view, whole
      ? { x: (left + right) / 2, y: (bottom + top) / 2, metres: 1.05 * Math.max(right - left, 1.25 * (top - bottom)) }
      : { x: data.centre[0], y: data.centre[1], metres: JUNCTION_VIEW_M });
    byId("zoom").textContent = whole ? "Junction" : "Whole network";
    redraw();
  }

  await Promise.all(data.cases.map(unpack));
  slider.max = Math.max(...data.cases.map((run) => run.end));
  for (const side of SIDES) {
    const canvas = byId(side);
    byId(`${side}-case`).onchange = redraw;
    canvas.onwheel = (event) => {
      event.preventDefault();
      view.metres = Math.min(Math.max(view.metres * (event.deltaY > 0 ? 1.2 : 1 / 1.2), 20), 1e5);
      redraw();
    };
    canvas.onpointermove = (event) => {
      const perPixel = view.metres / canvas.clientWidth;
      if (event.buttons) {
        view.x -= event.movementX * perPixel;
        view.y += event.movementY * perPixel;
        redraw();
      }
      const x = view.x + (event.offsetX - canvas.clientWidth / 2) * perPixel;
      const y = view.y - (event.offsetY - canvas.clientHeight / 2) * perPixel;
      const car = drawnCars[side].find((car) => Math.hypot(car.x - x, car.y - y) < 4 + 3 * perPixel);
      canvas.title = car ? `${data.cars[car.c][0]}: ${car.speed.toFixed(1)} m/s` : "";
    };
  }
  slider.oninput = window.onresize = redraw;
  byId("zoom").onclick = toggleZoom;
  byId("play").onclick = () => setPlaying(!playing);
  byId("play").disabled = false;
  redraw();
  requestAnimationFrame(tick);
})();
