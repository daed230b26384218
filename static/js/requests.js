// What happens around a request: its button waits, and a failure is shown.
const FORM_ERROR_STATUSES = [400, 409, 422];
const SUCCESS_SHOWN_MILLISECONDS = 6000;
// A form that answers with a download never leaves the page, so its button must come back by itself.
const PAGE_WAIT_MILLISECONDS = 5000;
const tray = document.getElementById("tray");
// The latest failed read and the latest failed write: a poll that recovers must not hide a lost order.
const failures = new Map();

function setBusy(button, isBusy) {
  for (const name of ["aria-busy", "aria-disabled"]) {
    if (isBusy) button?.setAttribute(name, "true");
    else button?.removeAttribute(name);
  }
}

// Unlike `disabled`, this keeps the focus and the button's value. Enter in a field is a click too.
document.addEventListener(
  "click",
  (event) => {
    if (!event.target.closest('button[aria-busy="true"]')) return;
    event.preventDefault();
    event.stopImmediatePropagation();
  },
  true,
);

document.addEventListener("submit", (event) => {
  if (event.defaultPrevented || event.target.getAttribute("method") !== "post") return;
  if (event.submitter?.formTarget) return; // Its answer opens elsewhere, and this page stays.
  setBusy(event.submitter, true);
  setTimeout(() => setBusy(event.submitter, false), PAGE_WAIT_MILLISECONDS);
});

document.addEventListener("htmx:beforeSend", ({ detail }) => {
  const { elt: source, triggeringEvent } = detail.requestConfig;
  const button = triggeringEvent?.submitter ?? source.closest("button");
  setBusy(button, true);
  detail.xhr.addEventListener("loadend", () => setBusy(button, false));
});

function kindOf({ requestConfig }) {
  return requestConfig.verb === "get" ? "read" : "write";
}

function clearFailure(request) {
  failures.get(kindOf(request))?.remove();
}

function showFailure(html, request) {
  clearFailure(request);
  // An open dialog covers the page, and the tray with it.
  (document.querySelector("dialog[open]") ?? document.body).append(tray);
  tray.insertAdjacentHTML("beforeend", html);
  failures.set(kindOf(request), tray.lastElementChild);
  return tray.lastElementChild;
}

document.addEventListener("close", () => document.body.append(tray), true);
document.addEventListener("htmx:afterSwap", () => tray.isConnected || document.body.append(tray));

document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  const { status, responseText } = detail.xhr;
  if (detail.xhr.getResponseHeader("Prorrata-Failure")) {
    showFailure(responseText, detail);
  } else if (FORM_ERROR_STATUSES.includes(status)) {
    detail.shouldSwap = true;
    detail.isError = false;
  } else if (status >= 400) {
    const message = showFailure(document.getElementById("bad-answer").innerHTML, detail);
    message.querySelector("[data-status]").textContent = status;
  } else {
    clearFailure(detail);
  }
});

for (const name of ["htmx:sendError", "htmx:timeout"]) {
  document.addEventListener(name, ({ detail }) => {
    showFailure(document.getElementById("no-answer").innerHTML, detail);
  });
}

function makeDismissible(message) {
  const button = document.createElement("button");
  button.className = "dismiss quiet small";
  button.textContent = "×";
  button.ariaLabel = tray.dataset.dismissLabel;
  button.addEventListener("click", () => message.remove());
  message.append(button);
  if (message.matches(".success")) setTimeout(() => message.remove(), SUCCESS_SHOWN_MILLISECONDS);
}

new MutationObserver(() => {
  tray.querySelectorAll(".callout:not(:has(.dismiss))").forEach(makeDismissible);
}).observe(tray, { childList: true });
