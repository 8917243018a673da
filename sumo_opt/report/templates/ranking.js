// The junctions by how much the two cases differ there, whichever is better.
const APPROACHES_OF = data.junctions.map(() => []);
data.approaches.forEach((approach, k) => APPROACHES_OF[approach.junction].push(k));
const sorting = { column: 0, isDescending: false };

function approachesOf(j) { return APPROACHES_OF[j]; }

function lostAt(run, j) { return sum(approachesOf(j).map((k) => run.lost[k])); }

const isOneCase = () => shown.left === shown.right;
const shownRuns = () => [...new Set([shown.left, shown.right])];

// The size of the difference in seconds a car, or of the delay where a case is compared with itself.
function importance(lostIn) {
  const [left, right] = SIDES.map((side) => lostIn(shown[side]) / Math.max(shown[side].cars, 1));
  return isOneCase() ? left : Math.abs(left - right);
}

function ranked() {
  const sizes = data.junctions.map((_, j) => importance((run) => lostAt(run, j)));
  return [...sizes.keys()].sort((a, b) => sizes[b] - sizes[a]);
}

function tableRow(texts, tag = "td") {
  const row = element("tr", "");
  row.append(...texts.map((text) => element(tag, text)));
  return row;
}

function makeClickable(row, action) {
  return Object.assign(row, { tabIndex: 0, onclick: action, onkeydown: (event) => event.key === "Enter" && event.target === row && action() });
}

function lossValues(rank, name, lostIn) {
  const figures = shownRuns().map((run) => lostIn(run) / Math.max(run.cars, 1));
  return [rank, name, ...figures, ...isOneCase() ? [] : [figures[1] - figures[0]]];
}

function lossRow([rank, name, ...figures]) {
  const texts = figures.map((seconds) => seconds.toFixed(2).replace("-0.00", "0.00"));
  return tableRow([rank, name, ...texts.map((text, n) => n === 2 && text > 0 ? `+${text}` : text)]);
}

function sortBy(column) {
  Object.assign(sorting, { column, isDescending: column === sorting.column ? !sorting.isDescending : column > 1 });
  showRanking();
  byId("ranking").querySelectorAll("th button")[column].focus();
}

function rankingHeader(titles) {
  if (paper.isOn) return tableRow(titles, "th"); // browsers do not repeat buttons on the next sheet
  const row = tableRow(titles.map(() => ""), "th");
  titles.forEach((title, column) => row.cells[column].append(Object.assign(element("button", title, { title }), { onclick: () => sortBy(column) })));
  row.cells[sorting.column].setAttribute("aria-sort", sorting.isDescending ? "descending" : "ascending");
  return row;
}

function showRanking() {
  const titles = ["rank", "junction", ...shownRuns().map((run) => run.name), ...isOneCase() ? [] : ["change"]];
  if (sorting.column >= titles.length) Object.assign(sorting, { column: 0, isDescending: false });
  const order = (a, b) => typeof a === "string" ? a.localeCompare(b, undefined, { numeric: true }) : a - b;
  const rows = ranked().map((j, rank) => ({ j, values: lossValues(rank + 1, data.junctions[j].name, (run) => lostAt(run, j)) }))
    .sort((a, b) => (sorting.isDescending ? -1 : 1) * order(a.values[sorting.column], b.values[sorting.column]))
    .map(({ j, values }) => {
      const row = makeClickable(lossRow(values), () => goToJunction(j));
      row.dataset.junction = j;
      row.setAttribute("aria-current", j === opened.junction);
      return row;
    });
  if (shownRuns().some((run) => Math.abs(run.elsewhere) > 0.005)) rows.push(lossRow(lossValues("", "at no junction", (run) => run.elsewhere)));
  const table = byId("ranking");
  byId("ranking-title").textContent = isOneCase() ? "Junctions by their delay" : "Junctions by the size of the change";
  table.dataset.title = `${byId("ranking-title").textContent}, in seconds per car`;
  table.tHead.replaceChildren(rankingHeader(titles));
  table.tBodies[0].replaceChildren(...rows);
  table.tFoot.replaceChildren(lossRow(lossValues("", "all", (run) => sum(run.lost) + run.elsewhere)));
}
