// The page as wide as A4, for printing and for saving a picture. Users' text goes into a page as textContent only.
const byId = (id) => document.getElementById(id);
const paper = { isOn: false, redraw: () => {}, undo: () => {} };

function element(tag, text, attributes = {}) {
  const made = document.createElement(tag);
  made.textContent = text;
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

function layOutForPaper() {
  if (paper.isOn) return;
  const closed = [...document.querySelectorAll("details:not([open])")], tables = [...document.querySelectorAll("table")], place = [scrollX, scrollY];
  const set = (isOn) => {
    paper.isOn = document.documentElement.classList.toggle("paper", isOn);
    for (const details of closed) details.open = isOn;
    paper.redraw();
  };
  set(true);
  for (const table of tables) table.style.zoom = Math.min(table.parentNode.clientWidth / (table.offsetWidth + 1), 1) || "";
  for (const table of tables) if (table.getBoundingClientRect().width > table.parentNode.clientWidth) table.style.zoom *= 0.95; // small letters are wider
  paper.undo = () => {
    if (!paper.isOn) return;
    for (const table of tables) table.style.zoom = "";
    set(false);
    scrollTo(...place);
  };
}

function saveFile(title, ending, blob) {
  const name = title.toLowerCase().replace(/[^\p{L}\p{M}\p{N}]+/gu, "-").slice(0, 70).replace(/^-|-$/g, "") || "sumo-opt";
  const link = element("a", "", { download: `${name}.${ending}`, href: URL.createObjectURL(blob) });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

// `actions` are by the name of a format.
function saveButtons(actions) {
  const buttons = element("span", "Save as", { class: "save" });
  for (const [format, action] of Object.entries(actions)) {
    buttons.append(" ", Object.assign(element("button", format, { value: format }), { onclick: action }));
  }
  return buttons;
}

addEventListener("beforeprint", layOutForPaper);
addEventListener("afterprint", () => paper.undo());
