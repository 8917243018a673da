// What the controls do, and the first drawing.
async function loadCases() {
  const chosen = () => SIDES.map((side) => data.cases[byId(`${side}-case`).value]);
  const runs = await Promise.all(chosen().map(unpacked));
  if (chosen().some((run, n) => run !== runs[n])) return loadCases(); // chosen anew meanwhile
  [shown.left, shown.right] = runs;
  byId("time").max = Math.ceil(endOfBoth());
}

function drawAll() {
  showRanking();
  showMovements();
  setMapMode(map.mode);
  setWindow(byId("window-start").valueAsNumber);
  drawAnimation();
  drawWaits();
}

function goToJunction(j, approach) {
  openJunction(j, approach);
  markOpenedRow();
  drawMap();
  byId("time").value = byId("window-start").value;
  animation.view.show(data.junctions[j].centre, JUNCTION_VIEW_M);
  byId("junction").scrollIntoView();
}

function connectControls() {
  for (const side of SIDES) {
    byId(`${side}-case`).onchange = () => loadCases().then(drawAll);
    for (const canvas of [byId(`${side}-time-space`), byId(`${side}-signals`)]) {
      canvas.onclick = (event) => {
        byId("time").value = timeAt(canvas, event.offsetX);
        animation.view.show(data.junctions[opened.junction].centre, JUNCTION_VIEW_M);
        byId("animation").scrollIntoView();
      };
    }
  }
  for (const button of byId("modes").children) button.onclick = () => setMapMode(button.value);
  byId("junction-close").onclick = () => { closeJunction(); drawAll(); scrollTo(0, 0); };
  byId("window-start").oninput = drawDiagrams;
  byId("window-length").onchange = () => setWindow(byId("window-start").valueAsNumber);
  byId("time").oninput = drawAnimation;
  byId("play").onclick = () => setPlaying(animation.request === null);
  window.onresize = drawAll;
}

loadCases().then(() => {
  const [first] = ranked(), roads = LANES.flatMap((lane) => lane.shape);
  connectControls();
  map.view.fit(data.junctions.length > 1 ? data.approaches.flatMap((approach) => approach.shape) : roads);
  if (data.junctions.length === 1) openJunction(first);
  if (first === undefined) animation.view.fit(roads);
  else animation.view.show(data.junctions[first].centre, JUNCTION_VIEW_M);
  drawAll();
  byId("play").disabled = false;
});
