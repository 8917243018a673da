// The map, with each approach coloured by the delay on it in one case, or by the difference of two.
const LOSS_RAMP = [[236, 230, 200], [253, 212, 110], [250, 145, 40], [204, 60, 2], [110, 10, 20]];
const GAIN_RAMP = [[150, 40, 4], [240, 140, 50], [226, 224, 214], [70, 160, 220], [8, 48, 120]];
const NUMBERED = 10, REACH_PIXELS = 16;
const map = { mode: "left", view: new View([byId("map")], { draw: drawMap, point: describePlace, click: openPlace }) };

function mapValues() {
  const { left, right } = shown;
  return map.mode === "gain" ? left.lost.map((lost, k) => lost - right.lost[k]) : shown[map.mode].lost;
}

// Both cases have one scale, so that switching between them shows the change.
function mapScale() {
  const values = map.mode === "gain" ? mapValues().map(Math.abs) : [...shown.left.lost, ...shown.right.lost];
  return Math.max(largest(values), 1);
}

// By the square root, so that one jammed approach does not make all others pale.
function mapColour(share) {
  const root = Math.sign(share) * Math.sqrt(Math.abs(share));
  return map.mode === "gain" ? colourOnRamp(GAIN_RAMP, (1 + root) / 2) : colourOnRamp(LOSS_RAMP, root);
}

function setMapMode(mode) {
  map.mode = mode;
  for (const button of byId("modes").children) {
    button.setAttribute("aria-pressed", button.value === mode);
    if (button.value in shown) button.textContent = shown[button.value].name;
  }
  const isGain = mode === "gain", most = duration(mapScale());
  const shares = Array.from({ length: 41 }, (_, k) => isGain ? k / 20 - 1 : k / 40);
  byId("legend-ramp").style.background = `linear-gradient(90deg, ${shares.map(mapColour)})`;
  byId("legend-low").textContent = isGain ? `${most} more` : "0";
  byId("legend-high").textContent = isGain ? `${most} less` : most;
  byId("legend-unit").textContent = `under ${isGain ? `${shown.right.name} than ${shown.left.name}` : shown[mode].name}, all cars together. Numbers are ranks.`;
  drawMap();
}

function duration(seconds) {
  const size = Math.abs(seconds);
  return size >= 7200 ? `${(seconds / 3600).toFixed(1)} hours` : size >= 120 ? `${(seconds / 60).toFixed(1)} minutes` : `${seconds.toFixed(0)} s`;
}

// In pixels, moved to the driver's right, so that the two directions of a street do not hide each other.
function approachLine(approach, project) {
  const points = approach.shape.map(project), aside = Math.max(3 - 1.6 / map.view.perPixel, 0);
  return points.map(([x, y], k) => {
    const a = points[Math.max(k - 2, 0)], b = points[Math.min(k + 2, points.length - 1)], length = distance(a, b) || 1;
    return [x - aside * (b[1] - a[1]) / length, y + aside * (b[0] - a[0]) / length];
  });
}

function drawMap() {
  const pen = freshPen(byId("map")), project = map.view.projection(), values = mapValues(), most = mapScale();
  if (!paper.isOn) byId("map").style.setProperty("--shape", byId("map").clientWidth / byId("map").clientHeight); // paper shows the same piece
  map.view.drawRoads(pen, "#c9cbc8", 1);
  pen.lineCap = "round";
  for (const k of [...values.keys()].sort((a, b) => Math.abs(values[a]) - Math.abs(values[b]))) {
    const share = values[k] / most;
    pen.strokeStyle = mapColour(share);
    pen.lineWidth = Math.max(2 + 6 * Math.sqrt(Math.abs(share)), 3 / map.view.perPixel);
    pen.stroke(pathThrough(approachLine(data.approaches[k], project)));
  }
  const lit = [...data.junctions.keys()].filter((j) => data.junctions[j].lit);
  for (const j of lit) drawDisc(pen, project(data.junctions[j].centre), 2.5, "#fff");
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", font: `600 11px ${getComputedStyle(byId("map")).fontFamily}` });
  for (const { j, rank, place } of badges(project).reverse()) {
    drawDisc(pen, place, 8.5, j === opened.junction ? "#1c1c1c" : "#fff");
    pen.fillStyle = j === opened.junction ? "#fff" : "#1c1c1c";
    pen.fillText(rank + 1, place[0], place[1] + 0.5);
  }
  drawScaleBar(pen);
}

// The ranks of the first junctions, each beside its junction, on the side where it hides the least.
function badges(project) {
  const chosen = ranked().map((j, rank) => ({ j, rank })).filter(({ j, rank }) => rank < NUMBERED || j === opened.junction);
  const taken = chosen.map(({ j }) => project(data.junctions[j].centre));
  return chosen.map(({ j, rank }) => {
    const [x, y] = project(data.junctions[j].centre);
    const roads = approachesOf(j).flatMap((k) => data.approaches[k].shape.map(project))
      .map((point) => [0, 1].map((axis) => [x, y][axis] + (point[axis] - [x, y][axis]) * 15 / (distance(point, [x, y]) || 1)));
    const room = (place) => -largest([...roads, ...taken].map((point) => -Math.min(distance(point, place), 14)));
    const places = [1, 3, 5, 7, 0, 2, 4, 6].map((k) => [x + 15 * Math.cos(k * Math.PI / 4), y - 15 * Math.sin(k * Math.PI / 4)]);
    const place = places.reduce((best, each) => room(each) > room(best) + 0.1 ? each : best);
    taken.push(place);
    return { j, rank, place };
  });
}

function drawDisc(pen, [x, y], radius, fill) {
  Object.assign(pen, { fillStyle: fill, strokeStyle: "#1c1c1c", lineWidth: 1 });
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
  pen.fill();
  pen.stroke();
}

function drawScaleBar(pen) {
  const metres = roundStep(map.view.metres / 10), pixels = metres / map.view.perPixel, y = byId("map").clientHeight - 12;
  Object.assign(pen, { fillStyle: "#555", textAlign: "left", font: `12px ${getComputedStyle(byId("map")).fontFamily}` });
  pen.fillRect(10, y, pixels, 2);
  pen.fillText(`${metres} m`, 16 + pixels, y + 1);
}

// The junction, and perhaps the approach, that a pixel is near to.
function placeAt(pixel) {
  const project = map.view.projection();
  const found = [
    ...badges(project).map(({ j, place }) => ({ j, away: distance(place, pixel) - 9 })),
    ...data.junctions.map(({ centre }, j) => ({ j, away: distance(project(centre), pixel) - 6 })),
    ...data.approaches.map((approach, k) => ({ j: approach.junction, k, away: distanceToLine(pixel, approachLine(approach, project)) })),
  ].reduce((best, each) => each.away < best.away ? each : best, { away: REACH_PIXELS });
  return "j" in found ? found : null;
}

function distanceToLine(point, line) {
  return -largest(line.slice(1).map((b, k) => {
    const a = line[k], [dx, dy] = [b[0] - a[0], b[1] - a[1]];
    const share = clamp(((point[0] - a[0]) * dx + (point[1] - a[1]) * dy) / (dx * dx + dy * dy || 1), 0, 1);
    return -distance(point, [a[0] + share * dx, a[1] + share * dy]);
  }));
}

function describePlace(canvas, pixel) {
  const place = placeAt(pixel), lines = place ? [data.junctions[place.j].name] : [];
  if (place && "k" in place) lines.push(approachName(place.k), ...SIDES.map((side) => `${shown[side].name}: ${lossOn(shown[side], place.k)}`));
  canvas.title = lines.join("\n");
  canvas.style.cursor = place ? "pointer" : "";
}

function openPlace(_, pixel) {
  const place = placeAt(pixel);
  if (place) goToJunction(place.j, place.k);
}
