// The junction that is open, its approaches with their delay and longest queue, and the time that its diagrams show.
const opened = { junction: null, approach: null };
const QUEUE_AT = 0.5; // of the window's length

function approachName(k) { return `${data.approaches[k].street || data.approaches[k].edge} ${data.approaches[k].heading}`; }

function lossOn(run, k) {
  const count = run.passing[k], each = count > 1 ? `, ${(run.lost[k] / count).toFixed(1)} s each` : "";
  return `${count} ${count === 1 ? "car loses" : "cars lose"} ${duration(run.lost[k])}${each}`;
}

// `approach` may be left out for the one on which the cases differ most.
function openJunction(j, approach) {
  const size = (k) => importance((run) => run.lost[k]);
  approach ??= approachesOf(j).reduce((best, k) => size(k) > size(best) ? k : best);
  Object.assign(opened, { junction: j, approach });
  byId("junction").hidden = false;
  const queues = shownRuns().map((run) => run.longestQueues[approach]).filter(Boolean).sort((a, b) => b.metres - a.metres);
  if (queues.length) showMoment(queues[0].time);
  else showMoment(busiestMoment(shown.left, approach));
}

function closeJunction() {
  Object.assign(opened, { junction: null, approach: null });
  byId("junction").hidden = true;
}

function showMoment(time) {
  setWindow(time - QUEUE_AT * windowLength());
  byId("time").value = time;
}

function showApproaches() {
  if (opened.junction === null) return;
  const { name, id, streets } = data.junctions[opened.junction], runs = shownRuns(), table = byId("approaches");
  const junction = streets ? name : `junction ${name}`;
  byId("junction-name").textContent = streets ? `${name} (${id})` : `Junction ${name}`;
  byId("junction-name").title = id;
  for (const span of document.querySelectorAll(".junction-name")) span.textContent = junction;
  for (const span of document.querySelectorAll(".approach-name")) span.textContent = `${approachName(opened.approach)} at ${junction}`;
  table.dataset.title = `Approaches to ${junction}`;
  const figures = [["delay", "s"], ["longest queue", "m"]].flatMap(([what, unit]) => runs.map((run) => `${what} under ${run.name} (${unit})`));
  table.tHead.replaceChildren(tableRow(["approach", "cars", ...figures], "th"));
  table.tBodies[0].replaceChildren(...approachesOf(opened.junction).map((k) => {
    const delays = runs.map((run) => run.passing[k] ? (run.lost[k] / run.passing[k]).toFixed(1) : "");
    const row = makeClickable(tableRow([approachName(k), shown.left.passing[k], ...delays]), () => goToApproach(k));
    row.append(...runs.map((run) => queueCell(run.longestQueues[k], k)));
    row.setAttribute("aria-current", k === opened.approach);
    return row;
  }));
}

function queueCell(queue, k) {
  const cell = element("td", queue ? "" : "0");
  if (queue) cell.append(element("button", queue.metres.toFixed(0), { class: "link", title: `at ${clockTime(data.begin + queue.time)}` }));
  if (queue) cell.firstChild.onclick = (event) => { event.stopPropagation(); goToApproach(k, queue.time); };
  return cell;
}

function windowLength() { return Math.min(Number(byId("window-length").value), Math.ceil(endOfBoth())); }

function endOfBoth() { return Math.max(shown.left.end, shown.right.end, 1); }

function setWindow(start) {
  byId("window-start").max = Math.ceil(endOfBoth()) - windowLength();
  byId("window-start").value = start;
}

function shownTimes() {
  const start = data.begin + byId("window-start").valueAsNumber;
  return [start, start + windowLength()];
}

// Where nobody queues: the middle of the window in which cars spend the most time before the line.
function busiestMoment(run, k) {
  const BIN_S = 10, spent = new Array(Math.ceil(run.end / BIN_S) + 1).fill(0), bins = Math.ceil(windowLength() / BIN_S);
  for (const [time, past] of passages(run, k, AROUND_M).flat()) if (past < 0) spent[Math.floor((time - data.begin) / BIN_S)]++;
  const inWindow = spent.map((_, first) => sum(spent.slice(first, first + bins)));
  return BIN_S * inWindow.indexOf(largest(inWindow)) + windowLength() / 2;
}
