// The junctions in the order of what they could gain. Users' text goes into the page as textContent only.
const APPROACHES_OF = data.junctions.map(() => []);
data.approaches.forEach((approach, k) => APPROACHES_OF[approach.junction].push(k));

function approachesOf(j) { return APPROACHES_OF[j]; }

function lostAt(run, j) { return sum(approachesOf(j).map((k) => run.lost[k])); }

// Compared with itself, a case could gain all that it loses.
function gain(lostIn) { return lostIn(shown.left) - (shown.left === shown.right ? 0 : lostIn(shown.right)); }

function ranked() {
  const gains = data.junctions.map((_, j) => gain((run) => lostAt(run, j)));
  return [...gains.keys()].sort((a, b) => gains[b] - gains[a]);
}

// Approaches from the same side of a junction are numbered.
function sideName(k) {
  const { side, junction } = data.approaches[k], same = approachesOf(junction).filter((each) => data.approaches[each].side === side);
  return same.length > 1 ? `${side}${same.indexOf(k) + 1}` : side;
}

function approachName(k) { return `from ${sideName(k)}: ${data.approaches[k].street || data.approaches[k].edge}`; }

function lossOn(run, k) {
  const each = run.passing[k] ? `, ${(run.lost[k] / run.passing[k]).toFixed(1)} s each` : "";
  return `${run.name}: ${run.passing[k]} cars lose ${duration(run.lost[k])}${each}`;
}

function element(tag, text, attributes = {}) {
  const made = document.createElement(tag);
  made.textContent = text;
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function rankingRow(texts, role = "cell") {
  const row = element("div", "", { role: "row" });
  row.append(...texts.map((text) => element("span", text, { role, title: text })));
  return row;
}

function lossRow(rank, name, lostIn) {
  const perCar = (run) => lostIn(run) / Math.max(run.cars, 1);
  const figures = [perCar(shown.left), perCar(shown.right), gain(perCar)];
  return rankingRow([rank, name, ...figures.map((seconds) => seconds.toFixed(2).replace("-0.00", "0.00"))]);
}

function showRanking() {
  const rows = ranked().map((j, rank) => {
    const { name, lit } = data.junctions[j], row = lossRow(rank + 1, lit ? name : `${name} (no lights)`, (run) => lostAt(run, j));
    Object.assign(row, { tabIndex: 0, onclick: () => goToJunction(j), onkeydown: (event) => event.key === "Enter" && goToJunction(j) });
    row.dataset.junction = j;
    return row;
  });
  if (SIDES.some((side) => Math.abs(shown[side].elsewhere) > 0.005)) rows.push(lossRow("", "at no junction", (run) => run.elsewhere));
  const header = rankingRow(["", "junction", shown.left.name, shown.right.name, "gain"], "columnheader");
  for (const side of SIDES) byId("ranking").style.setProperty(`--${side}`, `${clamp(0.62 * shown[side].name.length, 3.6, 7.5)}rem`);
  byId("ranking").replaceChildren(header, ...rows, lossRow("", "all", (run) => sum(run.lost) + run.elsewhere));
  markOpenedRow();
}

function markOpenedRow() {
  for (const row of byId("ranking").children) row.setAttribute("aria-current", row.dataset.junction === `${opened.junction}`);
}
