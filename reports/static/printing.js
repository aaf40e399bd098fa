// A sheet has room for only a few cases. So a wide leaderboard is printed as several, each with all the names.
const CASES_PER_SHEET = 5;

// Return a copy of a table without the cells that start in a column for which isLeftOut holds.
function without(whole, isLeftOut) {
  const copy = whole.cloneNode(true);
  for (const row of copy.rows) {
    let column = 0;
    for (const cell of [...row.cells]) {
      if (isLeftOut(column)) cell.remove();
      column += cell.colSpan;
    }
  }
  return copy;
}

addEventListener("beforeprint", () => {
  const whole = document.querySelector(".scroll > .leaderboard");
  const cases = [...whole.querySelectorAll("th.case")];
  const sheets = Math.ceil(cases.length / CASES_PER_SHEET);
  if (sheets < 2) return;
  const perSheet = Math.ceil(cases.length / sheets);
  const sheetOf = (column) => Math.floor((column - cases[0].cellIndex) / cases[0].colSpan / perSheet);
  const parts = document.createElement("div");
  parts.className = "sheets";
  for (let sheet = 0; sheet < sheets; sheet++) {
    const isLeftOut = (column) => sheetOf(column) >= 0 && Math.min(sheetOf(column), sheets - 1) !== sheet;
    parts.append(without(whole, isLeftOut));
  }
  document.querySelector(".sheets")?.remove();
  whole.parentElement.before(parts);
});

addEventListener("afterprint", () => document.querySelector(".sheets")?.remove());
