// Sorting and searching. A cell sorts by its data-value, a name by its text; cells with neither go last.
const body = document.querySelector(".leaderboard tbody");
const rows = [...body.rows];
const headings = [...document.querySelectorAll(".leaderboard thead tr:last-child th")];
const names = new Intl.Collator(undefined, { numeric: true });

// A failure's cell spans several columns.
function cellAt(row, column) {
  let end = 0;
  return [...row.cells].find((cell) => (end += cell.colSpan) > column);
}

function sortBy(heading, column) {
  const sorted = heading.getAttribute("aria-sort");
  const descending = sorted ? sorted === "ascending" : "descending" in heading.firstChild.dataset;
  const byName = heading.classList.contains("who");
  const keyed = rows.map((row) => [byName ? cellAt(row, column).textContent : cellAt(row, column).dataset.value, row]);
  keyed.sort(([a], [b]) => {
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    return (descending ? -1 : 1) * (byName ? names.compare(a, b) : a - b);
  });
  headings.forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
  body.replaceChildren(...keyed.map(([, row]) => row));
}

headings.forEach((heading, column) => heading.addEventListener("click", () => sortBy(heading, column)));

const searched = rows.map((row) =>
  [...row.querySelectorAll(".who, .verdict, .reason")].map((part) => part.textContent).join(" ").toLowerCase(),
);
document.querySelector("input[type=search]")?.addEventListener("input", ({ target }) => {
  const wanted = target.value.trim().toLowerCase();
  rows.forEach((row, index) => (row.hidden = !searched[index].includes(wanted)));
  const shown = rows.filter((row) => !row.hidden).length;
  document.querySelector("output").value = wanted ? `${shown} of ${rows.length}` : "";
});
