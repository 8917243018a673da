// The address holds the two cases, the junction and its approach, so that a reload, Back and a link bring them back.
function chosenCase(side) { return data.cases[byId(`${side}-case`).value]; }

function writeAddress() {
  const place = opened.junction === null ? { junction: "" } : { junction: data.junctions[opened.junction].id, approach: data.approaches[opened.approach].edge };
  const address = `#${new URLSearchParams({ left: chosenCase("left").name, right: chosenCase("right").name, ...place })}`;
  if (address !== location.hash) history.pushState(null, "", address);
}

// What the address leaves out, or this run does not have, is as the page first opens.
async function followAddress() {
  const wanted = new URLSearchParams(location.hash.slice(1));
  for (const side of SIDES) {
    const options = [...byId(`${side}-case`).options], k = data.cases.findIndex((run) => run.name === wanted.get(side));
    (options[k] ?? options.find((option) => option.defaultSelected)).selected = true;
  }
  await loadCases();
  const k = data.approaches.findIndex(({ edge }) => edge === wanted.get("approach"));
  const j = k >= 0 ? data.approaches[k].junction : data.junctions.findIndex(({ id }) => id === wanted.get("junction"));
  if (j >= 0) openJunction(j, k >= 0 ? k : undefined);
  else if (data.junctions.length === 1 && wanted.get("junction") !== "") openJunction(0);
  else closeJunction();
  centreAnimation();
  drawAll();
}
