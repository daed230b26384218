// Keeps the aviso's form in step with its checklist, which the server redraws as the form is typed.
document.addEventListener("htmx:afterSettle", () => {
  const { applicable, summaries } = document.getElementById("checklist").dataset;
  const names = applicable.split(" ");
  for (const term of document.querySelectorAll("[data-term]")) term.hidden = !names.includes(term.dataset.term);
  const texts = JSON.parse(summaries);
  for (const line of document.querySelectorAll("[data-summary]")) line.textContent = texts[line.dataset.summary];
});

// A failed check links to its field, which may be folded away.
function reveal(hash) {
  const target = document.getElementById(hash.slice(1));
  if (!target?.closest("#aviso")) return false;
  const fold = target.closest("details");
  if (fold) fold.open = true;
  const control = target.matches("[name]") ? target : target.querySelector('[name]:not([type="hidden"])');
  control.focus({ preventScroll: true });
  control.scrollIntoView({ block: "center" });
  return true;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest('#checklist a[href^="#"]');
  if (link && reveal(link.hash)) event.preventDefault();
});
addEventListener("load", () => reveal(location.hash));

// The file is sent only on saving, so the checklist is just told that there is one.
document.getElementById("id_prospectus").addEventListener("input", ({ target }) => {
  target.form.elements.prospectus_chosen.value = target.files.length ? "1" : "";
});
