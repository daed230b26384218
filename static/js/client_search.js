// Suggests the firm's clients under any field with `data-clients`, and registers a new one in a dialog.
// Leaving the field with Enter or Tab takes the marked client. One is marked only if it fits better than the
// rest, so typing ahead of the portal's answer chooses the same client as waiting for it.
const PAUSE_MILLISECONDS = 90;
const list = document.getElementById("client-list");
const searches = new Map();
const unsettled = new Set();
let field = null; // The field whose list is showing.
let shown = [];
let marked = -1;
let timer;
let registeringFor = null;

async function fetchClients(text) {
  const answer = await fetch(`${list.dataset.searchUrl}&investor=${encodeURIComponent(text)}`);
  if (!answer.ok || answer.redirected) throw new Error("no suggestions");
  const options = new DOMParser().parseFromString(await answer.text(), "text/html").querySelectorAll("option");
  return [...options].map(({ value, text: name, dataset }) => ({ number: value, name, ...dataset }));
}

function search(text) {
  if (!searches.has(text)) {
    // With no suggestions the field still takes a whole name or document, and the form reports the network.
    searches.set(text, fetchClients(text).catch(() => (searches.delete(text), [])));
  }
  return searches.get(text);
}

function close() {
  clearTimeout(timer);
  field?.setAttribute("aria-expanded", "false");
  field?.removeAttribute("aria-activedescendant");
  [field, shown, marked, list.hidden] = [null, [], -1, true];
}

function mark(index) {
  marked = index;
  [...list.children].forEach((option, place) => (option.ariaSelected = place === index));
  if (index < 0) return field.removeAttribute("aria-activedescendant");
  field.setAttribute("aria-activedescendant", list.children[index].id);
}

function place() {
  if (!field) return;
  const box = field.getBoundingClientRect();
  const fitsBelow = box.bottom + list.offsetHeight < innerHeight || box.top < list.offsetHeight;
  list.style.minWidth = `${box.width}px`;
  list.style.left = `${Math.max(0, Math.min(box.left, innerWidth - list.offsetWidth))}px`;
  list.style.top = `${fitsBelow ? box.bottom + 2 : box.top - list.offsetHeight - 2}px`;
}

function optionOf(text, detail, index) {
  const option = Object.assign(document.createElement("li"), { id: `client-${index}`, role: "option" });
  option.append(text, Object.assign(document.createElement("small"), { textContent: detail }));
  return option;
}

async function suggest(input) {
  const text = input.value;
  const clients = await search(text.trim());
  if (input.value !== text || document.activeElement !== input) return;
  close();
  if (clients.length === 1 && [clients[0].number, clients[0].label].includes(text.trim())) return;
  [field, shown] = [input, clients];
  const details = (client) => [client.number, client.segment].filter(Boolean).join(" · ");
  list.replaceChildren(
    ...clients.map((client, index) => optionOf(client.name, details(client), index)),
    optionOf(list.dataset.registerLabel, "", clients.length),
  );
  list.hidden = false;
  input.setAttribute("aria-expanded", "true");
  mark("sure" in (clients[0] ?? {}) ? 0 : -1);
  place();
}

function segmentBeside(input) {
  return input.closest("tr, form").querySelector("select[name=segment]");
}

export function assumeSegment(input, name) {
  const segment = segmentBeside(input);
  if (!segment || segment.value || !name) return;
  segment.value = name;
  segment.dataset.assumed = "";
}

// A segment that came with one client must not stay for the next.
export function forgetSegment(input) {
  const segment = segmentBeside(input);
  if (!segment || !("assumed" in segment.dataset)) return;
  segment.value = "";
  delete segment.dataset.assumed;
}

function choose(input, client) {
  forgetSegment(input);
  input.value = input.dataset.chosen = client.label;
  assumeSegment(input, client.segment);
  input.dispatchEvent(new CustomEvent("client-chosen", { bubbles: true }));
}

export function register(input) {
  close();
  registeringFor = input;
  input.focus();
  const typed = input.value === input.dataset.chosen ? "" : input.value.trim();
  htmx.ajax("GET", `${list.dataset.registerUrl}?typed=${encodeURIComponent(typed)}`, "#dialog");
}

// Settle what a field holds as the user leaves it. Return false if they asked to register a client instead.
export function leave(input) {
  const [text, index, clients] = [input.value, field === input ? marked : -1, shown];
  close();
  if (index === clients.length) {
    register(input);
    return false;
  }
  if (index >= 0) choose(input, clients[index]);
  else if (text.trim() && text !== input.dataset.chosen) {
    const choice = search(text.trim()).then(([first]) => {
      if (first && "sure" in first && input.value === text) choose(input, first);
      unsettled.delete(choice);
    });
    unsettled.add(choice);
  }
  return true;
}

export const allSettled = () => Promise.all(unsettled);
export const isSettling = () => unsettled.size > 0;

function onKey(event) {
  const { target: input, key } = event;
  if (!input.matches?.("[data-clients]") || event.isComposing || event.defaultPrevented) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[key];
  if (step && field === input) {
    const count = list.children.length;
    mark((Math.max(marked, step < 0 ? 0 : -1) + step + count) % count);
  } else if (key === "ArrowDown" && (event.altKey || input.form)) suggest(input);
  else if (key === "Escape" && field === input) close();
  else if (key === "Enter" && input.form) {
    const { form } = input;
    if (leave(input)) allSettled().then(() => form.querySelector("button").click());
  } else if (key !== "Tab" || leave(input)) return;
  event.preventDefault();
}

function onRegistered({ detail }) {
  document.getElementById("new-client").close();
  searches.clear();
  choose(registeringFor, detail);
  registeringFor.focus();
}

if (list) {
  document.addEventListener("keydown", onKey, true);
  document.addEventListener("input", ({ target }) => {
    if (target.matches("select[name=segment]")) delete target.dataset.assumed;
    if (!target.matches("[data-clients]")) return;
    forgetSegment(target);
    // What is showing was found for other text.
    if (field) mark(-1);
    clearTimeout(timer);
    if (target.value.trim()) timer = setTimeout(() => suggest(target), PAUSE_MILLISECONDS);
    else close();
  });
  document.addEventListener("click", ({ target }) => {
    if (target.matches("[data-clients]") && !target.value) suggest(target);
  });
  document.addEventListener("focusout", ({ target }) => target.matches("[data-clients]") && close());
  list.addEventListener("mousedown", (event) => event.preventDefault());
  list.addEventListener("click", ({ target }) => {
    mark([...list.children].indexOf(target.closest("li")));
    leave(field);
  });
  document.addEventListener("client-registered", onRegistered);
  // An order may have changed a client's segment, and a colleague may have registered a client.
  document.addEventListener("htmx:afterRequest", ({ detail }) => detail.requestConfig?.verb === "post" && searches.clear());
  addEventListener("focus", () => searches.clear());
  addEventListener("scroll", place, true);
  addEventListener("resize", place);
}
