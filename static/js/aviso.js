// Shows only the terms that apply to what has been answered so far. The checklist says which they are.
document.addEventListener("htmx:afterSettle", () => {
  const applicable = document.getElementById("checklist").dataset.applicable.split(" ");
  for (const term of document.querySelectorAll("[data-term]")) term.hidden = !applicable.includes(term.dataset.term);
});
