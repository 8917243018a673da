// Every table as CSV and as LaTeX, as it stands on the page.
const NUMBER = /^[-+]?\d+(\.\d+)?$/, MOST_ROWS_OF_A_FLOAT = 35;
const LATEX = {
  "\\": "\\textbackslash{}", "~": "\\textasciitilde{}", "^": "\\textasciicircum{}", "<": "\\textless{}", ">": "\\textgreater{}", "|": "\\textbar{}",
  '"': "''", "[": "{[}", "]": "{]}", "*": "{*}", "±": "$\\pm$", "≥": "$\\geq$", "→": "$\\rightarrow$", "…": "\\dots{}", "₂": "$_2$", "²": "$^2$",
};
const plainText = (node) => node.textContent.replace(/\s+/g, " ").trim();

// Its own, or else the heading above it.
function tableTitle(table) {
  const headings = [...document.querySelectorAll("h1, h2, h3:not(figure *), summary")];
  const above = headings.findLast((heading) => heading.compareDocumentPosition(table) & Node.DOCUMENT_POSITION_FOLLOWING);
  return table.dataset.title || (above ? plainText(above) : "table");
}

// The header, in one row, and then the other rows. A cell that spans several places is in each.
function tableTexts(table) {
  const grid = [...table.rows].map(() => []);
  [...table.rows].forEach((row, r) => {
    let column = 0;
    for (const cell of row.cells) {
      if (getComputedStyle(cell).display === "none" || cell.matches(".drawn")) continue;
      while (grid[r][column]) column++;
      for (let down = 0; down < cell.rowSpan; down++) for (let k = 0; k < cell.colSpan; k++) grid[r + down][column + k] = cell;
    }
  });
  const heads = grid.splice(0, table.tHead?.rows.length || 1), columns = [...heads[0].keys()];
  const header = columns.map((k) => [...new Set(heads.map((row) => row[k]))].filter(Boolean).map(plainText).join(table.dataset.joiner ?? ", "));
  return [header, ...grid.map((row) => columns.map((k) => row[k] && row[k] !== row[k - 1] ? plainText(row[k]) : ""))];
}

// A saving, an interval, a published figure or a mark beside a number gets its own column, so that both are numbers.
function withNumbersApart([header, ...rows]) {
  const BESIDE = { " saved %": /^(\S+) \((-?\d+)%\)$/, " ±": /^(\S+) ± (\S+)$/, " published": /^(-?[\d.]+\*?|) ?\/ (-?[\d.]+)$/, " mark": /^(-?[\d.]+(?: ± [\d.]+)?)(\*)$/ };
  const columns = header.flatMap((title, k) => {
    let texts = rows.map((row) => row[k]);
    const more = [" saved %", " published", " mark", " ±"].flatMap((suffix) => {
      const parts = texts.map((text) => k ? text.match(BESIDE[suffix]) : null);
      texts = texts.map((text, r) => parts[r]?.[1] ?? text);
      return parts.some(Boolean) ? [[title + suffix, ...parts.map((part) => part?.[2] ?? "")]] : [];
    });
    return [[title, ...texts], ...more];
  });
  return columns[0].map((_, r) => columns.map((column) => column[r]));
}

// An apostrophe keeps a spreadsheet from running a cell as a formula, and the first character tells it the encoding.
function csvOf(table) {
  const safe = (text) => /^[=+\-@']/.test(text) && !NUMBER.test(text) ? `'${text}` : text;
  const quoted = (text) => /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  return "\ufeff" + withNumbersApart(tableTexts(table)).map((row) => row.map(safe).map(quoted).join(",") + "\n").join("");
}

function latexText(text) {
  const escaped = text.replace(/[\\~^<>|"[\]*±≥→…₂²&%$#_{}]/g, (sign) => LATEX[sign] ?? `\\${sign}`);
  return escaped.replace(/^-(?=[\d.]+( |$))/, "$$-$$").replace(/-(?=-)/g, "-{}");
}

function latexOf(table) {
  const [header, ...rows] = tableTexts(table), row = (cells) => `${cells.join(" & ")} \\\\`, isLong = rows.length > MOST_ROWS_OF_A_FLOAT;
  // A short table shrinks to fit. One that runs over pages cannot, so its text wraps, and many headings stand upright.
  const columns = header.map((_, k) => {
    if (rows.every((cells) => /^([-+]?\d|$)/.test(cells[k]))) return "r";
    return isLong && rows.some((cells) => cells[k].length > 14) ? ">{\\raggedright\\arraybackslash}p{0.145\\linewidth}" : "l";
  });
  const titles = header.map((title, k) => isLong && header.length > 6 && columns[k].length === 1 ? `\\rotatebox{90}{${latexText(title)}}` : latexText(title));
  const caption = `\\caption{${latexText([tableTitle(table), byId("source")?.textContent].filter(Boolean).join(". "))}}`;
  const breakable = (text) => latexText(text).replace(/\\_|\\dots\{\}/g, "$&\\allowbreak{}");
  const head = ["\\toprule", row(titles), "\\midrule"], body = [...rows.map((cells) => row(cells.map(isLong ? breakable : latexText))), "\\bottomrule"];
  const lines = isLong
    ? ["% Needs \\usepackage{array,booktabs,graphicx,longtable}", "{\\scriptsize\\setlength{\\tabcolsep}{2pt}", `\\begin{longtable}{${columns.join("")}}`,
      `${caption} \\\\`, ...head, "\\endfirsthead", ...head, "\\endhead", ...body, "\\end{longtable}}"]
    : ["% Needs \\usepackage{booktabs,graphicx}", "\\begin{table}", "\\centering", caption,
      `\\resizebox{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}{!}{\\begin{tabular}{${columns.join("")}}`, ...head, ...body, "\\end{tabular}}", "\\end{table}"];
  return lines.join("\n") + "\n";
}

addEventListener("DOMContentLoaded", () => {
  for (const table of document.querySelectorAll("table")) {
    const save = (ending, textOf) => () => saveFile(tableTitle(table), ending, new Blob([textOf(table)]));
    (table.closest(".scroll") ?? table).after(saveButtons({ CSV: save("csv", csvOf), LaTeX: save("tex", latexOf) }));
  }
});
