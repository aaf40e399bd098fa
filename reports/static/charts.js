// Draws each chart from the JSON inside it, in the page's present colours.
const charts = [...document.querySelectorAll(".chart")].map((box) => [box, box.firstElementChild.textContent]);

// At most six round values for a log axis. Plotly's own labels run into each other over a few decades.
function logTicks(values) {
  const [low, high] = [Math.min(...values) / 1.15, Math.max(...values) * 1.15];
  const powers = [];
  for (let power = Math.floor(Math.log10(low)); 10 ** power <= high; power++) powers.push(power);
  const choices = [[1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8], [1, 1.5, 2, 3, 5, 7], [1, 2, 5], [1, 3], [1]].map((steps) =>
    powers.flatMap((power) => steps.map((step) => +`${step}e${power}`)).filter((tick) => low <= tick && tick <= high),
  );
  const ticks = choices.find((choice) => choice.length <= 6) ?? choices.at(-1);
  const tickvals = ticks.filter((_, index) => index % Math.ceil(ticks.length / 6) === 0);
  const ticktext = tickvals.map((tick) => tick.toLocaleString("en", { maximumSignificantDigits: 3 }));
  return { tickvals, ticktext, range: [Math.log10(low), Math.log10(high)] };
}

// A saved picture goes into a report, so it is dark on white whatever the page is.
const ON_PAPER = { paper: "#fff", muted: "#333", line: "#ddd" };

function figure(text, fixed = {}) {
  const style = getComputedStyle(document.documentElement);
  const colour = (name) => fixed[name] ?? style.getPropertyValue(`--${name}`).trim();
  const { data, layout } = JSON.parse(text, (key, value) => (key === "color" ? colour(value) : value));
  for (const name of ["x", "y"]) {
    const axis = layout[`${name}axis`];
    Object.assign(axis, { gridcolor: colour("line"), zeroline: false, automargin: true });
    Object.assign(axis, { exponentformat: "none", separatethousands: true });
    axis.title.standoff = 12;
    const values = data.flatMap((trace) => trace[name] ?? []).filter((value) => value > 0);
    if (axis.type === "log" && values.length) Object.assign(axis, logTicks(values));
  }
  const look = {
    paper_bgcolor: fixed.paper ?? "transparent",
    plot_bgcolor: "transparent",
    font: { color: colour("muted"), family: "system-ui, sans-serif" },
    margin: { l: 10, r: 10, t: 10, b: 10 },
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
  };
  return { data, layout: { ...look, ...layout } };
}

function draw() {
  for (const [box, text] of charts) {
    const { data, layout } = figure(text);
    Plotly.react(box, data, layout, { displayModeBar: false, responsive: true });
  }
}

for (const [box, text] of charts) {
  for (const button of box.parentElement.querySelectorAll(".save button")) {
    const { format, file } = button.dataset;
    const filename = file.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-");
    const options = { format, filename, width: 720, height: 440, scale: format === "png" ? 2 : 1 };
    button.addEventListener("click", () => Plotly.downloadImage(figure(text, ON_PAPER), options));
  }
}

draw();
matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", draw);
