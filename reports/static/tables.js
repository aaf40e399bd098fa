// Sorting and searching. Both are kept in the address, so that Back and a reload show the same table.
const table = document.querySelector(".leaderboard");
const body = table.tBodies[0];
const rows = [...body.rows];
const headings = [...table.querySelectorAll("thead tr:last-child th")];
const searchBox = document.querySelector("input[type=search]");
const names = new Intl.Collator(undefined, { numeric: true });
const address = new URL(location);

// A failure's cell spans several columns.
function cellAt(row, column) {
  let end = 0;
  return [...row.cells].find((cell) => (end += cell.colSpan) > column);
}

// A phone shows the grade under the score, and so has its button there.
function columnOf(button) {
  return headings.indexOf(button.closest("th")) + ("nextColumn" in button.dataset);
}

// A cell sorts by its data-value, and a name by its text. Cells with neither go last.
function sort() {
  const column = parseInt(address.searchParams.get("sort"));
  const heading = headings[column];
  if (!heading) return;
  const order = address.searchParams.get("order") === "descending" ? "descending" : "ascending";
  const byName = heading.classList.contains("who");
  const keyed = rows.map((row) => [byName ? cellAt(row, column).textContent : cellAt(row, column).dataset.value, row]);
  keyed.sort(([a], [b]) => {
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    return (order === "descending" ? -1 : 1) * (byName ? names.compare(a, b) : a - b);
  });
  headings.forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", order);
  for (const button of table.querySelectorAll("thead button")) {
    button.dataset.order = columnOf(button) === column ? order : "";
  }
  body.replaceChildren(...keyed.map(([, row]) => row));
}

// A row is "ok" if it has no other verdict.
function searchedText(row) {
  const parts = [...row.querySelectorAll(".who, .verdict:not(.ok), .reason")].flatMap((part) => [...part.childNodes]);
  const text = parts.map((part) => part.textContent).join(" ");
  return (row.querySelector(".failure") ? text : `${text} ok`).toLowerCase();
}

// Letters match from the start of a word. Digits and Chinese characters match anywhere.
function search() {
  const wanted = searchBox.value.trim().toLowerCase().replace(/\s+/g, " ");
  const start = /^[a-z]/.test(wanted) ? "(?<![a-z])" : "";
  const pattern = new RegExp(start + wanted.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&"));
  for (const row of rows) row.hidden = !pattern.test(searchedText(row));
  const shown = rows.filter((row) => !row.hidden).length;
  document.querySelector("output").value = wanted ? `${shown} of ${rows.length}` : "";
}

function remember(name, value) {
  if (value === "") address.searchParams.delete(name);
  else address.searchParams.set(name, value);
  address.hash = location.hash;
  history.replaceState(null, "", address);
}

table.tHead.addEventListener("click", ({ target }) => {
  const button = target.closest("button") ?? target.closest("th")?.querySelector("button");
  if (!button) return;
  const { order } = button.dataset;
  const descending = order ? order === "ascending" : "descending" in button.dataset;
  remember("sort", columnOf(button));
  remember("order", descending ? "descending" : "ascending");
  sort();
});
sort();

if (searchBox) {
  searchBox.addEventListener("input", () => {
    search();
    remember("search", searchBox.value);
  });
  searchBox.value = address.searchParams.get("search") ?? "";
  search();
}

// The browser does not know that the header and the names cover a part of the table.
new ResizeObserver(() => {
  table.style.setProperty("--header-height", `${table.tHead.offsetHeight}px`);
  table.style.setProperty("--names-width", `${table.querySelector(".who").offsetWidth}px`);
}).observe(table);
table.addEventListener("focusin", ({ target }) => {
  if (target.matches(":focus-visible")) target.scrollIntoView({ block: "nearest", inline: "nearest" });
});
