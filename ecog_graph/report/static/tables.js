// Sorts a table when a heading is clicked. Rows without a value stay at the bottom.
(() => {
  "use strict";
  document.documentElement.classList.add("scripts");
  const collator = new Intl.Collator("en", { numeric: true });

  function keyOf(row, heading) {
    const cell = row.cells[heading.cellIndex];
    if (!cell || cell.colSpan > 1) return null;
    if (!heading.classList.contains("number")) return cell.textContent.trim() || null;
    return cell.dataset.key ? Number(cell.dataset.key) : null;
  }

  function sortBy(heading) {
    const table = heading.closest("table");
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of table.tHead.rows[0].cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = [...table.tBodies[0].rows].map((row) => [keyOf(row, heading), row]);
    rows.sort(([a], [b]) => {
      if (a === null || b === null) return (a === null) - (b === null);
      return sign * (typeof a === "number" ? a - b : collator.compare(a, b));
    });
    table.tBodies[0].append(...rows.map(([, row]) => row));
  }

  for (const heading of document.querySelectorAll(".sortable thead th")) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    button.addEventListener("click", () => sortBy(heading));
    heading.append(button);
  }
})();
