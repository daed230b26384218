// A table too wide for a phone would cut its figures at the edge, so its rows become labelled blocks.
const phone = matchMedia("(max-width: 40rem)");
// A table that is typed in keeps its columns, and scrolls.
const TYPED_IN = 'input:not([type="hidden"], [type="checkbox"], [type="radio"]), select';

function headingsOf(table) {
  const cells = [...(table.tHead?.rows[0]?.cells ?? [])];
  return cells.flatMap((cell) => {
    const text = cell.querySelector(".visually-hidden") ? "" : cell.innerText.replace(/\s+/g, " ").trim();
    return Array(cell.colSpan).fill(text);
  });
}

function stack(table) {
  const headings = headingsOf(table);
  for (const row of table.querySelectorAll(":scope > :is(tbody, tfoot) > tr")) {
    let column = 0;
    for (const cell of row.cells) {
      if (cell.tagName === "TD" && cell.colSpan === 1 && headings[column]) cell.dataset.label = headings[column];
      column += cell.colSpan;
    }
  }
  table.classList.add("stacked");
}

function fitTables() {
  for (const table of document.querySelectorAll(".table-scroll > table")) {
    const box = table.parentElement;
    table.classList.remove("stacked");
    if (phone.matches && box.scrollWidth > box.clientWidth && !table.querySelector(TYPED_IN)) stack(table);
  }
}

// Hiding the address bar while scrolling also resizes a phone's window, though not its width.
let width = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== width) fitTables();
  width = innerWidth;
});
fitTables();
document.fonts.ready.then(fitTables);
for (const name of ["htmx:afterSwap", "htmx:oobAfterSwap", "htmx:afterSettle", "toggle"]) {
  document.addEventListener(name, () => phone.matches && fitTables(), true);
}
