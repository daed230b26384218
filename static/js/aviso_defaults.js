// Keeps the form's suggestions in step with what is typed. The checklist brings them from the server.
document.addEventListener("htmx:afterSettle", () => {
  const { placeholders, largestOrder } = document.getElementById("checklist").dataset;
  const fields = document.getElementById("aviso").elements;
  for (const [name, text] of Object.entries(JSON.parse(placeholders))) fields[name].placeholder = text;

  // The largest order follows the quantity until its author changes or erases it.
  const { maximum_order: largest, proposed_largest_order: proposed } = fields;
  if (!largest || proposed.value === largestOrder) return;
  const isUntouched = largest.value === proposed.value;
  proposed.value = largestOrder;
  if (isUntouched) {
    largest.value = largestOrder;
    largest.dispatchEvent(new Event("input", { bubbles: true }));
  }
});
