// A rule's link opens its text in a dialog, so that a form behind it keeps what was typed.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a.rule");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  const target = document.getElementById("rule-dialog");
  htmx.ajax("GET", link.href, { source: target, target });
});
