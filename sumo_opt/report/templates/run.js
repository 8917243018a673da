// What the controls do, and the first drawing.
async function loadCases() {
  const runs = await Promise.all(SIDES.map(chosenCase).map(unpacked));
  if (SIDES.some((side, n) => chosenCase(side) !== runs[n])) return loadCases(); // chosen anew meanwhile
  [shown.left, shown.right] = runs;
  byId("time").max = Math.ceil(endOfBoth());
}

function drawAll() {
  if (!shown.left) return;
  byId("headline").textContent = data.headlines[data.cases.indexOf(shown.left)][data.cases.indexOf(shown.right)];
  for (const side of SIDES) for (const label of document.querySelectorAll(`.${side}-name`)) label.textContent = shown[side].name;
  showRanking();
  showApproaches();
  showMovements();
  setMapMode(map.mode);
  setWindow(byId("window-start").valueAsNumber);
  drawDiagrams();
  drawAnimation();
  drawWaits();
}

function centreAnimation() {
  const j = opened.junction ?? ranked()[0];
  if (j === undefined) animation.view.fit(LANES.flatMap((lane) => lane.shape));
  else animation.view.show(data.junctions[j].centre, JUNCTION_VIEW_M);
}

function goToJunction(j, approach) {
  openJunction(j, approach);
  centreAnimation();
  writeAddress();
  drawAll();
  byId("map").blur();
  byId("junction").scrollIntoView();
}

// `time` may be left out for that of its longest queue.
function goToApproach(k, time) {
  openJunction(opened.junction, k);
  if (time !== undefined) showMoment(time);
  writeAddress();
  drawAll();
  byId("approaches").querySelector("[aria-current=true]").focus({ preventScroll: true });
}

function connectControls() {
  for (const side of SIDES) {
    byId(`${side}-case`).onchange = () => { writeAddress(); loadCases().then(drawAll); };
    for (const canvas of [byId(`${side}-time-space`), byId(`${side}-signals`)]) {
      canvas.onclick = (event) => {
        byId("time").value = timeAt(canvas, event.offsetX);
        centreAnimation();
        byId("animation").scrollIntoView();
      };
    }
  }
  for (const button of byId("modes").children) button.onclick = () => setMapMode(button.value);
  for (const button of document.querySelectorAll("nav button")) button.onclick = () => byId(button.value).scrollIntoView();
  byId("junction-close").onclick = () => { closeJunction(); writeAddress(); drawAll(); scrollTo(0, 0); };
  byId("window-start").oninput = drawDiagrams;
  byId("window-length").onchange = drawAll;
  byId("time").oninput = drawAnimation;
  byId("play").onclick = () => setPlaying(animation.request === null);
  window.onresize = paper.redraw = drawAll;
  window.onpopstate = followAddress;
}

followAddress().then(() => {
  connectControls();
  map.view.fit((data.junctions.length > 1 ? data.approaches : LANES).flatMap((each) => each.shape));
  byId("play").disabled = false;
});
