// Both cases from above, on one clock and in one view.
const JUNCTION_VIEW_M = 170, STANDING = 0.2;
const SPEED_RAMP = [[213, 94, 0], [240, 228, 66], [86, 180, 233]];
const LIGHT_FILLS = { green: "#19E3AA", yellow: "#F0E442", red: "#FF5A1F" };
const animation = { view: new View(SIDES.map(byId), { draw: drawAnimation, point: describeCar }), cars: {}, request: null };

function drawAnimation() {
  const time = byId("time").valueAsNumber;
  for (const side of SIDES) drawTraffic(side, time);
  byId("clock").textContent = clockTime(data.begin + time);
}

function drawTraffic(side, time) {
  const run = shown[side], { view } = animation, pen = freshPen(byId(side)), project = view.projection(), perPixel = view.perPixel;
  const least = 1.5 * perPixel;
  // In metres, with the x axis along `heading` and the y axis to its left.
  const drawAt = (point, heading, draw) => {
    pen.save();
    pen.translate(...project(point));
    pen.scale(1 / perPixel, -1 / perPixel);
    pen.rotate(heading);
    draw();
    pen.restore();
  };
  view.drawRoads(pen, "#3d4043", 1.5);
  const states = new Map(run.signals.map(([id, timeline]) => [id, timeline.findLast(([step]) => step * data.step <= time)?.[1]]));
  for (const { signal, indices, width, end: [a, b] } of data.lights) {
    drawAt(b, Math.atan2(b[1] - a[1], b[0] - a[0]), () => indices.forEach((index, k) => {
      const colour = lightColour(states.get(signal)?.[index] ?? "O"), depth = Math.max(0.7, least) * (colour === "green" ? 3 : 1);
      pen.fillStyle = LIGHT_FILLS[colour] ?? "transparent";
      pen.fillRect(-depth, (k / indices.length - 0.5) * width, depth, width / indices.length);
    }));
  }
  const cars = animation.cars[side] = data.cars.map((_, c) => carAt(run, c, time)).filter(Boolean);
  for (const car of cars) {
    const length = Math.max(data.cars[car.c][1], 2 * least), width = Math.max(1.9, 1.5 * least);
    pen.fillStyle = colourOnRamp(SPEED_RAMP, car.speed / data.topSpeed);
    drawAt([car.x, car.y], car.heading, () => pen.fillRect(-length, -width / 2, length, width));
  }
  byId(`${side}-status`).textContent = `${cars.length} on the road, ${cars.filter((car) => car.speed < STANDING).length} standing`;
}

function describeCar(canvas, pixel) {
  const project = animation.view.projection(), reach = 3 + 4 / animation.view.perPixel;
  const car = animation.cars[canvas.id]?.find(({ x, y }) => distance(project([x, y]), pixel) < reach);
  canvas.title = car ? `${data.cars[car.c][0]}: ${car.speed.toFixed(1)} m/s` : "";
}

function setPlaying(wanted) {
  const slider = byId("time");
  cancelAnimationFrame(animation.request);
  animation.request = null;
  byId("play").textContent = wanted ? "Pause" : "Play";
  if (!wanted) return;
  if (slider.valueAsNumber >= Number(slider.max)) slider.value = 0;
  let last = null;
  animation.request = requestAnimationFrame(function tick(now) {
    slider.value = slider.valueAsNumber + Math.min(now - (last ?? now), 200) / 1000 * byId("rate").value;
    last = now;
    drawAnimation();
    if (slider.valueAsNumber >= Number(slider.max)) setPlaying(false);
    else animation.request = requestAnimationFrame(tick);
  });
}
