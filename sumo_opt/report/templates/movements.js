// Fills in the table of movements.html for the two chosen cases.
function showMovements() {
  const table = byId("movement-table");
  if (!table) return;
  const names = SIDES.map((side) => shown[side].name), { cells, changes } = data.movements;
  const { worse, sentence } = changes[names[0]][names[1]];
  byId("movement-summary").textContent = sentence;
  table.classList.toggle("one-case", isOneCase());
  for (const head of table.querySelectorAll(".over")) head.colSpan = isOneCase() ? 1 : 2;
  [...table.rows[1].cells].forEach((head, n) => head.textContent = names[n % 2]);
  [...table.tBodies[0].rows].forEach((row, k) => {
    const own = names.map((name) => cells[name][k]), isWorse = worse.includes(k);
    row.querySelectorAll(".before, .after").forEach((cell, n) => cell.textContent = own[n % 2].figures[n >> 1]);
    row.lastElementChild.textContent = [isWorse && "worse", own[1].overflow].filter(Boolean).join("; ");
    row.classList.toggle("worse", isWorse);
    row.classList.toggle("full-before", Boolean(own[0].overflow));
    row.classList.toggle("full-after", Boolean(own[1].overflow));
  });
}
