// Draws each chart from the JSON inside it, in the page's present colours.
const charts = [...document.querySelectorAll(".chart")].map((box) => [box, box.firstElementChild.textContent]);

function draw() {
  const style = getComputedStyle(document.documentElement);
  const colour = (name) => style.getPropertyValue(`--${name}`).trim();
  for (const [box, text] of charts) {
    const { data, layout } = JSON.parse(text, (key, value) => (key === "color" ? colour(value) : value));
    for (const axis of [layout.xaxis, layout.yaxis]) {
      Object.assign(axis, { gridcolor: colour("line"), zeroline: false, automargin: true });
      if (axis.type === "log") axis.minorloglabels = "complete";
    }
    const look = {
      paper_bgcolor: "transparent",
      plot_bgcolor: "transparent",
      font: { color: colour("muted"), family: "system-ui, sans-serif" },
      margin: { l: 10, r: 10, t: 10, b: 10 },
      legend: { orientation: "h", y: 1, yanchor: "bottom" },
    };
    Plotly.react(box, data, { ...look, ...layout }, { displayModeBar: false, responsive: true });
  }
}

draw();
matchMedia("screen and (prefers-color-scheme: dark)").addEventListener("change", draw);
