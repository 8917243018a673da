// Every <figure> as a file: its title, pictures, legend and source, where the browser lays them out for paper.
const SVG = "http://www.w3.org/2000/svg", PIXELS_ON_PAPER = 4, PICTURE_MARGIN = 10; // 4 to a CSS pixel are 384 dpi

function svgElement(tag, attributes, text = "") {
  const made = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

function svgOf(figure) {
  layOutForPaper();
  const source = figure.appendChild(element("p", byId("source")?.textContent ?? "", { class: "note" }));
  try {
    const box = figure.getBoundingClientRect(), [width, height] = [box.width, box.height].map((size) => Math.ceil(size) + 2 * PICTURE_MARGIN);
    const [x, y] = [box.x - PICTURE_MARGIN, box.y - PICTURE_MARGIN];
    const svg = svgElement("svg", { width, height, viewBox: `${x} ${y} ${width} ${height}`, "font-family": getComputedStyle(figure).fontFamily });
    svg.append(svgElement("rect", { x, y, width, height, fill: "#fff" }), ...shapesOf(figure));
    return svg;
  } finally {
    source.remove();
    paper.undo();
  }
}

function shapesOf(node) {
  if (node.nodeType === Node.TEXT_NODE) return textLines(node);
  if (node.nodeType !== Node.ELEMENT_NODE || !node.getClientRects().length) return [];
  const { x, y, width, height } = node.getBoundingClientRect(), place = { x, y, width, height }, style = getComputedStyle(node);
  const shapes = style.backgroundColor === "rgba(0, 0, 0, 0)" ? [] : [svgElement("rect", { ...place, fill: style.backgroundColor })];
  if (style.backgroundImage.startsWith("linear-gradient")) shapes.push(...ramp(place, style.backgroundImage.match(/rgb\(.*?\)/g)));
  if (node.matches("canvas")) shapes.push(svgElement("image", { ...place, href: node.toDataURL() }));
  if (node.matches("img")) shapes.push(placedImage(node.src, place));
  return [...shapes, ...[...node.childNodes].flatMap(shapesOf)];
}

function ramp(place, colours) {
  const id = `ramp${Math.round(place.x)}-${Math.round(place.y)}`, gradient = svgElement("linearGradient", { id });
  gradient.append(...colours.map((colour, k) => svgElement("stop", { offset: k / (colours.length - 1), "stop-color": colour })));
  return [gradient, svgElement("rect", { ...place, fill: `url(#${id})` })];
}

// An SVG picture stays lines and text, so that a drawing program can edit it.
function placedImage(source, place) {
  const [kind, encoded] = source.split(",");
  if (!kind.includes("svg")) return svgElement("image", { ...place, href: source });
  const text = new TextDecoder().decode(Uint8Array.from(atob(encoded), (letter) => letter.charCodeAt(0)));
  const picture = new DOMParser().parseFromString(text, "image/svg+xml").documentElement;
  for (const [name, value] of Object.entries(place)) picture.setAttribute(name, value);
  return picture;
}

function textLines(node) {
  const range = document.createRange(), lines = [], style = getComputedStyle(node.parentNode);
  for (const { 0: letter, index } of node.data.matchAll(/./gsu)) {
    range.setStart(node, index);
    range.setEnd(node, index + letter.length);
    const box = [...range.getClientRects()].at(-1), isSpace = /[\s\p{Cc}]/u.test(letter);
    if (box && !isSpace && (!lines.length || box.top > lines.at(-1).base)) lines.push({ x: box.x, base: box.top + 0.8 * box.height, text: "" });
    const line = lines.at(-1);
    if (line) line.text += isSpace ? " " : letter;
    if (line && box && !isSpace) line.x = Math.min(line.x, box.x);
  }
  const look = { "font-size": style.fontSize, "font-weight": style.fontWeight, fill: style.color };
  return lines.map(({ x, base, text }) => svgElement("text", { x, y: base, ...look }, text));
}

const svgText = (svg) => new XMLSerializer().serializeToString(svg);

async function pngOf(svg) {
  const image = Object.assign(new Image(), { src: `data:image/svg+xml,${encodeURIComponent(svgText(svg))}` });
  await image.decode();
  const canvas = element("canvas", "", { width: PIXELS_ON_PAPER * image.width, height: PIXELS_ON_PAPER * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return new Promise((done) => canvas.toBlob(done));
}

addEventListener("DOMContentLoaded", () => {
  for (const figure of document.querySelectorAll("figure")) {
    const title = () => plainText(figure.querySelector("h2, h3"));
    const actions = { PNG: async () => saveFile(title(), "png", await pngOf(svgOf(figure))) };
    if (!figure.querySelector("canvas")) actions.SVG = () => saveFile(title(), "svg", new Blob([svgText(svgOf(figure))]));
    figure.querySelector("figcaption").append(saveButtons(actions));
  }
});
