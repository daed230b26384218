// The order grid: moving through its cells, pasting, and showing what the portal finds in each row.
// The portal does all the checking and arithmetic. The rows are also kept in the tab's own storage, so that a
// reload or a new sign-in loses none.
import { allSettled, assumeSegment, forgetSegment, isSettling, leave, register } from "./client_search.js";

const PAUSE_MILLISECONDS = 250;
const FEWEST_ROWS = 5;
const grid = document.getElementById("order-grid");
const table = grid.querySelector("table");
const form = grid.querySelector("form");
const reviewButton = form.querySelector(".primary");
const emptyButton = form.querySelector("[data-empties]");
const emptyLabel = emptyButton.textContent;
const status = document.getElementById("grid-status");
const totals = document.getElementById("grid-totals");
const mostRows = Number(grid.dataset.mostRows);
const verdicts = new WeakMap();
let edits = 0;
let timer;
let pasting = Promise.resolve();
let isReviewing = false;
let beforeRemoval = null;

// A row is a `tbody`: one line of cells, and under it a line for what is wrong with them.
const rows = () => [...table.tBodies];
const cellsOf = (row) => [...row.querySelectorAll("[data-column]")];
const cellIn = (row, column) => row.querySelector(`[data-column="${column}"]`);
const rowOf = (cell) => cell.closest("tbody");
const rowAbove = (row) => rows()[rows().indexOf(row) - 1];
const isBlank = (row) => cellsOf(row).every((cell) => cell.type !== "text" || !cell.value.trim());
const valueOf = (cell) => (cell.type === "checkbox" ? (cell.checked ? "true" : "") : cell.value);

function setValue(cell, value) {
  if (cell.type === "checkbox") return void (cell.checked = Boolean(value));
  if (cell.options && !value) return void (cell.selectedIndex = 0);
  // A list shows a pasted value that it does not offer, so that the row's check can refuse it.
  if (cell.options && ![...cell.options].some((option) => option.value === value)) cell.add(new Option(value));
  cell.value = value;
}

function fill(row, values) {
  for (const cell of cellsOf(row).filter(({ dataset }) => dataset.column in values)) {
    if (cell.dataset.column === "investor") forgetSegment(cell);
    setValue(cell, values[cell.dataset.column]);
  }
}

function typedRows() {
  const typed = rows().slice(0, rows().findLastIndex((row) => !isBlank(row)) + 1);
  return typed.map((row) => Object.fromEntries(cellsOf(row).map((cell) => [cell.dataset.column, valueOf(cell)])));
}

function addRow() {
  table.append(document.getElementById("grid-row").content.cloneNode(true));
  const row = rows().at(-1);
  for (const cell of cellsOf(row)) {
    cell.dataset.label = cell.ariaLabel;
    if ("required" in cell.parentElement.dataset) cell.ariaRequired = "true";
  }
  return row;
}

function tidyRows() {
  while (rows().length < FEWEST_ROWS || (rows().length < mostRows && !isBlank(rows().at(-1)))) addRow();
  rows().forEach((row, index) => {
    const [heading, number] = [row.querySelector(".row-number"), String(index + 1)];
    if (heading.textContent === number) return;
    heading.textContent = number;
    row.querySelector(".row-notes").id = `row-notes-${number}`;
    for (const cell of cellsOf(row)) {
      cell.ariaLabel = `${cell.dataset.label}, ${grid.dataset.rowWord} ${number}`;
      cell.setAttribute("aria-describedby", `row-notes-${number}`);
    }
  });
}

function load(values) {
  rows().forEach((row) => row.remove());
  for (const each of values) fill(addRow(), each);
  changed(0);
  // Were they restored as chosen by hand, they would stay when their client is changed.
  for (const segment of table.querySelectorAll('[data-column="segment"]')) {
    if (segment.value) segment.dataset.assumed = "";
  }
}

function saveDraft() {
  try {
    const draft = { key: form.elements.key.value, rows: typedRows() };
    if (draft.rows.length) sessionStorage.setItem(grid.dataset.draft, JSON.stringify(draft));
    else sessionStorage.removeItem(grid.dataset.draft);
  } catch {
    // A browser that allows no storage only loses the draft.
  }
}

function savedDraft() {
  try {
    return JSON.parse(sessionStorage.getItem(grid.dataset.draft));
  } catch {
    return null;
  }
}

function changed(pause = PAUSE_MILLISECONDS) {
  edits += 1;
  offerUndo(null);
  tidyRows();
  saveDraft();
  clearTimeout(timer);
  timer = setTimeout(check, pause);
}

function offerUndo(values) {
  beforeRemoval = values;
  emptyButton.textContent = values ? emptyButton.dataset.undoLabel : emptyLabel;
}

async function post(url, values) {
  const body = new URLSearchParams({ ...values, csrfmiddlewaretoken: form.elements.csrfmiddlewaretoken.value });
  return (await fetch(url, { method: "POST", body })).json();
}

async function check() {
  await allSettled();
  const asked = edits;
  const answer = await post(grid.dataset.checkUrl, { rows: JSON.stringify(typedRows()) }).catch(() => null);
  if (asked !== edits) return;
  if (!answer?.rows) return void (totals.textContent = grid.dataset.unchecked);
  totals.innerHTML = answer.totals;
  rows().forEach((row, index) => {
    const verdict = answer.rows[index + 1];
    const client = cellIn(row, "investor");
    verdicts.set(row, verdict);
    if (verdict?.investor && client !== document.activeElement) {
      client.value = client.dataset.chosen = verdict.investor;
      assumeSegment(client, verdict.segment);
    }
    show(row);
  });
  saveDraft();
}

// While a row is being typed, it is not told off for the cell in hand or for those still to come.
function isDue(row, { column }) {
  const cell = cellIn(row, column);
  if (!cell || !row.contains(document.activeElement) || cell.ariaInvalid || "refused" in row.dataset) return true;
  return cell !== document.activeElement && Boolean(valueOf(cell));
}

function show(row) {
  const { problems = [], warnings = [], amount = "", beside = [], is_unknown_client } = verdicts.get(row) ?? {};
  const due = problems.filter((problem) => isDue(row, problem));
  const isWrong = (column) => due.some((problem) => problem.column === column);
  for (const cell of cellsOf(row)) cell.ariaInvalid = isWrong(cell.dataset.column) ? "true" : null;
  const lines = beside.map((textContent) => Object.assign(document.createElement("small"), { textContent }));
  row.querySelector(".amount").replaceChildren(amount, ...lines);
  const notes = row.querySelector(".row-notes");
  const [faults, html] = [notes.querySelector(".text-danger"), due.map((problem) => problem.html).join(" ")];
  // Redrawing the same words would take a rule's link from under the pointer.
  if (faults.dataset.shown !== html) faults.innerHTML = faults.dataset.shown = html;
  notes.querySelector(".text-warning").textContent = warnings.join(" ");
  notes.querySelector("button").hidden = !(is_unknown_client && isWrong("investor"));
  notes.hidden = !due.length && !warnings.length;
}

function goTo(cell) {
  cell?.focus();
  cell?.select?.();
}

function isStop(cell) {
  if ("skipped" in cell.parentElement.dataset) return false;
  return cell.dataset.column !== "segment" || !(cell.value || isSettling());
}

function copyFromAbove(cell, ...others) {
  const [row, above] = [rowOf(cell), rowAbove(rowOf(cell))];
  if (!above) return;
  const copy = () => {
    for (const column of [cell.dataset.column, ...others].filter((name) => cellIn(row, name))) {
      fill(row, { [column]: valueOf(cellIn(above, column)) });
    }
    if (others.length && cellIn(row, "segment")) cellIn(row, "segment").dataset.assumed = "";
    changed();
  };
  // The client above may itself still await the portal's answer.
  if (isSettling()) allSettled().then(copy);
  else copy();
}

function advance(cell) {
  const [row, cells] = [rowOf(cell), cellsOf(rowOf(cell))];
  if (cell.dataset.column === "investor") {
    if (!leave(cell)) return;
    if (!cell.value && isBlank(row)) copyFromAbove(cell, "segment", "side");
  }
  const next = cells.slice(cells.indexOf(cell) + 1).find(isStop);
  goTo(next ?? (row.nextElementSibling && cellsOf(row.nextElementSibling)[0]));
}

function moveBy(step, cell) {
  const row = rows()[rows().indexOf(rowOf(cell)) + step];
  if (row && (cell.dataset.column !== "investor" || leave(cell))) goTo(cellIn(row, cell.dataset.column));
}

function removeRow(row, column = "investor") {
  const [before, index] = [typedRows(), rows().indexOf(row)];
  row.remove();
  changed(0);
  offerUndo(before);
  goTo(cellIn(rows()[index] ?? rows().at(-1), column));
}

async function review() {
  const active = document.activeElement;
  if (isReviewing || (active.matches("[data-clients]") && !leave(active))) return;
  isReviewing = true;
  await pasting;
  await allSettled();
  form.elements.rows.value = JSON.stringify(typedRows());
  form.requestSubmit(reviewButton);
}

function sayDanger(textContent) {
  status.replaceChildren(Object.assign(document.createElement("p"), { className: "callout danger", role: "alert", textContent }));
}

async function paste(cell, text) {
  const answer = await post(grid.dataset.pasteUrl, { text, column: cell.dataset.column }).catch(() => null);
  if (!answer?.rows) return sayDanger(grid.dataset.notPasted);
  const [before, first] = [typedRows(), rows().indexOf(rowOf(cell))];
  if (first + answer.rows.length > mostRows) return sayDanger(grid.dataset.tooMany);
  status.innerHTML = answer.status;
  if (!answer.rows.length) return status.scrollIntoView({ block: "nearest" });
  answer.rows.forEach((values, index) => fill(rows()[first + index] ?? addRow(), values));
  changed(0);
  if (before.length > first) offerUndo(before);
  goTo(cellsOf(rows()[first + answer.rows.length] ?? rows().at(-1))[0]);
  if (status.childElementCount) status.scrollIntoView({ block: "nearest" });
}

table.addEventListener("keydown", (event) => {
  const { target: cell, key } = event;
  if (!cell.matches("[data-column]") || event.defaultPrevented || event.isComposing || event.altKey) return;
  const withControl = event.ctrlKey || event.metaKey;
  // What is typed while the read-back is on its way would not be in it.
  if (isReviewing) event.preventDefault();
  else if (key === "Enter" && withControl) review();
  else if (key === "Enter") advance(cell);
  else if (key === "ArrowDown" || key === "ArrowUp") moveBy(key === "ArrowDown" ? 1 : -1, cell);
  else if (withControl && key.toLowerCase() === "d") copyFromAbove(cell);
  else if (withControl && key === "Delete") removeRow(rowOf(cell), cell.dataset.column);
  else return;
  event.preventDefault();
});

table.addEventListener("paste", (event) => {
  const text = event.clipboardData.getData("text/plain");
  const cell = event.target.closest("[data-column]");
  if (!cell || !/[\t\r\n]/.test(text.trim())) return;
  event.preventDefault();
  pasting = pasting.then(() => paste(cell, text));
});

table.addEventListener("input", () => changed());
table.addEventListener("client-chosen", () => changed());
// Once the focus has landed, the cell that was left may have its fault shown.
table.addEventListener("focusout", ({ target }) => {
  const row = rowOf(target);
  if (target.matches("[data-clients]") && target.value && target.value !== target.dataset.chosen) changed();
  if (row) setTimeout(() => show(row), PAUSE_MILLISECONDS);
});

table.addEventListener("click", ({ target }) => {
  if (target.matches("[data-removes]")) removeRow(rowOf(target));
  if (target.matches("[data-registers]")) register(cellIn(rowOf(target), "investor"));
});

emptyButton.addEventListener("click", () => {
  const [restored, before] = [beforeRemoval, typedRows()];
  load(restored ?? []);
  if (!restored && before.length) offerUndo(before);
  status.replaceChildren();
  goTo(cellsOf(rows()[0])[0]);
});

reviewButton.addEventListener("click", (event) => {
  event.preventDefault();
  review();
});
form.addEventListener("htmx:afterRequest", () => (isReviewing = false));

document.addEventListener("grid-answered", async ({ detail }) => {
  if (detail.key) form.elements.key.value = detail.key;
  saveDraft();
  if (detail.is_sent) {
    load([]);
    goTo(cellsOf(rows()[0])[0]);
  }
  status.scrollIntoView({ block: "nearest" });
  if (!detail.is_refused) return;
  for (const row of rows().filter((each) => !isBlank(each))) row.dataset.refused = "";
  rows().forEach(show);
  const [known, asked] = [table.querySelector("[aria-invalid]"), edits];
  goTo(known);
  await check();
  if (!known && asked === edits) goTo(table.querySelector("[aria-invalid]"));
});

const draft = savedDraft();
if (draft) form.elements.key.value = draft.key;
load(draft?.rows ?? []);
goTo(cellsOf(rows().find(isBlank) ?? rows()[0])[0]);
